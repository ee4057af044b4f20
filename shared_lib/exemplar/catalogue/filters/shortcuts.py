"""Entries without a dialog, made for a key. Each takes its options from the filter that it runs."""

from dataclasses import replace

from exemplar.catalogue.filters.healing import HEAL

_NEED_A_DIALOG = "new_layer", "source", "source_file", "keep_layout", "follow_paths"

HEAL_NOW = replace(
    HEAL,
    name="heal-now",
    label="Heal Now",
    help="Heal the selection, or what is painted in the Quick Mask, and clear that for the next spot.",
    options=tuple(option for option in HEAL.options if option.name not in _NEED_A_DIALOG),
    also_in=None,
    known_as=("spot healing brush", "inpainting"),
    has_dialog=False,
)

FILTERS = (HEAL_NOW,)
