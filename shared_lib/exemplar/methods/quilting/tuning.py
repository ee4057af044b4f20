"""The tuning constants of image quilting. Those of evening out light and of landmarks are in their files."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QuiltingTuning:
    # The automatic patch size.
    features_per_patch: int = 12  # A patch spans so many times the texture's feature size,
    periods_per_patch: int = 2  # and so many periods,
    largest_patch: float = 0.45  # but at most this share of the sample's side.

    # The search. A sample of over `large_sample` pixels is quilted at about `reduced_sample`.
    large_sample: int = 1_000_000  # Pixels.
    reduced_sample: int = 400_000  # Pixels.
    searched_side: int = 256  # Pixels. A wider sample is searched coarse to fine,
    coarse_side: int = 110  # and one with large features from this side.
    shading_invariance: float = 0.6  # The share of the broad shading that the error leaves out.
    contenders: int = 48  # Local minima of the error that are ranked.
    tries: int = 6  # Patches whose cuts are compared.

    # Penalties on the error in the overlap.
    floor: float = 0.016  # Of the mean error. It is added, so that the penalties can rank exact fits.
    duplicate_weight: float = 0.5  # The share added for showing what a neighbour shows.
    reuse_weight: float = 0.15  # The share added for each even share of the patches that a place has given,
    most_reuse: int = 4  # up to so many.
    # Of a patch at the wrong height in a backdrop, against the same error in the overlap.
    strata_weight: float = 4.0

    # Tiles.
    # Shares of the automatic size, one for each attempt.
    tile_patch_sizes: tuple[float, ...] = (1, 0.65, 0.8, 1.2, 0.55) * 2
    tile_overlap: float = 0.36  # Of a patch.
    tile_tolerance: float = 0.15  # Of the least error.
    tile_tries: int = 4  # With as many as there are good fits, every seed would give the same tile.
    most_stretch: float = 0.2  # The share by which a sample may be scaled to fit whole periods.

    # Rendering.
    blend_reach: float = 0.5  # Of a patch: how far from a cut its step in tone is spread,
    longest_reach: int = 128  # up to so many pixels of the size that is quilted.


TUNING = QuiltingTuning()
