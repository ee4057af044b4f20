"""Pixel buffers, with Babl's conversions between formats."""

import enum
from typing import NamedTuple

import numpy as np

AbyssPolicy = enum.Enum("AbyssPolicy", "NONE")
_TYPES = {"u8": "u1", "u16": "u2", "u32": "u4", "half": "f2", "float": "f4", "double": "f8"}


def init(_: None) -> None:
    pass


class Color:
    """Only the one that stands for no colour."""

    @staticmethod
    def new(name: str) -> "Color":
        assert name == "transparent"
        return Color()

    def get_rgba(self) -> tuple[float, ...]:
        return 0, 0, 0, 0


class Rectangle(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @staticmethod
    def new(x: int, y: int, width: int, height: int) -> "Rectangle":
        return Rectangle(x, y, width, height)


def _parse(form: str) -> tuple[int, bool, bool, np.dtype]:
    """Colours, whether there is alpha, whether it is linear, and the type."""
    model, sample = form.split()
    return 1 if model[0] == "Y" else 3, model[-1] == "A", model.isalpha(), np.dtype(_TYPES[sample])


def convert(pixels: np.ndarray, source: str, target: str) -> np.ndarray:
    if source == target:
        return pixels.copy()
    (colours, had_alpha, was_linear, _), (wanted, has_alpha, linear, dtype) = _parse(source), _parse(target)
    values = pixels / (np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1.0)
    colour = values[..., :colours].astype(float)
    alpha = values[..., colours:] if had_alpha else np.ones_like(colour[..., :1])
    if not was_linear:
        colour = np.where(colour <= 0.04045, colour / 12.92, ((colour.clip(0) + 0.055) / 1.055) ** 2.4)
    if wanted != colours:
        colour = colour.repeat(3, 2) if wanted == 3 else colour @ [[0.2225], [0.7169], [0.0606]]
    if not linear:
        colour = np.where(colour <= 0.0031308, colour * 12.92, 1.055 * colour.clip(0) ** (1 / 2.4) - 0.055)
    values = np.dstack([colour, alpha]) if has_alpha else colour
    return (np.rint(values.clip(0, 1) * np.iinfo(dtype).max) if dtype.kind == "u" else values).astype(dtype)


class Buffer:
    def __init__(self, width: int, height: int, form: str) -> None:
        colours, alpha, _, dtype = _parse(form)
        self.form, self.pixels = form, np.zeros((height, width, colours + alpha), dtype)

    def _overlap(self, box: Rectangle) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
        """Where the box and the buffer meet, in the buffer and in the box."""
        height, width, _ = self.pixels.shape
        top, bottom = np.clip([box.y, box.y + box.height], 0, height)
        left, right = np.clip([box.x, box.x + box.width], 0, width)
        if top == bottom or left == right:
            return np.s_[:0, :0], np.s_[:0, :0]
        return np.s_[top:bottom, left:right], np.s_[
            top - box.y : bottom - box.y, left - box.x : right - box.x
        ]

    def read(self, box: Rectangle, form: str) -> np.ndarray:
        mine, theirs = self._overlap(box)
        pixels = Buffer(box.width, box.height, form).pixels
        pixels[theirs] = convert(self.pixels[mine], self.form, form)
        return pixels

    def get(self, box: Rectangle, scale: float, form: str, abyss: AbyssPolicy) -> bytes:
        return self.read(box, form).tobytes()

    def set(self, box: Rectangle, form: str, data: bytes) -> None:
        mine, theirs = self._overlap(box)
        colours, alpha, _, dtype = _parse(form)
        pixels = np.frombuffer(data, dtype).reshape(box.height, box.width, colours + alpha)
        self.pixels[mine] = convert(pixels[theirs], form, self.form)

    def flush(self) -> None:
        pass
