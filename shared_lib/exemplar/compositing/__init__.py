"""From a correspondence field to pixels: seam cuts, Poisson blending and the renderer."""
