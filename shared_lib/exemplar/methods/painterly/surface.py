"""Paint a picture again at a larger size, in dabs with crisp edges that carry the painting's own marks."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.brushwork import directions
from exemplar.imaging.brushwork.dabs import DabBrush, trace_dabs
from exemplar.imaging.brushwork.sampling import LabImage, Positions, every_point, sample, scaled
from exemplar.imaging.kinds import Weights
from exemplar.imaging.progress import Progress
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.painterly.bristles import Bristles
from exemplar.methods.painterly.painting import Painting

# Lengths are in pixels of the working size. For each brush, the radius and the tolerance in Lab units.
_BRUSHES = (3.6, 0.0), (2.2, 4.5), (1.3, 9.0), (0.8, 30.0)
_FOCUS = 0.85  # Tolerances fall by this share where importance is 1.
_MARK_SIGMA = 0.8  # The dabs hold nothing finer than this, so the painting's marks take over from here.
_MOST_STRETCH = 2.0  # Marks are drawn out along a dab by at most this, if the painting is too small.
_FRAY = 0.55 + 0.15j  # A mark of the usual strength moves a dab's edge this far along it, and across.
_PICK_UP, _PICK_UP_IN_TRACKS = 0.15, 0.2  # The share of the colour beneath that mixes into a dab.
_ANTI_ALIASING = 0.5  # A sigma in pixels of the full size.


class Enlargement:
    """`lab` at another `shape`, a tile at a time."""

    def __init__(self, lab: LabImage, shape: tuple[int, ...]) -> None:
        self._lab, self._shape = resize(lab, shape) if len(lab) > shape[0] else lab, shape
        self._zoom = shape[1] / self._lab.shape[1], shape[0] / self._lab.shape[0]

    def tile(self, box: Box) -> LabImage:
        if self._zoom == (1, 1):
            return self._lab[box.slices]
        return sample(self._lab, self._points(box), cv2.INTER_CUBIC)

    def _points(self, box: Box) -> Positions:
        """Where the pixels of `box` lie in the small picture."""
        xs = (np.arange(box.x, box.right, dtype=np.float32) + 0.5) / self._zoom[0] - 0.5
        ys = (np.arange(box.y, box.bottom, dtype=np.float32) + 0.5) / self._zoom[1] - 0.5
        return xs + 1j * ys[:, None]


class Surface(Enlargement):
    """An enlargement that is painted afresh, in finer dabs where `importance` is high."""

    def __init__(
        self,
        lab: LabImage,
        shape: tuple[int, ...],
        importance: Weights,
        source: Painting,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        super().__init__(lab, shape)
        zoom, slack = max(self._zoom), 1 - _FOCUS * importance
        brushes = [
            DabBrush(radius, source.stroke_statistics.length, tolerance * slack)
            for radius, tolerance in _BRUSHES
        ]
        self._dabs = trace_dabs(lab, directions.flow(lab, rng), brushes, rng, oversampling=1)[0]
        progress(0.5)
        self._bristles = Bristles(
            *source.close_ups(zoom),
            self._dabs,
            rng,
            sigma=_MARK_SIGMA * zoom,
            zoom=zoom,
            stretch=float(np.clip(source.scale * zoom, 1, _MOST_STRETCH)),
        )
        self._margin = round(4 * abs(_FRAY) * zoom) + 2

    def tile(self, box: Box) -> LabImage:
        wider = box.grown(self._margin) & Box.of(self._shape)
        numbers = self._dabs.numbers(wider, self._zoom)
        pixels, points = every_point(numbers.shape), self._points(wider)
        tracks = self._bristles.at(points, numbers, cv2.INTER_LINEAR)[..., 0] / self._bristles.rms
        frayed = pixels + (self._dabs.headings * (_FRAY * max(self._zoom))).take(numbers) * tracks
        numbers = sample(numbers, frayed, cv2.INTER_NEAREST)[..., 0]
        marks = self._bristles.at(points, numbers)

        paint = self._dabs.colours.take(numbers, axis=0)
        mixed = (_PICK_UP - _PICK_UP_IN_TRACKS / self._bristles.rms * marks[..., 0]).clip(0, 1)
        mixed[numbers < 0] = 1
        paint += scaled(sample(self._lab, points) - paint, mixed)
        return (blur(paint, _ANTI_ALIASING) + marks)[box.inside(wider).slices]
