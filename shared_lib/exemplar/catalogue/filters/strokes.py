"""Stroke from Examples."""

from exemplar.catalogue.model import Filter, Input, Preset
from exemplar.catalogue.options import (
    SEED,
    Choice,
    Colour,
    Drawable,
    Examples,
    File,
    Number,
    Toggle,
    published,
)

STROKE = Filter(
    "stroke",
    "Stroke from Examples",
    "Paint along paths with scanned brush strokes, or with a built-in medium.",
    "exemplar.filters.stroke:stroke",
    inputs=(
        Input("canvas", "image", "The picture to paint on."),
        Input("paths", "paths", "The lines to paint along, in the canvas's pixels."),
        Input(
            "examples",
            "images",
            "Scans or cut-outs of strokes, one or many to a picture. Without them, the medium is used.",
            required=False,
            scales=False,
        ),
    ),
    options=(
        Examples(
            "examples_from",
            "Examples",
            "Where the example strokes come from.",
            "medium",
            choices={"medium": "Built-in medium", "layer": "Layer", "file": "File", "folder": "Folder"},
            picture="exemplar.filters.swatch:swatch",
        ),
        Choice(
            "medium",
            "Medium",
            "Generated strokes, for when there are no examples.",
            "oil",
            choices={
                name: f"{name.title()} (generated)"
                for name in ("oil", "watercolour", "ink", "charcoal", "pastel")
            },
            needs=("examples_from", "medium"),
        ),
        Drawable(
            "example_layer",
            "Layer",
            "A layer of example strokes, or a group of such layers.",
            needs=("examples_from", "layer"),
        ),
        File("example_file", "File", "A scan of one stroke or many.", needs=("examples_from", "file")),
        File(
            "example_folder", "Folder", "A folder of scans.", folder=True, needs=("examples_from", "folder")
        ),
        Number("width", "Width", "How wide the brush is.", None, low=1.0, high=2000.0, unit="px"),
        Number(
            "taper",
            "Taper",
            "How much of each stroke's length narrows towards its ends.",
            0.0,
            low=0.0,
            high=100.0,
            unit="%",
        ),
        Number(
            "wetness",
            "Wetness",
            "How far water carries the pigment, along the brush's way and into other wet strokes.",
            None,
            low=0.0,
            high=100.0,
            unit="%",
        ),
        Toggle(
            "use_foreground",
            "Use the foreground colour",
            "Paint in the foreground colour, and not in the examples' own.",
            False,
            only="gimp",
        ),
        Number(
            "covering",
            "Covering power",
            "Low glazes and mixes with what is beneath; high hides it.",
            None,
            low=1.0,
            high=100.0,
            unit="%",
            advanced=True,
        ),
        Toggle(
            "flip",
            "Flip head and tail",
            "Start each stroke with the end of the examples that was taken for the tail.",
            False,
            advanced=True,
        ),
        SEED,
        Colour(
            "colour",
            "Colour",
            "The paint's colour on white. Without it, the examples keep their own.",
            needs=("use_foreground", False),
            shown_after="wetness",
        ),
        Choice(
            "pressure",
            "Pressure",
            "How the hand presses along each path. A light touch is narrower and drier.",
            "even",
            choices={
                "even": "Even",
                "fading": "Fading",
                "growing": "Growing",
                "swelling": "Swelling in the middle",
                "wavering": "Wavering",
                "nib": "Heavy downwards, as a nib",
            },
            shown_after="width",
        ),
        published("Ando and Tsuruno", ignores=("taper", "pressure", "seed")),
    ),
    group="Paint",
    known_as=("stroke path", "natural media brush"),
    presets=(Preset("Natural", {}), Preset("As published", {"published": True})),
)

FILTERS = (STROKE,)


def automatic_width(width: int, height: int) -> float:
    """The brush for a canvas of this size, in pixels."""
    return min(max((width * height) ** 0.5 / 20, 4.0), 256.0)


def reach(brush_width: float) -> int:
    """How far from its path the wettest stroke can leave paint, in pixels."""
    return round(2.5 * brush_width) + 2
