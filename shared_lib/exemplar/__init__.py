"""Example-based image filters, for GIMP 3, the command line and Python.

The names in `__all__` are the public interface; every submodule is private. A filter's module loads
on first use, so this package also imports where numpy is missing (GIMP's Python, the installer).
"""

from typing import TYPE_CHECKING, Any

from exemplar.errors import InputError

if TYPE_CHECKING:
    from exemplar.filters.analogy import analogy
    from exemplar.filters.clone import clone
    from exemplar.filters.find_dust import find_dust
    from exemplar.filters.heal import heal
    from exemplar.filters.make_tile import make_tile
    from exemplar.filters.outpainting import extend_canvas, heal_transparency
    from exemplar.filters.paint import paint
    from exemplar.filters.quilt import quilt
    from exemplar.filters.repair import repair
    from exemplar.filters.smooth import smooth
    from exemplar.filters.stroke import stroke

__version__ = "1.0.0"
__all__ = [
    "InputError",
    "analogy",
    "clone",
    "extend_canvas",
    "find_dust",
    "heal",
    "heal_transparency",
    "make_tile",
    "paint",
    "quilt",
    "repair",
    "smooth",
    "stroke",
]


if not TYPE_CHECKING:  # A type checker that saw this function would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'exemplar' has no attribute {name!r}")
        from exemplar import catalogue

        return catalogue.FILTERS[name.replace("_", "-")].load()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
