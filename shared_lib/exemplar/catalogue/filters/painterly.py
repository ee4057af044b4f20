"""Paint Like."""

from exemplar.catalogue.model import Filter, Input, Preset
from exemplar.catalogue.options import SEED, Choice, Drawable, Examples, File, Number, Toggle, published


def _weight(name: str, label: str, meaning: str) -> Number:
    return Number(name, label, meaning, 1.0, low=0.0, high=10.0, advanced=True)


PAINT = Filter(
    "paint",
    "Paint Like",
    "Repaint a photo with the colours and brushwork of a painting.",
    "exemplar.filters.paint:paint",
    inputs=(
        Input("image", "image", "The photo to repaint."),
        Input(
            "painting",
            "image",
            "The painting to copy from. Without it, a generated one is used.",
            required=False,
            scales=False,
        ),
        Input("mask", "mask", "White where the photo is to be repainted; grey blends.", required=False),
        Input(
            "pins",
            "pins",
            "A place in the photo, then the place in the painting to paint it from.",
            required=False,
        ),
    ),
    options=(
        Examples(
            "painting_from",
            "Painting",
            "Where the painting comes from.",
            "built-in",
            choices={"built-in": "Built-in (generated)", "layer": "Layer", "file": "File"},
            picture="exemplar.methods.painterly.built_in:generated_painting",
        ),
        Drawable(
            "painting_layer", "Layer", "A painting in any open image.", needs=("painting_from", "layer")
        ),
        File("painting_file", "File", "A picture of a painting.", needs=("painting_from", "file")),
        Toggle(
            "use_pins",
            "Pin by path anchors",
            "Pair the anchors of the selected path here with those in the painting's image, in order.",
            False,
            only="gimp",
            needs=("painting_from", "layer"),
        ),
        Choice(
            "mode",
            "Mode",
            "Copy the paint in colour, or only its light and dark over the photo's own colours.",
            "colour",
            choices={"colour": "Colours and brushwork", "brightness": "Brushwork only"},
        ),
        Number(
            "palette",
            "Palette",
            "From the photo's colours at 0 to the painting's at 100.",
            55.0,
            low=0.0,
            high=100.0,
            unit="%",
            needs=("mode", "colour"),
        ),
        Number(
            "brush_scale",
            "Brush scale",
            "How large the strokes are. At 100 they suit the size of the picture.",
            100.0,
            low=50.0,
            high=400.0,
            unit="%",
        ),
        Number(
            "likeness",
            "Likeness",
            "How closely the photo is followed. At 0, pieces of the painting are laid as they are.",
            50.0,
            low=0.0,
            high=100.0,
            unit="%",
        ),
        SEED,
        Toggle("new_layer", "Paint on a new layer", "Leave the photo's layer as it is.", False, only="gimp"),
        _weight("colour_weight", "Match colours", "Prefer pieces whose mean colour is the photo's."),
        _weight("overlap_weight", "Match neighbours", "Prefer pieces that agree where they overlap."),
        _weight("locality_weight", "Keep together", "Prefer pieces that lie side by side in the painting."),
        _weight(
            "pattern_weight", "Match shapes", "Prefer pieces with the photo's pattern of light and dark."
        ),
        _weight(
            "direction_weight", "Follow forms", "Turn strokes along the photo's forms. At 0, none is turned."
        ),
        _weight(
            "variety_weight", "Avoid repeats", "Prefer parts of the painting that are still little used."
        ),
        Number(
            "piece_sizes",
            "Piece sizes",
            "How many sizes of piece, each twice the last.",
            4,
            low=1,
            high=5,
            advanced=True,
        ),
        Number(
            "edge_distance",
            "Split near edges",
            "A piece splits in four if its mean distance to an edge is under this share of its side.",
            20.0,
            low=0.0,
            high=100.0,
            unit="%",
            advanced=True,
        ),
        Number(
            "passes",
            "Refinement passes",
            "How often every piece is chosen again.",
            1,
            low=0,
            high=5,
            advanced=True,
        ),
        Choice(
            "built_in",
            "Technique",
            "Which generated painting is used if no other is given.",
            "oil",
            choices={
                "oil": "Oil",
                "knife": "Palette knife",
                "dots": "Pointillist dots",
                "pastel": "Pastel",
                "watercolour": "Watercolour",
            },
            needs=("painting_from", "built-in"),
            shown_after="painting_from",
        ),
        published(
            "Nishiyama et al.",
            ignores=(
                "mode",
                "palette",
                "likeness",
                "pattern_weight",
                "direction_weight",
                "variety_weight",
                "passes",
            ),
        ),
    ),
    group="Paint",
    known_as=("style transfer", "stylize", "Resynthesizer's Map Style"),
    presets=(
        Preset("Balanced", {}),
        Preset("Close to the photo", {"palette": 25.0, "brush_scale": 70.0, "likeness": 85.0}),
        Preset(
            "Bold and loose",
            {"palette": 75.0, "brush_scale": 200.0, "likeness": 25.0, "locality_weight": 3.0},
        ),
        Preset("Strokes follow forms", {"direction_weight": 4.0, "pattern_weight": 2.0}),
        Preset("Collage", {"palette": 100.0, "likeness": 0.0, "direction_weight": 0.0}),
        Preset("As published", {"published": True}),
    ),
)

FILTERS = (PAINT,)
