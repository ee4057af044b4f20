"""Heal Selection and the entries built on it."""

from dataclasses import replace

from exemplar.box import Box
from exemplar.catalogue.filters.materials import MAPS, WRAP
from exemplar.catalogue.model import Filter, Input
from exemplar.catalogue.options import SEED, Choice, Drawable, File, Number, Toggle

FARTHEST_SAMPLE = 10_000
_IMAGE = Input("image", "image", "The picture to mend.")
_QUALITY = Choice(
    "quality",
    "Quality",
    "How long to search for pieces that fit.",
    "balanced",
    choices={"fast": "Fast", "balanced": "Balanced", "best": "Best"},
)
_GROW = Number(
    "grow",
    "Grow",
    "Also replace this much around the selection, to swallow a halo.",
    0,
    low=0,
    high=100,
    unit="px",
)
_FRINGE = Toggle(
    "fringe",
    "Take the fringe too",
    "Find what the selection has missed of the object, such as its soft edge, and replace that as well.",
    False,
    on_in_menu=True,
)
_STRUCTURE = Toggle(
    "structure",
    "Keep lines straight",
    "Copy large pieces from where the picture repeats itself, in perspective if need be.",
    True,
    advanced=True,
)

HEAL = Filter(
    "heal",
    "Heal Selection",
    "Remove what is selected, and fill the place with texture from around it.",
    "exemplar.filters.heal:heal",
    inputs=(
        _IMAGE,
        Input("mask", "mask", "White where the picture is to be replaced; grey blends."),
        Input("source", "image", "Another picture to copy from.", required=False),
        Input(
            "source_mask", "mask", "White where the picture, or the source, may be copied.", required=False
        ),
        Input("lines", "paths", "Lines across the hole, along which edges are continued.", required=False),
        MAPS,
    ),
    options=(
        _GROW,
        _QUALITY,
        SEED,
        Toggle(
            "new_layer",
            "Fill on a new layer",
            "Heal what the image shows, and leave its layers as they are.",
            False,
            only="gimp",
        ),
        Choice(
            "direction",
            "Sample from",
            "Which side of the selection to copy from.",
            "around",
            choices={"around": "All around", "sides": "Left and right", "above-below": "Above and below"},
            advanced=True,
        ),
        Number(
            "distance",
            "Distance",
            "Copy only from this close to the selection.",
            None,
            low=1,
            high=FARTHEST_SAMPLE,
            unit="px",
            advanced=True,
        ),
        Drawable(
            "source",
            "Source",
            "A layer to copy from, or a channel or layer mask that marks where to copy from.",
            unset="The picture itself",
            advanced=True,
        ),
        _FRINGE,
        _STRUCTURE,
        Toggle(
            "keep_layout",
            "Keep the layout",
            "Rebuild a rough painting or a blurry fill in the selection from the picture's real texture.",
            False,
        ),
        Toggle(
            "follow_paths",
            "Follow the selected paths",
            "Continue edges along paths that are drawn across the selection.",
            False,
            only="gimp",
        ),
        replace(WRAP, help="Which opposite edges of a tile must still meet afterwards.", advanced=True),
        File("source_file", "Source file", "A picture to copy from.", advanced=True, instead_of="source"),
    ),
    group="Remove and Fill",
    also_in="Enhance",
    known_as=("inpainting", "content-aware fill", "Resynthesizer", "remove object"),
)

HEAL_TRANSPARENCY = Filter(
    "heal-transparency",
    "Heal Transparency",
    "Fill the transparent parts of a layer, such as the corners of a rotated photo.",
    "exemplar.filters.outpainting:heal_transparency",
    inputs=(_IMAGE, Input("mask", "mask", "White where transparency is to be filled.", required=False)),
    options=(
        replace(_GROW, help="Also replace this much of the edge, to swallow a fringe.", default=1),
        _QUALITY,
        SEED,
        replace(_FRINGE, help="Find an odd edge around the transparency, and replace that as well."),
        _STRUCTURE,
    ),
    group="Remove and Fill",
    also_in="Enhance",
    known_as=("inpainting", "content-aware crop", "Resynthesizer"),
)

EXTEND_CANVAS = Filter(
    "extend-canvas",
    "Extend Canvas",
    "Make the picture larger, and continue it into the new border.",
    "exemplar.filters.outpainting:extend_canvas",
    inputs=(replace(_IMAGE, help="The picture to extend."),),
    options=(
        *(
            Number(
                side,
                side.title(),
                f"How much to add at the {side}. With all four at 0, a tenth is added all round.",
                0,
                low=0,
                high=20_000,
                unit="px",
            )
            for side in ("left", "right", "top", "bottom")
        ),
        _QUALITY,
        SEED,
        replace(_FRINGE, help="Find a thin odd edge around the picture, and replace that as well."),
        _STRUCTURE,
    ),
    group="Remove and Fill",
    known_as=("outpainting", "content-aware expand", "Resynthesizer's Uncrop"),
)

FILTERS = (HEAL, HEAL_TRANSPARENCY, EXTEND_CANVAS)


# The plug-in needs these as well, to know what to read and where to put the result.
def automatic_reach(area: int) -> int:
    """How far around a hole of this many pixels healing looks for texture."""
    return round(min(16 + area**0.5, 32) + 0.75 * area**0.5)


def extended(picture: Box, left: int, right: int, top: int, bottom: int) -> Box:
    """The picture's box with its new border."""
    if not (left or right or top or bottom):
        return picture.grown(max(min(picture.width, picture.height) // 10, 1))
    return Box.between(picture.x - left, picture.y - top, picture.right + right, picture.bottom + bottom)


def widest_fringe(area: int) -> int:
    """How far a fringe is followed around a hole of this many pixels: large photos have wide blurs."""
    return round(min(5 + area**0.5 / 60, 16))


def repeat_reach(area: int) -> int:
    """How far around a hole of this many pixels healing looks for the picture to repeat itself."""
    return round(20 + 1.7 * area**0.5)


def full_reach(area: int) -> int:
    """All that healing may read around a hole of this many pixels."""
    return max(automatic_reach(area), repeat_reach(area)) + max(widest_fringe(area), 2 * leftover_reach(area))


def leftover_reach(area: int) -> int:
    """How far around a hole of this many pixels healing looks for missed parts of the object."""
    return round(0.05 * area**0.5)
