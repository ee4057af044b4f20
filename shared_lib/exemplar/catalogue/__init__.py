"""Each filter's inputs and options, declared once. Standard library only.

GIMP's arguments and dialogs, the command line's flags, the option checks and the manual's tables all
come from here.
"""

import pkgutil
from importlib import import_module

from exemplar.catalogue import filters
from exemplar.catalogue.model import Filter

FILTERS: dict[str, Filter] = {
    entry.name: entry
    for module in pkgutil.iter_modules(filters.__path__)
    for entry in import_module(f"{filters.__name__}.{module.name}").FILTERS
}
