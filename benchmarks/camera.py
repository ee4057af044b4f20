"""Camera-size photos, and the command line's time on them in multiples of `cv2.ximgproc.dtFilter`'s."""

import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

from exemplar.files.reading import read_image
from measuring import Row, large_photo, seconds

_MOST_MEMORY = 1200  # MB.
# The peak is read from /proc, because the one that wait4 gives starts from the parent's.
_COMMAND = """import os, sys
if cores := int(sys.argv[1]):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
from exemplar.cli import main
assert not main(sys.argv[2:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])"""


def camera_photo(images: Path | None, megapixels: float) -> np.ndarray:
    """The middle of an 18 MP photo at its own resolution, or that photo mirrored out to a larger size."""
    rows, columns = (round((megapixels * 1e6 * ratio) ** 0.5) for ratio in (3 / 4, 4 / 3))
    if images is None:
        return large_photo(rows, columns)
    whole = read_image(images / "large/beach.jpg").pixels
    whole = np.pad(
        whole, [(0, gap) for gap in np.subtract((rows, columns, 3), whole.shape).clip(0)], "symmetric"
    )
    top, left = (len(whole) - rows) // 2, (whole.shape[1] - columns) // 2
    return whole[top : top + rows, left : left + columns].copy()


def command_line(
    arguments: list[str], pictures: dict[str, np.ndarray], cores: int = 0
) -> tuple[float, float]:
    """The seconds and peak MB of `exemplar ARGUMENTS -o out.jpg`, beside files of these names."""
    with tempfile.TemporaryDirectory() as folder:
        for name, pixels in pictures.items():
            cv2.imwrite(f"{folder}/{name}", pixels[..., ::-1])
        command, said = [sys.executable, "-c", _COMMAND, str(cores), *arguments, "-o", "out.jpg"], []
        taken = seconds(lambda: said.append(subprocess.check_output(command, cwd=folder)), 1)
    return taken, int(said[0].split()[-1]) / 1024


def beside_dt_filter(what: str, arguments: list[str], pictures: dict[str, np.ndarray], most: float) -> Row:
    """The first of `pictures` is the photo. Ours and the peer take three turns."""
    image = next(iter(pictures.values()))
    turns = [
        (
            *command_line(arguments, pictures),
            seconds(lambda: cv2.ximgproc.dtFilter(image, image, 24, 55, mode=cv2.ximgproc.DTF_NC), 1),
        )
        for _ in range(3)
    ]
    taken, peak, peer = np.median(turns, axis=0)
    single = command_line(arguments, pictures, 1)[0]
    figure = f"{taken:.1f} s, {taken / peer:.1f} times {peer:.2f} s; {peak:.0f} MB; one core {single:.1f} s"
    return Row(
        what, figure, f"{most:g} times, {_MOST_MEMORY} MB", taken <= most * peer and peak < _MOST_MEMORY
    )
