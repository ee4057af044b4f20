"""Heal Selection and the entries built on it."""

from exemplar.catalogue.model import Filter, Input
from exemplar.catalogue.options import SEED

HEAL = Filter(
    "heal",
    "Heal Selection",
    "Remove what is selected, and fill the place with texture from around it.",
    "exemplar.inpainting.heal:heal",
    inputs=(
        Input("image", "image", "The picture to mend."),
        Input("mask", "mask", "White where the picture is to be replaced; grey blends."),
        Input("source_mask", "mask", "White where the fill may be copied from.", required=False),
    ),
    options=(SEED,),
)

FILTERS = (HEAL,)


def automatic_reach(width: int, height: int) -> int:
    """How far around a hole of this size healing looks for texture, in pixels."""
    return 32 + round(0.75 * (width * height) ** 0.5)
