"""What the filters that work on tiles and materials declare alike."""

from exemplar.catalogue.model import Input
from exemplar.catalogue.options import Choice

# A function that is given `maps` returns a list: its usual result, and then each map's.
MAPS = Input(
    "maps",
    "maps",
    "Further maps of the material, such as normals and height, to cut in the same way.",
    required=False,
)

WRAP = Choice(
    "wrap",
    "Wrap",
    "Which opposite edges meet when the picture repeats.",
    "none",
    choices={"none": "None", "both": "Both ways", "horizontal": "Horizontally", "vertical": "Vertically"},
)


def wrapped_axes(wrap: str) -> tuple[bool, bool]:
    """Whether the rows wrap (top meets bottom), and whether the columns do."""
    return wrap in ("both", "vertical"), wrap in ("both", "horizontal")
