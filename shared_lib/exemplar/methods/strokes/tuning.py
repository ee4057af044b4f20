"""The tuning constants of stroke synthesis. Those of scans and of built-in media are in their files."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StrokeTuning:
    # Unary costs (eq. 8), in units of the normalised features.
    end_weight: float = 6.0  # For a wrong distance from the head or the tail,
    end_sigma: float = 0.7  # within about so many brush widths of it.
    bend_weight: float = 0.5  # For another curvature.
    load_weight: float = 1.2  # A brush runs dry as it goes, and is drier for a light touch.
    width_weight: float = 3.0  # For a segment that is too wide or too narrow
    width_slack: float = 0.12  # by over this share,
    inner: float = 1.5  # beyond so many brush widths from the ends.
    noise: float = 0.2  # The deviation of the random cost that makes variations.

    # Pairwise costs (eqs. 9 and 10), and the costs of reuse (section 12).
    colour_weight: float = 6.0  # For unlike colours at a join.
    cut_weight: float = 3.0  # For unlike widths at a join.
    repeat_cost: float = 1.0  # For a segment that this stroke has just used.
    reuse_cost: float = 1 / 3  # For one that the last stroke used.
    reuse_decay: float = 0.6  # The share of that which is left after each further stroke.

    # Stitching.
    easing: int = 5  # Segments on each side of a join over which a step in outline or tone is spread.
    most_warp: float = 1 / 8  # Of the rows: how far an outline may move to meet the next.

    # Water, for each step of the brush at full wetness.
    water_speed: float = 0.2  # Brush widths.
    momentum: float = 0.8  # The share of the flow that is left.
    dampness: float = 0.95  # The share of the water that is left.
    seepage: float = 0.4  # The share of its neighbour's surplus that the most absorbent paper draws.
    diffusion: float = 0.12  # Brush widths: how far pigment spreads.


TUNING = StrokeTuning()
