"""Pixel types, colour, masks and regions, pyramids and threads."""
