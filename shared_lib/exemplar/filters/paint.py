"""Paint Like."""

from typing import Any, Literal

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.painterly import PAINT
from exemplar.errors import InputError
from exemplar.filters.signatures import Coordinates
from exemplar.imaging import checks, parallel
from exemplar.imaging.brushwork.sampling import Positions
from exemplar.imaging.checks import check_image, check_mask
from exemplar.imaging.colour import from_lab
from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.pixels import blend_into, channel_count, has_alpha, to_float, with_channels
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.painterly.built_in import generated_painting
from exemplar.methods.painterly.energy import TermWeights
from exemplar.methods.painterly.painting import Painting
from exemplar.methods.painterly.surface import Enlargement
from exemplar.methods.painterly.synthesis import Settings, repaint
from exemplar.methods.painterly.working_scale import lab_at, working_scales
from exemplar.published import painterly as as_published

_LEAST_PAINTING = 16  # Pixels a side.
_TILE, _BYTES_PER_PIXEL = 384, 160
_RENDERING = 0.6  # The share of the time before the first tile.


@PAINT.checks
def paint(
    image: Pixels,
    painting: Pixels | None = None,
    *,
    mask: Array | None = None,
    pins: Coordinates | None = None,
    mode: Literal["colour", "brightness"] = "colour",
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
    built_in: Literal["oil", "knife", "dots", "pastel", "watercolour"] = "oil",
    seed: int = 0,
    published: bool = False,
    progress: Progress | None = None,
) -> Pixels:
    """Repaint `image` with patches of `painting` (example-based painterly rendering).

    The photo is divided by a quadtree, and each square takes the patch that minimises an energy of colour,
    overlap and locality ([1]_, section 3). Patches are joined by minimum-error cuts [2]_. By default the
    patches are also turned and recoloured, and the energy has further terms; `published` leaves those out.

    Parameters
    ----------
    pins
        Each row is x, y in the image and x, y in the painting.

    Returns
    -------
    ndarray
        Of the image's shape and type, with its alpha.

    References
    ----------
    .. [1] Nishiyama, Ichino, Nakamura and Kanoh, on example-based painterly rendering as image inpainting
       (in Japanese).
    .. [2] Efros and Freeman, "Image quilting for texture synthesis and transfer", SIGGRAPH 2001.

    Examples
    --------
    >>> photo = np.full((60, 80, 3), 128, np.uint8)
    >>> painted = paint(photo)
    >>> painted.shape, bool(painted.std(axis=(0, 1)).min() > 1)
    ((60, 80, 3), True)
    """
    image = check_image(image)
    painting = generated_painting(built_in) if painting is None else _check_painting(painting)
    selected = None if mask is None else check_mask(mask, image.shape)
    box = selected.box if selected else Box.of(image.shape)
    pinned = _check_pins(pins, image.shape, painting.shape, box)
    # A numpy scalar would widen every array that it touches.
    settings = Settings(
        brightness_only=mode == "brightness",
        palette=float(palette) / 100,
        likeness=float(likeness) / 100,
        brush_scale=float(brush_scale) / 100,
        weights=TermWeights(
            colour_weight, overlap_weight, locality_weight, pattern_weight, direction_weight, variety_weight
        ),
        levels=int(piece_sizes),
        edge_distance=edge_distance / 100,
        passes=passes,
    )
    method = _as_published if published else repaint
    painted = method(image[box.slices], painting, pinned, settings, seed, stage(progress, 0, _RENDERING))
    return _delivered(image, box, selected, painted, stage(progress, _RENDERING, 1))


def _as_published(
    image: Pixels, painting: Pixels, pins: Positions, settings: Settings, seed: int, progress: Progress
) -> Enlargement:
    """The paper's method, at the working sizes that set the size of the brush."""
    scales = working_scales(image.shape, painting.shape, settings.brush_scale)
    target, source = lab_at(image, scales[0])[0], Painting(painting, scales[1], channel_count(image) < 3)
    seeds = np.stack([pins.imag, pins.real], axis=-1) * np.array(scales)[:, None]
    weights = settings.weights.colour, settings.weights.overlap, settings.weights.locality
    lab = as_published.paint(
        target,
        source.lab,
        source.room > 0,
        seeds,
        np.multiply(weights, as_published.WEIGHTS),
        settings.levels,
        settings.edge_distance,
        np.random.default_rng(seed),
        progress,
    )
    return Enlargement(lab, image.shape[:2])


def _delivered(
    image: Pixels, box: Box, selected: checks.Selection | None, painted: Enlargement, progress: Progress
) -> Pixels:
    """A copy of `image` with the tiles of its `box` painted. Alpha stays as it is."""
    result = image.copy()

    def lay(tile: Box) -> None:
        part = tile.moved(box.x, box.y)
        values = with_channels(from_lab(painted.tile(tile)).clip(0, 1), channel_count(image))
        if has_alpha(image):
            values[..., -1] = to_float(image[part.slices])[..., -1]
        weights = selected.weights(part) if selected else np.ones(values.shape[:2], np.float32)
        blend_into(result[part.slices], values, weights)

    parts = parallel.tiles((box.height, box.width), _TILE, _TILE)
    parallel.for_each(lay, parts, bytes_each=_TILE**2 * _BYTES_PER_PIXEL, progress=progress)
    return result


def _check_painting(value: Any) -> Pixels:
    painting = check_image(value, "painting")
    height, width = painting.shape[:2]
    if min(height, width) < _LEAST_PAINTING:
        raise InputError(
            f"The painting is only {width} x {height} pixels. Use one of at least {_LEAST_PAINTING} a side."
        )
    return painting


def _check_pins(value: Any, image: tuple[int, ...], painting: tuple[int, ...], box: Box) -> Positions:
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
