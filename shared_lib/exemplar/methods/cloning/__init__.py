"""Seamless cloning, after Pérez et al. and Yoshizawa and Yokota."""
