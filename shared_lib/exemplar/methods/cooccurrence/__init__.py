"""Texture from multi-distance co-occurrence matrices: E-TFMCM (Endo, Yamada and Tokunaga)."""
