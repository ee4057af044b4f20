"""The lines in an SVG file, in pixels."""

import zlib
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from exemplar.errors import InputError, UnreadableError
from exemplar.files.svg import costs, markup
from exemplar.files.svg.drawing import Drawing
from exemplar.imaging.pixels import Array


def read_paths(path: Path, picture: tuple[int, int] | None = None, *, fit: bool = False) -> list[Array]:
    """Every visible path and shape, as (n, 2) arrays of x, y. A closed one ends where it starts.

    `picture` is the width and height of what they are for, and `fit` scales the page to it.
    """
    try:
        with np.errstate(all="ignore"):
            budget = costs.budget_for(path.stat().st_size)
            lines = Drawing(markup.load(path, budget), budget).lines(picture, fit)
    except (InputError, UnreadableError) as error:
        raise InputError(f"{path} {error}") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Choose another file.") from error
    except (expat.ExpatError, ElementTree.ParseError, EOFError, zlib.error) as error:
        raise InputError(
            f"{path} is not an SVG file, or is damaged ({error}). Export the paths again."
        ) from error
    except RecursionError as error:
        raise InputError(
            f"{path} cannot be read: it nests too deeply, or has a clone of itself. Ungroup the paths."
        ) from error
    # svgelements has no error of its own for a bad path.
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{path} has a path or shape that cannot be read. Export the paths again."
        ) from error
    if not lines:
        raise InputError(
            f"{path} has no visible path or shape. Draw one, give it a stroke, or convert text to paths."
        )
    return lines
