"""Example-based image filters, for GIMP 3, the command line and Python.

The names in `__all__` are the public interface; every submodule is private. A filter's module loads
on first use, so this package also imports where numpy is missing (GIMP's Python, the installer).
"""

from typing import Any

from exemplar.errors import InputError

__version__ = "1.0.0"

_HOMES = {
    "analogy": "cloning",
    "clone": "cloning",
    "heal": "inpainting",
    "make_tile": "tiling",
    "paint": "painterly",
    "quilt": "quilting",
    "repair": "cooccurrence",
    "smooth": "cloning",
    "stroke": "strokes",
}
__all__ = ["InputError"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'exemplar' has no attribute {name!r}")
    from exemplar import catalogue

    return catalogue.FILTERS[name.replace("_", "-")].load()
