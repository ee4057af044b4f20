"""Exemplar-based inpainting by energy minimisation (Nishiyama et al., section 2.3)."""
