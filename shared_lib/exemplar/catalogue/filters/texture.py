"""Quilt Texture, Repair Texture and Make Seamless Tile."""

from dataclasses import replace

from exemplar.catalogue.filters.materials import MAPS, WRAP
from exemplar.catalogue.model import Filter, Input, Preset
from exemplar.catalogue.options import SEED, Choice, Drawable, File, Number, Pair, Toggle, published

_PATCH_SIZE = (
    "The side of the copied squares. Larger ones keep more structure, smaller ones give more variety."
)
_CORNERS = Input(
    "corners",
    "corners",
    "The four corners of a rectangle that was shot at a slant, to straighten and use.",
    required=False,
)
_EVEN_LIGHT = Number(
    "even_light",
    "Even out light",
    "0 is off. 1 removes any uneven light that is found. 2 flattens the material's own shading too.",
    1.0,
    low=0.0,
    high=2.0,
)
_SKIP_LANDMARKS = Toggle(
    "skip_landmarks", "Skip landmarks", "Leave out lone knots and stains, which betray a repeat.", False
)
_SEE_THROUGH = Toggle(
    "see_through",
    "See-through texture",
    "Transparency is part of the texture, as in a net or foliage.",
    False,
)
_STRAIGHTEN = Toggle(
    "straighten",
    "Straighten by path",
    "Take the corners from the four points of the selected path.",
    False,
    only="gimp",
)

QUILT = Filter(
    "quilt",
    "Quilt Texture",
    "Make a texture of any size from a small sample.",
    "exemplar.filters.quilt:quilt",
    inputs=(
        Input("sample", "image", "The texture to make more of."),
        Input("source_mask", "mask", "White on the part of the sample to use.", required=False),
        Input("canvas", "image", "A picture to fill; it sets the result's size and type.", required=False),
        Input("canvas_mask", "mask", "White where the canvas is to be filled; grey blends.", required=False),
        MAPS,
        _CORNERS,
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
            "Avoid repeats, try several cuts, and even out light and joins. Off gives plain quilting.",
            True,
            advanced=True,
        ),
        SEED,
        replace(_EVEN_LIGHT, needs=("refine", True)),
        _SKIP_LANDMARKS,
        _SEE_THROUGH,
        _STRAIGHTEN,
        replace(WRAP, help=f"{WRAP.help} Other than None, it overrules Tileable.", advanced=True),
        File(
            "fill_file",
            "Fill from file",
            "A picture of the sample.",
            needs=("result", "fill"),
            instead_of="fill_from",
        ),
        published(
            "Colqui et al.",
            ignores=("tileable", "wrap", "overlap", "tolerance", "refine", "even_light", "skip_landmarks"),
        ),
    ),
    offers_drafts=True,
    group="Textures",
    known_as=("texture synthesis", "Resynthesizer's Render Texture", "fill with pattern"),
    presets=(
        Preset("Natural", {}),
        Preset("Regular pattern", {"overlap": 0.4, "tolerance": 2.0}),
        Preset("More variety", {"overlap": 0.25, "tolerance": 50.0}),
        Preset("As published", {"published": True}),
    ),
)

REPAIR = Filter(
    "repair",
    "Repair Texture",
    "Mend specks, scratches and holes with real pixels, chosen by the statistics of the texture around them.",
    "exemplar.filters.repair:repair",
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
            unset="The surroundings",
        ),
        Number(
            "grey_levels",
            "Grey levels",
            "How many tones the statistics tell apart. Too many for the area give speckle.",
            low=2,
            high=256,
            advanced=True,
            needs=("method", "matched"),
        ),
        replace(SEED, needs=("method", "matched")),
        Choice(
            "method",
            "Method",
            "Matched follows similar patches and keeps grain. The paper's method uses statistics alone.",
            "matched",
            choices={"matched": "Matched", "published": "As published"},
            advanced=True,
        ),
        published("Endo et al.", ignores=("method",), same_as=("method", "published")),
    ),
    group="Remove and Fill",
    known_as=("inpainting", "patch tool"),
    presets=(Preset("Matched", {}), Preset("As published", {"published": True})),
)

MAKE_TILE = Filter(
    "make-tile",
    "Make Seamless Tile",
    "Turn a sample into a tile that repeats without a seam.",
    "exemplar.filters.make_tile:make_tile",
    inputs=(Input("sample", "image", "The texture to make a tile of."), MAPS, _CORNERS),
    options=(
        Choice(
            "method",
            "Method",
            "Quilting keeps the middle and rebuilds the edges. Co-occurrence makes all of it anew.",
            "quilting",
            choices={"quilting": "Quilting", "cooccurrence": "Co-occurrence"},
        ),
        Number(
            "patch_size", "Patch size", _PATCH_SIZE, low=4, high=4096, unit="px", needs=("method", "quilting")
        ),
        SEED,
        replace(
            WRAP,
            default="both",
            choices={word: label for word, label in WRAP.choices.items() if word != "none"},
        ),
        *(
            Number(
                side,
                side.title(),
                "Of the tile. The sample is scaled to cover it, and keeps its proportions.",
                low=4,
                high=524288,
                unit="px",
            )
            for side in ("width", "height")
        ),
        _EVEN_LIGHT,
        replace(_SKIP_LANDMARKS, needs=("method", "quilting")),
        _SEE_THROUGH,
        _STRAIGHTEN,
        published(
            "Endo et al.", ignores=("method", "patch_size", "seed", "wrap", "even_light", "skip_landmarks")
        ),
    ),
    offers_drafts=True,
    group="Textures",
    known_as=("tileable texture", "repeating pattern", "Resynthesizer's Make Seamless"),
    presets=(Preset("Keep the middle", {}), Preset("As published", {"published": True})),
)

FILTERS = (QUILT, REPAIR, MAKE_TILE)


def statistics_reach(width: int, height: int) -> int:
    """How far around a defect of this size Repair Texture takes its statistics, in pixels."""
    size = (width * height) ** 0.5
    return round(min(max(3.5 * size - 10, 24), 130 + 0.6 * size))
