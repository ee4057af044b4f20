"""Each filter's inputs and options, declared once. Standard library only.

GIMP's arguments and dialogs, the command line's flags, the option checks and the manual's tables all
come from here.
"""

from exemplar.catalogue.filters import cloning, dust, healing, painterly, shortcuts, strokes, texture
from exemplar.catalogue.model import Filter

FILTERS: dict[str, Filter] = {
    entry.name: entry
    for family in (healing, dust, texture, cloning, painterly, strokes)
    for entry in family.FILTERS
}
# GIMP's menu has these besides, which are neither subcommands nor functions.
ENTRIES: dict[str, Filter] = FILTERS | {entry.name: entry for entry in shortcuts.FILTERS}
