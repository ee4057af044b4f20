"""The working sizes of photo and painting, which set the size of the brush, and the way back up."""

from collections.abc import Iterator

import cv2
import numpy as np

from exemplar.core.colour import to_lab
from exemplar.core.pixels import Array, premultiply, split_alpha, to_float, unpremultiply
from exemplar.core.pyramid import blur, resize, spread
from exemplar.painterly.canvas import Canvas
from exemplar.painterly.sampling import sample

_LARGEST_PHOTO, _LARGEST_PAINTING, _SMALLEST_PAINTING = 1.0e6, 1.1e6, 0.06e6  # Pixels.
_LONGEST_SIDE = 8000
_PIXELS_AT_ONCE = 1 << 19


def working_scales(photo: tuple[int, ...], painting: tuple[int, ...], brush: float) -> tuple[float, float]:
    """The factors for pictures of these shapes. A larger `brush` is a smaller photo."""
    photo_area, painting_area = photo[0] * photo[1], painting[0] * painting[1]
    area = min(photo_area, _LARGEST_PHOTO)
    wanted = min(max(4.4 * area, _SMALLEST_PAINTING), _LARGEST_PAINTING)
    return (
        min((area / photo_area) ** 0.5 / brush, _LONGEST_SIDE / max(photo[:2])),
        min((wanted / painting_area) ** 0.5, 1.6, _LONGEST_SIDE / max(painting[:2])),
    )


def lab_at(image: Array, scale: float) -> tuple[Array, Array]:
    """A user's image at `scale` in Lab, and where it shows. Clear parts take the colours around them."""
    shape = tuple(max(round(side * scale), 1) for side in image.shape[:2])
    step = max(int(1 / scale) // 3, 1)  # Keeps a huge image from being converted whole.
    values = premultiply(
        to_float(image[step // 2 :: step, step // 2 :: step] if min(image.shape[:2]) > step else image).clip(
            0, 1
        )
    )
    if scale > 1:
        values = cv2.resize(values, shape[::-1], interpolation=cv2.INTER_CUBIC).reshape(*shape, -1)
    colour, alpha = split_alpha(unpremultiply(resize(values, shape)))
    if alpha is None:
        return to_lab(colour), np.ones(shape, bool)
    shows = alpha[..., 0] > 0.25 * alpha.max()
    return spread(to_lab(colour), shows), shows


class Bristles:
    """The painting's finest marks, which are too small for the working size.

    A painting with enough pixels gives each patch its true detail. A smaller one gives the grain of
    the same strokes, running the same way, in place of the blur that enlarging would leave.
    """

    def __init__(self, painting: Array, scale: float, zoom: float, canvas: Canvas) -> None:
        finest = min(scale * zoom, 1.0, 3 * _LONGEST_SIDE / max(painting.shape[:2]))
        lightness = cv2.extractChannel(lab_at(painting, finest)[0], 0)
        marks = lightness - blur(lightness, 0.5 * zoom)
        limit = min(2 * float(np.median(abs(marks[::3, ::3]))) + 0.1, 3.0)
        self._marks = limit * np.tanh(marks / limit) * min(zoom - 1, 1)
        self._canvas, self._scale = canvas, finest / scale
        self._zoom = max(self._scale, zoom / 1.3)

    def at(self, points: Array) -> Array:
        """The lightness to add at `points` of the canvas."""
        owners = self._canvas.owner[np.rint(points.imag).astype(int), np.rint(points.real).astype(int)]
        origins, turns = (part.take(owners) for part in self._canvas.poses.T)
        offsets = (points - self._canvas.centres.take(owners)) * self._zoom
        return sample(self._marks, (origins + 0.5 + 0.5j) * self._scale - (0.5 + 0.5j) + turns * offsets)[
            ..., 0
        ]


def enlarged(lab: Array, shape: tuple[int, ...], bristles: Bristles | None) -> Iterator[Array]:
    """`lab` at the photo's own `shape`, in strips from the top."""
    if lab.shape[0] >= shape[0] and lab.shape[1] >= shape[1]:
        yield resize(lab, shape[:2])
        return
    ys, xs = (
        ((np.arange(side, dtype=np.float32) + 0.5) * (small / side) - 0.5).clip(0, small - 1)
        for side, small in zip(shape[:2], lab.shape[:2], strict=True)
    )
    if bristles:
        lab = lab + 0.25 * (lab - blur(lab, 0.8))
    step = max(_PIXELS_AT_ONCE // shape[1], 1)
    for top in range(0, shape[0], step):
        points = xs + 1j * ys[top : top + step, None]
        if bristles is None:
            yield sample(lab, points, cv2.INTER_CUBIC)
            continue
        marks = bristles.at(points)
        # Shifting by the marks frays the edges that enlarging has made smooth.
        strip = sample(lab, points + marks * np.complex64(0.035 + 0.035j), cv2.INTER_CUBIC)
        strip[..., 0] += marks
        yield strip
