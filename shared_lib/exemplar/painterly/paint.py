"""Paint Like."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.painterly import PAINT
from exemplar.core.checks import Mask, check_image, check_mask
from exemplar.core.colour import from_lab
from exemplar.core.pixels import Array, blend_into, channel_count, has_alpha, to_float, with_channels
from exemplar.core.progress import Progress, stage
from exemplar.errors import InputError
from exemplar.painterly import directions, sizes, tiling
from exemplar.painterly.assignment import assign
from exemplar.painterly.built_in import generated_painting
from exemplar.painterly.energy import Source, Target, Weights
from exemplar.painterly.finishing import finished
from exemplar.painterly.palette import recoloured
from exemplar.painterly.underpainting import blocked_in, care_needed, skin_likeness

_LEAST_PAINTING = 16  # Pixels a side.
_GREY = np.array([1, 0, 0], np.float32)


@PAINT.checks
def paint(
    image: Array,
    painting: Array | None = None,
    *,
    mask: Array | None = None,
    pins: Array | None = None,
    mode: str = "colour",
    palette: float = 55.0,
    brush_scale: float = 100.0,
    likeness: float = 50.0,
    colour_weight: float = 1.0,
    overlap_weight: float = 1.0,
    locality_weight: float = 1.0,
    pattern_weight: float = 1.0,
    direction_weight: float = 1.0,
    variety_weight: float = 1.0,
    piece_sizes: int = 4,
    edge_distance: float = 20.0,
    passes: int = 1,
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """Repaint `image` with patches of `painting`, or of a generated painting if that is None.

    Both are (H, W) or (H, W, 1 to 4), of any two sizes. The result has the image's shape, type and
    alpha, and changes only where `mask` (H, W) selects. Each row of `pins` (n, 4) is x, y in the image
    and x, y in the painting. The method is that of Nishiyama, Ichino, Nakamura and Kanoh, section 3.

    >>> photo = np.full((60, 80, 3), 128, np.uint8)
    >>> painted = paint(photo)
    >>> painted.shape, bool(painted.std(axis=(0, 1)).min() > 1)
    ((60, 80, 3), True)
    """
    image = check_image(image)
    painting = generated_painting() if painting is None else _check_painting(painting)
    selected = None if mask is None else check_mask(mask, image.shape)
    box = selected.box if selected else Box(0, 0, image.shape[1], image.shape[0])
    points = _check_pins(pins, image.shape, painting.shape, box)
    # A numpy scalar would widen every array that it touches.
    palette, brush_scale, likeness, piece_sizes = (
        float(palette),
        float(brush_scale),
        float(likeness),
        int(piece_sizes),
    )
    report, rng = stage(progress), np.random.default_rng(seed)

    scales = sizes.working_scales((box.height, box.width), painting.shape, brush_scale / 100)
    points = (points + 0.5 + 0.5j) * scales - (0.5 + 0.5j)
    own_colours = mode == "brightness"
    source = _source(painting, scales[1], grey=own_colours or channel_count(image) < 3)
    photo, shows = sizes.lab_at(image[box.slices], scales[0])
    height, width = shows.shape
    photo, shows = tiling.overhanging(photo, piece_sizes), tiling.overhanging(shows, piece_sizes)
    report(0.04)

    skin = skin_likeness(photo)
    care = care_needed(photo, skin, likeness / 100)
    guide = blocked_in(photo, care, skin)
    report(0.1)
    tiles = tiling.split(tiling.edge_distances(guide), piece_sizes, edge_distance / 100)
    flow = directions.flow(guide, rng)
    if palette and not own_colours:
        guide = recoloured(guide, shows, source.lab, source.room > 0, points, skin, palette / 100)

    hold = min(likeness / 40, 1)
    target = Target(guide * _GREY if own_colours else guide, flow, pull=0.8 * hold)
    weights = Weights(
        colour_weight, overlap_weight, locality_weight, pattern_weight, direction_weight, variety_weight
    )
    canvas = assign(source, target, tiles, points, weights, passes, rng, stage(progress, 0.15, 0.8))
    lab = canvas.lab + (guide - target.lab)
    lab += hold * (finished(lab, guide, flow if direction_weight else None, care) - lab)

    bristles = sizes.Bristles(painting, scales[1], 1 / scales[0], canvas) if scales[0] < 0.83 else None
    strips = sizes.enlarged(lab[:height, :width], (box.height, box.width), bristles)
    return _delivered(image, box, selected, strips, stage(progress, 0.85, 1))


def _source(painting: Array, scale: float, *, grey: bool) -> Source:
    lab, usable = sizes.lab_at(painting, scale)
    if not usable.any():
        raise InputError("The painting is transparent, which leaves nothing to copy. Choose another.")
    return Source(lab * _GREY if grey else lab, usable)


def _delivered(
    image: Array, box: Box, selected: Mask | None, strips: Iterator[Array], progress: Progress
) -> Array:
    """A copy of `image` with `strips` of Lab laid down its `box`. Alpha stays as it is."""
    result, top = image.copy(), 0
    for strip in strips:
        part = Box(box.x, box.y + top, box.width, len(strip))
        values = with_channels(from_lab(strip).clip(0, 1), channel_count(image))
        if has_alpha(image):
            values[..., -1] = to_float(image[part.slices])[..., -1]
        blend_into(
            result[part.slices], values, selected.weights(part) if selected else np.ones(strip.shape[:2])
        )
        top += len(strip)
        progress(top / box.height)
    return result


def _check_painting(value: Any) -> Array:
    painting = check_image(value, "painting")
    height, width = painting.shape[:2]
    if min(height, width) < _LEAST_PAINTING:
        raise InputError(
            f"The painting is only {width} x {height} pixels. Use one of at least {_LEAST_PAINTING} a side."
        )
    return painting


def _check_pins(value: Any, image: tuple[int, ...], painting: tuple[int, ...], box: Box) -> Array:
    """(n, 2) points: in the `box` of the image, and in the painting. Pins beyond the box are left out."""
    try:
        pins = np.array([] if value is None else value, float, ndmin=2, order="C")
    except (TypeError, ValueError):
        pins = np.zeros(1)
    if pins.size and pins.shape[1:] != (4,):
        raise InputError("Each pin must be four numbers: x and y in the photo, then x and y in the painting.")
    points = pins.reshape(-1, 4).view(complex)
    for number, pin in enumerate(points, 1):
        for point, shape, name in zip(pin, (image, painting), ("photo", "painting"), strict=True):
            if not (0 <= point.real <= shape[1] and 0 <= point.imag <= shape[0]):
                raise InputError(
                    f"Pin {number}, at {point.real:g}, {point.imag:g}, lies outside the {name}, "
                    f"which is {shape[1]} x {shape[0]} pixels. Move it inside."
                )
    points = points - (complex(box.x, box.y), 0)
    return points[[0 <= each.real <= box.width and 0 <= each.imag <= box.height for each in points[:, 0]]]
