"""What each part of reading an SVG file costs, in steps of roughly a microsecond."""

from exemplar.files.budget import Budget

# A file may take this many steps, plus a multiple of its size on disk.
STEPS, STEPS_PER_FILE_BYTE = 2_500_000, 10
PARSED_ELEMENT, DRAWN_ELEMENT = 15, 40
SUBPATH, SEGMENT, CURVE = 30, 5, 100
CSS_CHARACTER, SELECTOR, TRANSFORM_CHARACTER = 2, 100, 2
CHARACTERS_SCANNED_PER_STEP, ITEMS_SCANNED_PER_STEP, POINTS_PER_STEP = 20, 10, 2


def budget_for(file_size: int) -> Budget:
    return Budget(
        STEPS + STEPS_PER_FILE_BYTE * file_size,
        "has too many shapes, clones or style rules for its size. Save only the paths, as plain SVG.",
    )
