"""The tuning constants of synthesis by co-occurrence."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CooccurrenceTuning:
    # Grey levels, for each unit of the cube root of the sound pixels. With more, too few triples of levels
    # are ever seen, and J3 is left to chance.
    levels_per_root: float = 0.45
    level_range: tuple[int, int] = 6, 48
    shortlist: int = 12  # Source pixels that are compared with each new one.
    stretch_depths: float = 6  # A long defect is cut into stretches of so many times its depth,
    shortest_stretch: int = 32  # and of at least so many pixels.
    # Pixels: half the side of the first squares. Pixels further apart say too little about each other.
    first_step: int = 2


TUNING = CooccurrenceTuning()
