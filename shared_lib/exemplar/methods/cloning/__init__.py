"""Poisson image analogy (Yoshizawa and Yokota): smoothing, analogy, and cloning built on both."""
