"""Small pictures of the examples that GIMP does not hold: built-in ones, files and folders."""

import contextlib
import pkgutil
from pathlib import Path

import numpy as np

from exemplar.catalogue import ENTRIES
from exemplar.catalogue.options import Examples
from exemplar.imaging.pixels import Array
from exemplar.protocol import Message
from exemplar.worker import previews


def thumbnail(wanted: Message) -> Message:
    """The sRGB `small` picture, at most `side` long, of a `path` or else of a `filter`'s built-in `words`.

    The example's own `width` and `height` come with it.
    """
    if "path" in wanted:
        pixels = _first_picture_in(Path(wanted["path"]))
    else:
        [examples] = (each for each in ENTRIES[wanted["filter"]].options if isinstance(each, Examples))
        pixels = pkgutil.resolve_name(examples.picture)(*wanted["words"])
    height, width = pixels.shape[:2]
    small = previews.to_eight_bits(pixels, wanted["side"] / max(height, width))
    return {"small": small, "width": width, "height": height}


def _first_picture_in(path: Path) -> Array:
    from exemplar.files import profiles
    from exemplar.files.document import Document
    from exemplar.files.folders import pictures_in
    from exemplar.files.reading import read_image

    document = read_image(pictures_in(path)[0])
    # If the profile cannot be converted, the raw values still make a usable thumbnail.
    with contextlib.suppress(ValueError):
        return profiles.convert(document, Document(np.zeros((1, 1, 3), np.uint8)))
    return document.pixels
