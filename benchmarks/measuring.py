"""What the suites measure with."""

import multiprocessing
import os
import re
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from exemplar.demo.samples import photo
from exemplar.files.reading import read_image


@dataclass(frozen=True)
class Row:
    """A line of the report. `met` is None where there is no target."""

    what: str
    figure: str
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median time. With more than one repeat, a first run that pays for imports is left out."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[-repeats:])


def turn_about(ours: Callable[[], object], peer: Callable[[], object]) -> tuple[float, float]:
    """The median seconds of each, run in turns so that a busy machine slows both alike."""
    ours(), peer()
    mine, theirs = np.median([(seconds(ours, 1), seconds(peer, 1)) for _ in range(3)], axis=0)
    return float(mine), float(theirs)


def alone(prepare: Callable[..., Callable[[], object]], *arguments: Any) -> tuple[float, float]:
    """The seconds that `prepare(*arguments)()` takes in a fresh process, and its peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_alone, prepare, arguments).result()


def _run_alone(
    prepare: Callable[..., Callable[[], object]], arguments: tuple[Any, ...]
) -> tuple[float, float]:
    taken = seconds(prepare(*arguments), 1)
    return taken, int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


@contextmanager
def silenced() -> Iterator[None]:
    """G'MIC reports its progress straight to the terminal."""
    kept = [os.dup(1), os.dup(2)]
    with open(os.devnull, "w") as nowhere:
        for stream in 1, 2:
            os.dup2(nowhere.fileno(), stream)
    try:
        yield
    finally:
        for stream, copy in enumerate(kept, 1):
            os.dup2(copy, stream)
            os.close(copy)


def gmic(command: str, *images: np.ndarray) -> np.ndarray:
    """The first image after a G'MIC command on uint8 (H, W, C) images."""
    import gmic as binding

    stack = binding.ImageList([binding.Image.from_yxc(image.astype(np.float32)) for image in images])
    with silenced():
        binding.run(command, stack)
    return stack[0].to_numpy()[:, :, 0].transpose(1, 0, 2).clip(0, 255).round().astype(np.uint8)


def sample(images: Path | None, name: str, stand_in: Callable[[], np.ndarray]) -> np.ndarray:
    """A file from the folder of images if one was given, and otherwise a stand-in."""
    return read_image(images / name).pixels if images else stand_in()


def large_photo(rows: int, columns: int, name: str = "coffee.png") -> np.ndarray:
    """A photo enlarged to this size, with fresh grain so that it has detail at every scale."""
    enlarged = cv2.resize(photo(name), (columns, rows), interpolation=cv2.INTER_CUBIC)
    noise = np.empty_like(enlarged, np.int8)
    cv2.setRNGSeed(0)
    cv2.randn(noise.reshape(rows, -1), 0, 4)
    return cv2.add(enlarged, noise, dtype=cv2.CV_8U)
