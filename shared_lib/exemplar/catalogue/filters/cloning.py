"""Seamless Clone, and the two filters that it is made of."""

from dataclasses import replace

from exemplar.box import Box
from exemplar.catalogue.model import Filter, Input, Preset
from exemplar.catalogue.options import SEED, Choice, Drawable, File, Number, Pair, Toggle, published

_MASK = Input("mask", "mask", "White where the picture is to change; grey blends.", required=False)
_FARTHEST = 1_000_000
_ADAPTING = "mode", ("texture", "painted")
_COHERENCE = Number(
    "coherence",
    "Coherence",
    "Higher copies larger pieces of the example; lower follows the picture more closely.",
    1.0,
    low=0.0,
    high=25.0,
    advanced=True,
)
_NEIGHBOURHOOD = Number(
    "neighbourhood",
    "Neighbourhood",
    "How many pixels to each side are compared. Raise it for broad strokes.",
    2,
    low=1,
    high=8,
    advanced=True,
)

SMOOTH = Filter(
    "smooth",
    "Smooth, Keep Edges",
    "Flatten grain and texture, and leave outlines sharp.",
    "exemplar.filters.smooth:smooth",
    inputs=(Input("image", "image", "The picture to smooth."), _MASK),
    options=(
        Number("radius", "Radius", "How far colours are mixed.", None, low=0.5, high=1000.0, unit="px"),
        Number(
            "strength",
            "Strength",
            "How strong an edge must be to survive, as a multiple of the picture's contrast.",
            1.0,
            low=0.01,
            high=10.0,
        ),
        Toggle(
            "split",
            "Base and detail layers",
            "Deliver the smoothed picture and what it lost as two layers, which add up to the original.",
            False,
            only="gimp",
        ),
    ),
    group="Blend and Smooth",
    known_as=("surface blur", "bilateral filter", "frequency separation"),
)

ANALOGY = Filter(
    "analogy",
    "Image Analogy",
    "Change a picture in the way that an example was changed.",
    "exemplar.filters.analogy:analogy",
    inputs=(
        Input("image", "image", "The picture to change."),
        Input("before", "image", "The example as it was."),
        Input("after", "image", "The example as it became, of the same size."),
        _MASK,
    ),
    options=(
        Drawable("before", "Example before", "The example as it was. If none, the second layer down."),
        Drawable("after", "Example after", "The example as it became. If none, the next layer down."),
        _COHERENCE,
        SEED,
        _NEIGHBOURHOOD,
        Toggle(
            "match_tones",
            "Match tones",
            "Allow for an example of another brightness and contrast. Turn off if colours are labels.",
            True,
            advanced=True,
        ),
        File("before_file", "File before", "A picture of the example as it was.", instead_of="before"),
        File("after_file", "File after", "A picture of the example as it became.", instead_of="after"),
    ),
    group="Paint",
    known_as=("filter by example", "texture by numbers"),
    presets=(
        Preset("Copy an effect", {}),
        Preset("Keep fine detail", {"coherence": 0.0, "neighbourhood": 1}),
        Preset("Long brush strokes", {"coherence": 5.0, "neighbourhood": 4}),
        Preset("Scene from a colour map", {"match_tones": False}),
    ),
)

CLONE = Filter(
    "clone",
    "Seamless Clone",
    "Blend a pasted piece into the picture beneath, with that picture's light and texture.",
    "exemplar.filters.clone:clone",
    inputs=(
        Input("target", "image", "The picture to paste into."),
        Input("source", "image", "The picture to paste."),
        Input("mask", "mask", "Of the source's size: white where it is pasted; grey blends.", required=False),
    ),
    options=(
        Pair(
            "offset",
            "Offset",
            "Where the source's top left corner lies in the target.",
            (0, 0),
            only="library",
            x=Number(
                "x",
                "X",
                "The source's left edge in the target.",
                0,
                low=-_FARTHEST,
                high=_FARTHEST,
                unit="px",
            ),
            y=Number(
                "y", "Y", "The source's top edge in the target.", 0, low=-_FARTHEST, high=_FARTHEST, unit="px"
            ),
        ),
        Choice(
            "mode",
            "Mode",
            "What the piece is put into. The last three are the classic methods.",
            "texture",
            choices={
                "texture": "Into a photo",
                "painted": "Into a painting",
                "poisson": "Colour only",
                "mixed": "Colour, and let edges show through",
                "published": "Rebuild from the target, as published",
            },
        ),
        Number(
            "texture_amount",
            "Texture amount",
            "How much grain or brushwork the piece takes on; 100 matches its surroundings.",
            100.0,
            low=0.0,
            high=200.0,
            unit="%",
            needs=_ADAPTING,
            advanced=True,
        ),
        Number(
            "keep_colour",
            "Keep own colour",
            "How much of its own colour the subject keeps. Its margin still blends in.",
            0.0,
            low=0.0,
            high=100.0,
            unit="%",
            advanced=True,
        ),
        Number(
            "stop_bleeding",
            "Stop bleeding",
            "Keeps colour from running in where the rim crosses a strong edge.",
            0.0,
            low=0.0,
            high=100.0,
            unit="%",
            advanced=True,
        ),
        SEED,
        Number(
            "strength",
            "Texture threshold",
            "How bold a mark still counts as texture, as a multiple of the target's contrast.",
            None,
            low=0.01,
            high=10.0,
            advanced=True,
        ),
        Number(
            "redraw",
            "Redraw outlines",
            "How far the target's brushwork reshapes the piece. A smooth target leaves it as it is.",
            100.0,
            low=0.0,
            high=200.0,
            unit="%",
            needs=("mode", "painted"),
            advanced=True,
            shown_after="texture_amount",
        ),
        Choice(
            "cut_out",
            "Tight cut-out",
            "A piece with no margin, such as a logo, is all subject.",
            "auto",
            choices={"auto": "Automatic", "no": "No", "yes": "Yes"},
            needs=_ADAPTING,
            advanced=True,
        ),
        replace(_NEIGHBOURHOOD, needs=("mode", "published")),
        replace(_COHERENCE, needs=("mode", "published")),
        published("Yoshizawa and Yokota", ignores=("mode",), same_as=("mode", "published")),
        Number(
            "adapt",
            "Adapt",
            "How far the piece takes on the picture's colour and texture. At 0, only its edge is blended.",
            100.0,
            low=0.0,
            high=200.0,
            unit="%",
            needs=_ADAPTING,
            shown_after="mode",
        ),
    ),
    group="Blend and Smooth",
    known_as=("Poisson blending", "harmonize", "composite"),
    presets=(Preset("Default method", {}), Preset("As published", {"published": True})),
)

FILTERS = (CLONE, SMOOTH, ANALOGY)


# The plug-in needs these as well, to know what to read.
def automatic_radius(box: Box) -> float:
    """The radius for smoothing this much of a picture."""
    return min(max(box.area**0.5 / 50, 3.0), 1000.0)


def smoothed_surroundings(box: Box, radius: float) -> Box:
    """All that has a say in the smoothing of `box`."""
    return box.grown(round(4 * radius))


def sampled_surroundings(box: Box, mode: str) -> Box:
    """What a clone that fills `box` reads of the target: the scene whose light or colours it takes."""
    return box.grown(1 if mode in ("poisson", "mixed") else 512)


def textured_surroundings(box: Box) -> Box:
    """The part of the target from which a clone that fills `box` borrows texture."""
    return box.grown(min(48 + round(box.area**0.5 / 6), 128))
