"""`python -m exemplar.files.self_check` prints a line of JSON: why each kind of file fails, if any does.

A library can install cleanly and still fail to load, for example for want of a system DLL.
"""

import functools
import json
import tempfile
from collections.abc import Callable
from pathlib import Path

_SIDE, _GREY, _TOLERANCE = 16, 128, 0.02


def _assert_reads_grey(path: Path) -> None:
    from exemplar.files.reading import read_image
    from exemplar.imaging.pixels import to_float

    if abs(to_float(read_image(path).pixels) - _GREY / 255).max() > _TOLERANCE:
        raise ValueError("the pixels come back wrong")


def _check_round_trip(suffix: str, folder: Path) -> None:
    import numpy as np

    from exemplar.files.document import Document
    from exemplar.files.writing import write_image

    write_image(path := folder / f"grey.{suffix}", Document(np.full((_SIDE, _SIDE, 3), _GREY, np.uint8)))
    _assert_reads_grey(path)


def _check_heic(folder: Path) -> None:
    import pillow_heif

    picture = pillow_heif.from_bytes("RGB", (_SIDE, _SIDE), bytes([_GREY]) * (3 * _SIDE**2))
    picture.save(path := folder / "grey.heic")
    _assert_reads_grey(path)


def _check_svg(folder: Path) -> None:
    from exemplar.files.svg import read_paths

    (path := folder / "line.svg").write_text('<svg><path d="M 1 2 L 3 4" style="stroke: red"/></svg>')
    if [line.tolist() for line in read_paths(path)] != [[[1, 2], [3, 4]]]:
        raise ValueError("the path comes back wrong")


_SUFFIXES = {"PNG": "png", "TIFF": "tif", "JPEG": "jpg", "WebP": "webp", "OpenEXR": "exr"}
_CHECKS: dict[str, Callable[[Path], None]] = {
    **{kind: functools.partial(_check_round_trip, suffix) for kind, suffix in _SUFFIXES.items()},
    "HEIC": _check_heic,
    "SVG": _check_svg,
}


def find_faults() -> dict[str, str]:
    faults = {}
    with tempfile.TemporaryDirectory() as folder:
        for kind, check in _CHECKS.items():
            try:
                check(Path(folder))
            except Exception as error:
                faults[kind] = f"{type(error).__name__}: {error}"
    return faults


if __name__ == "__main__":
    print(json.dumps(find_faults()))
