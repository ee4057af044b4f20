"""Random but valid arguments for any filter: odd sizes, types, layouts, masks and options."""

import cv2
import numpy as np

from exemplar.catalogue import options
from pictures import as_type, grain

TURNS = 8
DTYPES = ["u1", "u1", "u2", "f2", "f4", "f4", "f8", ">u2", ">f4"]
ODD_SHAPES = [(1, 1), (2, 2), (3, 3), (1, 97), (2, 61), (5, 7), (8, 8), (3, 1500), (17, 401)]
# Above these values a call is rightly slow, because the result or the brush is large.
HIGHEST = {
    "left": 40,
    "right": 40,
    "top": 40,
    "bottom": 40,
    "width": 150,
    "height": 150,
    "scale": 3,
    "grow": 6,
}
# The input whose size each of these must have, where the filter has it. Otherwise that is the subject.
SIZED_AS = {"after": "before", "canvas_mask": "canvas", "source_mask": "source"}


class RandomInputs:
    """`notes` describes what has been drawn, for the message of a failing test."""

    def __init__(self, *seed):
        self.rng, self.notes = np.random.default_rng(seed), []

    def pick(self, choices):
        return list(choices)[self.rng.integers(len(choices))]

    def chance(self, probability):
        return self.rng.random() < probability

    def arguments(self, entry, turn):
        """Over `TURNS` consecutive values of `turn`, every option and every input is given at least once."""

        def is_given(index, probability):
            return self.chance(probability) or index % TURNS == turn % TURNS

        given = {}
        for index, option in enumerate(entry.options):
            if option.only != "gimp" and not isinstance(option, options.Pair) and is_given(index, 0.25):
                given[option.name] = self.option_value(option)
        channels = self.pick([2, 4]) if entry.name == "heal-transparency" else None
        given[entry.subject.name] = subject = self.picture(self.shape(), channels)
        for index, each in enumerate(entry.inputs[1:]):
            if each.required or is_given(
                index, 0.5 if each.name in ("mask", "painting", "examples") else 0.1
            ):
                self.notes.append(f"{each.name}:")
                given[each.name] = self.input_value(entry, each, given)
        for pair in (each for each in entry.options if isinstance(each, options.Pair)):
            if pair.x.low > 0:
                given[pair.name] = self.shape()
            elif pair.default is not None or is_given(0, 0.2):
                given[pair.name] = tuple(
                    int(self.rng.integers(-side // 3, side)) for side in subject.shape[:2]
                )
        self.notes.append(
            str({key: value for key, value in given.items() if np.isscalar(value) or type(value) is tuple})
        )
        return given

    def option_value(self, option):
        if isinstance(option, options.Toggle):
            return self.chance(0.5)
        if isinstance(option, options.Choice):
            return self.pick(option.choices)
        if isinstance(option, options.Colour):
            return self.pick([(0, 0, 0), (1, 1, 1), tuple(self.rng.random(3).round(2).tolist())])
        low, high = option.low, min(option.high, HIGHEST.get(option.name, option.high))
        value = low + (high - low) * self.pick([0, 1, *self.rng.random() ** np.array([1, 4, 8])])
        return int(value) if option.whole else float(np.clip(round(value, 3), low, high))

    def input_value(self, entry, declared, given):
        subject = given[entry.subject.name]
        owner = "source" if (entry.name, declared.name) == ("clone", "mask") else SIZED_AS.get(declared.name)
        shape = given.get(owner, subject).shape[:2]
        match declared.kind:
            case "image" if declared.is_channel:
                return self.picture(shape, channels=0)
            case "image":
                return self.picture(shape if owner else self.shape())
            case "mask":
                return self.mask(shape)
            case "maps":
                return [self.picture(shape) for _ in range(self.rng.integers(3))]
            case "images":
                return [self.stroke_scan() for _ in range(self.rng.integers(1, 3))]
            case "paths":
                return [self.path(shape) for _ in range(self.rng.integers(1, 4))]
            case "points":
                return self.points(shape, self.rng.integers(6))
            case "pins":
                count, other = self.rng.integers(5), given.get("painting", subject)
                return np.hstack([self.points(shape, count), self.points(other.shape, count)])
            case "corners":
                square = np.array([(0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)])
                return self.rng.normal(square, self.pick([0, 0.05, 0.2])) * shape[::-1]
        raise NotImplementedError(f"no random values for an input of the kind {declared.kind}")

    def shape(self):
        if self.chance(0.12):
            return self.pick(ODD_SHAPES)[:: self.pick([1, -1])]
        return tuple(self.rng.integers(*self.pick([(4, 34), (31, 100), (31, 100)]), 2).tolist())

    def region(self, shape):
        (height, width), (y, x) = shape, np.indices(shape)
        row, column, step = self.rng.integers(height), self.rng.integers(width), self.pick([1, 1, 2, 5, 9])
        distance, radius = np.hypot(y - row, x - column), self.rng.uniform(0.1, 0.45) * min(shape) + 0.5
        regions = {
            "box": (abs(y - row) <= radius) & (abs(x - column) <= radius),
            "wide box": (abs(y - row) <= radius / 2) & (abs(x - column) <= 2 * radius),
            "disc": distance <= radius,
            "small disc": distance <= radius / 2,
            "ring": abs(distance - radius) <= step / 2,
            "one pixel": distance == 0,
            "all but one pixel": distance > 0,
            "checkerboard": (y // step + x // step) % 2 == 0,
            "frame": np.minimum(np.minimum(y, height - 1 - y), np.minimum(x, width - 1 - x)) < step,
            "specks": self.rng.random(shape) < self.pick([0.003, 0.03, 0.3]),
            "row": (y >= row) & (y < row + step),
            "column": (x >= column) & (x < column + step),
            "diagonal": abs(y - row - x + column) < step,
            "right part": x >= column,
            "all": distance >= 0,
        }
        self.notes.append(name := self.pick(regions))
        return regions[name]

    def mask(self, shape):
        region = self.region(shape)
        soft = cv2.blur(region.astype("f4"), (3, 3)).clip(0, 1)
        forms = [region, region, region * np.uint8(255), region.astype(int), region * 0.2, soft]
        return self.with_layout(self.pick([*forms, as_type(soft, np.uint8)]))

    def picture(self, shape, channels=None):
        """`channels` 0 means no channel axis."""
        channels = self.pick([0, 1, 2, 3, 3, 3, 4, 4]) if channels is None else channels
        dtype, texture = np.dtype(self.pick(DTYPES)), grain(shape, max(channels, 1), self.rng.integers(99))
        y, x = np.indices(shape)[..., None]
        looks = {
            "grain": texture,
            "faint grain": 0.5 + texture / 20,
            "noise": self.rng.random(texture.shape),
            "stripes": (x // self.rng.integers(1, 9) + y // self.rng.integers(1, 40)) % 2 * 0.6,
            "ramp": x / shape[1],
            "flat": self.pick([0, 1, texture[0, 0]]),
            "dot": (y != shape[0] // 2) | (x != shape[1] // 2),
            "binary": texture[..., :1] > 0.5,
            "HDR": texture**6 * self.pick([20, 1000, 60000]),
            "negative": texture - self.pick([0.2, 0.5, 2]),
            "not finite": np.where(texture > 0.8, self.pick([np.nan, np.inf, -np.inf]), texture),
        }
        values = np.broadcast_to(looks[look := self.pick(looks)], texture.shape).astype(float)
        self.notes.append(f"{shape} x {channels} {dtype.str} {look}")
        if channels in (2, 4):
            region = self.region(shape)
            values[..., -1] = self.pick([1, 1, region, ~region, ~region, 0.5, 0, texture[..., 0]])
        values = as_type(np.nan_to_num(values).clip(0, 1) if dtype.kind == "u" else values, dtype)
        return self.with_layout(values if channels else values[..., 0])

    def with_layout(self, array):
        """The same values with other strides, and perhaps read-only."""
        reversed_in_memory = np.flip(np.flip(array).copy())
        array = self.pick(
            [array, array, np.asfortranarray(array), reversed_in_memory, array.repeat(2, 1)[:, ::2]]
        )
        array.flags.writeable = self.chance(0.5)
        return array

    def points(self, shape, count):
        points = self.rng.uniform(-0.1, 1.1, (count, 2)) * shape[1::-1]
        return points.round() if self.chance(0.3) else points

    def path(self, shape):
        line = self.points(shape, self.pick([1, 2, 2, 3, 5, 12]))
        closed, retraced, tiny = (
            np.vstack([line, line[:1]]),
            np.vstack([line, line[::-1]]),
            line[:1] + line / 1e3,
        )
        return self.pick([line] * 5 + [line.repeat(2, 0), closed, retraced, tiny, line * 3 - shape[0]])

    def stroke_scan(self):
        if self.chance(0.3):
            return self.picture(self.shape())
        sheet = np.full((60, 240, 3), 250, np.uint8)
        curve = np.c_[np.linspace(10, 230, 5), self.rng.uniform(10, 50, 5)].astype(np.int32)
        colour, width = self.rng.integers(0, 200, 3).tolist(), int(self.rng.integers(1, 20))
        return cv2.polylines(sheet, [curve], False, colour, width)
