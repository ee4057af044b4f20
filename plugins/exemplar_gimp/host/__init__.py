"""Wrappers for GIMP's images: reading and writing pixels, the selection, undo and the write lock."""
