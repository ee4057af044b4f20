"""Inpainting's tuning constants. Those of the search for repeats are in `repeats/tuning.py`.

A level is one of 255 steps of a feature channel. A hole's depth is its greatest distance to a known pixel.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """What one choice of `quality` spends on a hole."""

    coarsest_depth: float  # Pixels. The pyramid rises until the hole is no deeper than this.
    iterations: tuple[int, ...]  # At each level from the coarsest. The last number serves all finer levels.
    dense_levels: int  # So many of the coarsest levels have a patch at every second pixel, not every fourth.
    samples: int  # Source patches that the exhaustive search of the coarsest level tries.
    largest_hole: int  # Pixels. A larger hole is matched at a reduced scale, and its field is enlarged.
    repeats: tuple[float, float]  # The least and the greatest effort of the search for repeats.
    line_strength: float  # A factor on how strong the rim's lines must be for that search to run.


EFFORTS = {
    "fast": Effort(7, (1, 1), 1, 300, 60_000, (0.6, 0.75), 2),
    "balanced": Effort(9, (1, 2, 2, 1), 2, 600, 300_000, (0.8, 2.5), 1),
    "best": Effort(9, (3, 5, 4, 3), 3, 4000, 2_000_000, (2, 4), 0.8),
}


@dataclass(frozen=True)
class RegionTuning:
    shortest_stretch: int = 384  # Pixels. A long, thin hole is cut into stretches of at least this length,
    stretch_length: float = 10  # or of so many depths,
    stretch_overlap: float = 0.2  # which overlap by this share of so many depths.
    largest_frame: int = 8_000_000  # Pixels. A hole with a larger box,
    frame_share: float = 0.35  # of which it fills less than this share, as a new border does,
    frame_stretch_length: float = 3  # is cut into stretches of so many depths, to bound each Poisson solve.
    batch_pixels: int = 1_000_000  # Of the search areas that share one atlas.
    patch_sizes: tuple[int, ...] = (8, 4, 2, 1)  # Pixels. The small ones serve tiny images and dense dust.
    spanned_depth: float = 5  # Pixels. Patches span a hole this shallow without a pyramid or a layout.
    largest_speck: int = 300  # Pixels. They also span a hole this small, if its rim goes all round.
    fewest_patches: int = 24  # A search area must hold so many at every level.
    largest_source: int = 1500  # Pixels. A small hole searches a square of this side in another picture.


@dataclass(frozen=True)
class PatchTuning:
    grain_weight: float = 24  # Levels, for each unit of the square root of the mean step between pixels.
    own_grain: float = 0.2  # The share of a level's grain that is measured there and not at finer levels.
    known_share: float = 0.4  # A coarse pixel is known when this share of it is,
    usable_share: float = 0.8  # and may be copied when this share may.
    floor: float = 4  # Squared levels, added to every patch distance.
    incoherence: float = 0.7  # The cost's rise for a patch that continues none of its neighbours,
    reuse: float = 0.2  # for each earlier copy of its source,
    locality: float = 0.7  # and for a source that is half the search area's side away.
    upright_distance: float = 4  # A step up or down counts as so many sideways, since scenes lie in bands.
    second_chance: float = 0.1  # The share of patches, the costliest, that get another exhaustive search.
    confidence_fall: float = 1.5  # A patch's vote falls by this factor for each pixel of depth,
    deepest_fall: int = 12  # down to this depth in pixels.
    # The layout's share of the vote at each level from the coarsest: of the tones, and of the grain.
    layout_shares: tuple[float, ...] = (0.8, 0.75, 0.6, 0.4)
    layout_grain_share: float = 0.7
    grain_lift: float = (
        1.12  # A factor on the layout's grain, since a squared difference favours smooth patches.
    )
    layout_windows: tuple[int, ...] = (3, 3, 7, 13)  # Pixels at those levels. Finer detail is left free.
    drawn_share: float = 0.8  # The share of a layout that the user has drawn, at every level.
    drawn_fade: float = 22  # Pixels. With such a layout, the rim's tone fades out over this distance.


@dataclass(frozen=True)
class LayoutTuning:
    directions: int = 48
    edge_scales: tuple[float, ...] = (1.2, 4)  # Pixels: the Gaussian windows of the structure tensor.
    run: float = 3  # Pixels. A ray is followed this far past the rim, to see whether the picture changes.
    most_steps: int = 24  # A ray that grazes the rim for more steps than this has no end.
    overhang: int = 4  # Pixels beyond the picture's edge that get a layout.
    tone_bins: int = 8  # Along each channel, in the table that gives a drawn tone its grain.
    drawn_blur: float = 3  # Pixels. A painter gives a texture its mean tone over about this distance.
    slight_gap: float = 4  # Levels. Smaller differences between features hardly count in a cue.
    # One for each of the cues that `RayCaster.cast` lists, as benchmarks/fit_layout.py fits them.
    weights: tuple[float, ...] = (
        *(-1.36, -0.35, 0.03, -0.12, 0.74, 0.5, -0.2, -0.25, -0.13),
        *(-0.39, -0.31, 0.29, 0.38, -0.04, 0.0, -1.0, -0.48, 1.12, 0.68, 0.22, -0.04),
    )
    # The fit gives the mean of what may be there. A lower temperature commits to one region.
    temperature: float = 0.45
    variation: float = 0.8  # The deviation of the random bias that a seed other than 0 gives each direction.


@dataclass(frozen=True)
class LatticeTuning:
    sample: int = 78  # Pixels: the side of the square that is tried first.
    detail: int = 9  # Pixels: the side of the box blur that is subtracted from the picture.
    noise: float = 2  # Levels. Fainter detail counts for little.
    shortest: int = 12  # Pixels. Shorter offsets correlate in any picture.
    overlap: float = 0.08  # An offset is judged only if this share of the known pixels lands on known ones.
    weakest: float = 0.5  # The correlation that the best offset must reach.
    peak: float = 0.85  # An offset is allowed if it has this share of the best correlation near it,
    lowest: float = 0.4  # and this share of the best of all.


@dataclass(frozen=True)
class FringeTuning:
    shortest_outline: int = 12  # Pixels.
    tangent_span: int = 3  # Pixels. A normal is taken from the outline's points this far before and after.
    beyond: int = 4  # So many more pixels along each normal show how the ground changes by itself.
    stretch: int = 41  # Pixels of outline that are judged together. The whole outline is judged too.
    stretch_ratio: float = 1.5  # A fringe's mean slope is so many deviations, along a stretch
    outline_ratio: float = 0.5  # or along the whole outline,
    significance: float = 5  # and at least so many standard errors.
    fewest_points: int = 11  # Of a stretch, that must have known pixels beside them.
    speck_ratio: float = 1.5  # A speck has no fringe if its first slopes are under so many far ones.
    above_ground: float = 3  # A fringe fades so many times faster than the ground changes beyond it,
    faintest: float = 2 / 255  # and by at least this share of white for each pixel.
    tail: float = 0.12  # It ends one pixel after its slope has fallen to this share of the steepest.
    all_round: float = 0.12  # If it is seen along this share of an outline, it is taken to go all round.
    pinhole: float = 0.005  # An island of this share of a hole is a bit of the object that a wand missed.
    sliver: int = 2  # Pixels. A strip this thin, between a hole and the picture's edge, cannot be checked.


@dataclass(frozen=True)
class LeftoverTuning:
    """Lengths are in reaches, where `leftover_reach` gives the reach for a hole's area."""

    shortest_reach: float = 2  # Pixels. Nothing is looked for around a hole with a shorter reach.
    reach_by_depth: float = 0.4  # Around a thin hole, the reach is at most this share of its depth.
    working_reach: int = 12  # Pixels. The picture is reduced until the reach is no longer than this.
    barrier: float = 10  # Levels. A mark stands out by this much from what the flood brings.
    ground_from: float = 0.25  # Beyond this distance from the hole, it must also stand out from the ground's
    ground_by: float = 0.9  # own marks, and at this distance in full.
    margin: float = 0.25  # So much is taken around each mark.


@dataclass(frozen=True)
class GuideLineTuning:
    half_widths: tuple[int, int] = (10, 60)  # Pixels: the limits of a ribbon's half width,
    width_share: float = 0.1  # which is this share of the gap's length.
    slip: float = 0.5  # A hand may miss the edge by this share of the half width.
    shortest_stretch: int = 12  # Pixels of ribbon that are worth repeating.
    smoothing: float = 4  # Pixels: the Gaussian along a line.
    spare: int = 2  # Pixels at the end of a stretch that are left for the gradients across seams.


REGIONS, PATCHES, LAYOUT, LATTICE = RegionTuning(), PatchTuning(), LayoutTuning(), LatticeTuning()
FRINGE, LEFTOVERS, GUIDE_LINES = FringeTuning(), LeftoverTuning(), GuideLineTuning()
