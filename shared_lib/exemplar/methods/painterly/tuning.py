"""The tuning constants of painterly rendering. Lengths are in pixels of the working size.

Those of colour transfer, saliency and the full-size surface are in their files.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PainterlyTuning:
    # What each term of the energy costs at a weight of 1, in units of the painting's own contrast and detail.
    colour_cost: float = 0.6  # Eq. 1.
    overlap_cost: float = 0.8  # Eq. 3.
    locality_cost: float = 0.5  # Eq. 5.
    pattern_cost: float = 0.45  # For another pattern of light and dark.
    detail_cost: float = 0.5  # For another amount of detail.
    direction_cost: float = 1.6  # For marks that run another way.
    reuse_cost: float = 0.45  # For a part that is copied too often.
    overlap_knee: float = 6.0  # Times the detail. Beyond it, the cost grows as a logarithm.
    locality_knee: float = 1 / 50  # Of the painting's area: the squared distance that costs half.
    wanted_coherence: float = 0.7  # How clearly a patch's marks should run one way, from 0 to 1.

    # The search.
    shortlist: int = 8  # A square's candidates are the best of each of so many lots
    lot: int = 400  # of so many random patches.
    # So many squares share their lots. If all did, flat areas would get the same few patches.
    squares_per_draw: int = 48
    random_search: float = 1.2  # Pixels. Refinement tries a patch about so far away.
    seed_share: float = 1 / 30  # Of the bare squares, so many start at once where none touches paint.

    # Correction towards the photo.
    full_correction: float = 0.4  # Below this likeness there is less, and at 0 none.
    colour_pull: float = 0.8  # The share of a patch's broad colour that is the photo's.
    harsh_marks: float = 2.5  # Times the median power. Stronger marks, such as poppies, are held back.
    calming: float = 0.8  # An importance of 1 takes this share off the marks.

    # The underpainting.
    # Each has a radius in pixels and a tolerance in Lab units.
    brushes: tuple[tuple[float, float], ...] = (5.5, 0.0), (3.0, 6.0), (1.6, 17.0), (0.9, 45.0)
    clutter_tolerance: float = 1.0  # Tolerances grow by this share in a busy place.


TUNING = PainterlyTuning()
