"""Texture synthesis by quilting (Colqui, Suzuki, Chigusa and Hattori)."""
