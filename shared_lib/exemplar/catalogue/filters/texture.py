"""Quilt Texture, Repair Texture and Make Seamless Tile."""

from exemplar.catalogue.model import Filter, Input
from exemplar.catalogue.options import SEED, Choice, Drawable, Number, Pair, Toggle

_PATCH_SIZE = (
    "The side of the copied squares. Larger ones keep more structure, smaller ones give more variety."
)

QUILT = Filter(
    "quilt",
    "Quilt Texture",
    "Make a texture of any size from a small sample.",
    "exemplar.quilting.quilt:quilt",
    inputs=(
        Input("sample", "image", "The texture to make more of."),
        Input("source_mask", "mask", "White on the part of the sample to use.", required=False),
        Input("canvas", "image", "A picture to fill; it sets the result's size and type.", required=False),
        Input("canvas_mask", "mask", "White where the canvas is to be filled; grey blends.", required=False),
    ),
    options=(
        Choice(
            "result",
            "Result",
            "A new image or layer is made from what is selected. A fill takes its texture from a layer.",
            "image",
            choices={"image": "New image", "layer": "New layer", "fill": "Fill the selection"},
            only="gimp",
        ),
        Drawable("fill_from", "Fill from", "The layer that holds the sample.", needs=("result", "fill")),
        Pair(
            "shape",
            "Size",
            "The size of the result.",
            x=Number(
                "width",
                "Width",
                "Of the new texture; a fill ignores it.",
                1024,
                low=1,
                high=524288,
                unit="px",
            ),
            y=Number(
                "height",
                "Height",
                "Of the new texture; a fill ignores it.",
                1024,
                low=1,
                high=524288,
                unit="px",
            ),
        ),
        Toggle(
            "tileable", "Tileable", "Make the result wrap from left to right and from top to bottom.", False
        ),
        Number("patch_size", "Patch size", _PATCH_SIZE, low=4, high=4096, unit="px"),
        Number(
            "overlap",
            "Overlap",
            "The share of a patch that its neighbour covers.",
            0.3,
            low=0.05,
            high=0.5,
            advanced=True,
        ),
        Number(
            "tolerance",
            "Tolerance",
            "How much worse than the best a patch may fit and still be picked.",
            10.0,
            low=0.0,
            high=200.0,
            unit="%",
            advanced=True,
        ),
        Toggle(
            "refine",
            "Refine",
            "Avoid repeats, try several cuts and even out colour across them. Off gives plain quilting.",
            True,
            advanced=True,
        ),
        SEED,
    ),
)

REPAIR = Filter(
    "repair",
    "Repair Texture",
    "Mend specks, scratches and holes with real pixels, chosen by the statistics of the texture around them.",
    "exemplar.cooccurrence.repair:repair",
    inputs=(
        Input("image", "image", "The picture to mend."),
        Input("mask", "mask", "White on the defects; grey blends."),
        Input("source_mask", "mask", "White where statistics and pixels are taken from.", required=False),
    ),
    options=(
        Drawable(
            "source",
            "Learn from",
            "A channel that is white on sound texture. Without one, each defect's surroundings serve.",
        ),
        Number(
            "grey_levels",
            "Grey levels",
            "How many tones the statistics tell apart. Too many for the area give speckle.",
            low=2,
            high=256,
            advanced=True,
        ),
        SEED,
    ),
)

MAKE_TILE = Filter(
    "make-tile",
    "Make Seamless Tile",
    "Turn a sample into a tile of the same size that repeats without a seam.",
    "exemplar.tiling:make_tile",
    inputs=(Input("sample", "image", "The texture to make a tile of."),),
    options=(
        Choice(
            "method",
            "Method",
            "Quilting keeps the middle and rebuilds the edges. Co-occurrence grows fine grain anew.",
            "quilting",
            choices={"quilting": "Quilting", "cooccurrence": "Co-occurrence"},
        ),
        Number(
            "patch_size", "Patch size", _PATCH_SIZE, low=4, high=4096, unit="px", needs=("method", "quilting")
        ),
        SEED,
    ),
)

FILTERS = (QUILT, REPAIR, MAKE_TILE)


def statistics_reach(width: int, height: int) -> int:
    """How far around a defect of this size Repair Texture takes its statistics, in pixels."""
    size = (width * height) ** 0.5
    return round(min(max(3.5 * size - 10, 24), 130 + 0.6 * size))
