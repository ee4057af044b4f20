"""Brush strokes from examples (Ando and Tsuruno)."""
