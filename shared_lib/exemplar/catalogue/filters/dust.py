"""Find Dust and Scratches."""

from exemplar.catalogue.model import Filter, Input
from exemplar.catalogue.options import Choice, Drawable, Number, Toggle

MEND = Toggle("mend", "Mend at once", "Heal the marks, where otherwise the result selects them.", False)

FIND_DUST = Filter(
    "find-dust",
    "Find Dust and Scratches",
    "Select specks, hairs, scratches and cracks, or mend them at once.",
    "exemplar.filters.find_dust:find_dust",
    inputs=(
        Input("image", "image", "The scan."),
        Input("mask", "mask", "White where to look. Without it, everywhere.", required=False),
        Input(
            "infrared",
            "image",
            "A film scanner's infrared picture. A TIFF's own infrared channel is used without this.",
            required=False,
            is_channel=True,
        ),
        Input("clicks", "points", "A mark to take away or to add, as X,Y. May be repeated.", required=False),
    ),
    options=(
        Number(
            "sensitivity",
            "Sensitivity",
            "Higher finds fainter marks and those in texture, and more that belong to the picture.",
            0.5,
            low=0.0,
            high=1.0,
        ),
        Number(
            "largest",
            "Largest size",
            "The width of the widest mark. A hair may be longer.",
            low=2,
            high=256,
            unit="px",
        ),
        Choice(
            "marks",
            "Marks",
            "Dust is light on a scanned negative, and dark on a slide.",
            "both",
            choices={"both": "Light and dark", "light": "Light", "dark": "Dark"},
        ),
        MEND,
        Drawable(
            "infrared_channel",
            "Infrared channel",
            "A film scanner's infrared picture, as a layer or a channel. It shows dust and nothing else.",
            advanced=True,
        ),
    ),
    group="Remove and Fill",
    also_in="Enhance",
    known_as=("despeckle", "Dust & Scratches", "Digital ICE", "old photo restoration"),
    selects_unless=MEND,
)

FILTERS = (FIND_DUST,)
