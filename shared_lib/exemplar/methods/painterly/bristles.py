"""The painting's finest marks, at their own size: the tracks of bristles, and canvas where paint is lean."""

import cv2
import numpy as np

from exemplar.imaging.brushwork.dabs import Dabs
from exemplar.imaging.brushwork.directions import FAINT_GRADIENT, tangents
from exemplar.imaging.brushwork.sampling import LabImage, Positions, sample, scaled, wide_blur
from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.structure_tensor import coherence, structure_tensor

_SITES = 6000  # Places of the painting that are rated,
_BEST_SHARE = 0.2  # the share of them that is used,
_CHOICES = 8  # and how many of those a dab compares with its colour.
_SCATTER = 2.0  # Dabs that share a site are moved by about this many pixels.
_MARK_SIGMA, _SITE_SIGMA = 1.5, 8.0  # The size of one mark, and of the area that is rated.
_COHERENCE_WEIGHT = 1.5  # How much it counts that marks run one way, against their being even.
_STRENGTH = 0.68  # Of the painting's root mean square, which its outlines raise.
_LEVELLING = 0.35  # At 0.5 faint and harsh places would come out alike.
_LIMIT = 2.5  # No mark is stronger than this many times the root mean square.
_HUE_SHARE = 0.3  # More reads as colour noise on a dab of another colour.
_LOAD = 0.55, 1.35  # Marks vary so much in strength from dab to dab.
_LEAN_SHARE = 0.2  # These dabs show the canvas, which is neither turned nor stretched.


class Bristles:
    """Gives each of `dabs` a place in `painting`, of a like colour, whose marks it carries.

    Marks are what a blur of `sigma` removes. They lie `zoom` times as dense as the dabs' own pixels, and are
    drawn out along a dab by `stretch`. `room` (h, w) is the distance to anything that must not be copied.
    """

    def __init__(
        self,
        painting: LabImage,
        room: Field,
        dabs: Dabs,
        rng: np.random.Generator,
        *,
        sigma: float,
        zoom: float,
        stretch: float,
    ) -> None:
        marks = painting - wide_blur(painting, sigma)
        power = wide_blur(np.square(marks[..., 0]), _MARK_SIGMA)
        site_power = wide_blur(power, _SITE_SIGMA) + 1e-3
        self.rms = float(np.sqrt(site_power[room > 0].mean()))
        marks = scaled(marks, _STRENGTH * (self.rms**2 / site_power) ** _LEVELLING)
        marks[..., 1:] *= _HUE_SHARE
        self._marks = _LIMIT * self.rms * np.tanh(marks / (_LIMIT * self.rms))

        places = np.flatnonzero(room >= min(2 * _SITE_SIGMA, room.max()))
        rows, columns = np.divmod(rng.choice(places, _SITES), room.shape[1])
        sites = (columns + 1j * rows).astype(np.complex64)
        tensors = wide_blur(structure_tensor(marks), _SITE_SIGMA)[rows, columns]
        # One edge among faint marks is a thing that was painted, and not the paint.
        unevenness = np.log((wide_blur(power**2, _SITE_SIGMA) / site_power**2)[rows, columns] + 1e-3)
        best = round(_BEST_SHARE * _SITES)
        pools = np.stack(
            [
                (unevenness - _COHERENCE_WEIGHT * coherence(tensors, FAINT_GRADIENT)).argsort()[:best],
                unevenness.argsort()[:best],
            ]
        )

        count = len(dabs.centres)
        lean = rng.random(count) < _LEAN_SHARE
        lean[-1] = True  # It also stands for the gaps between dabs, whose number is -1.
        choices = pools[lean.astype(int)[:, None], rng.integers(best, size=(count, _CHOICES))]
        gaps = wide_blur(painting, _SITE_SIGMA / 2)[rows, columns][choices] - dabs.colours[:, None]
        chosen = choices[np.arange(count), np.vecdot(gaps, gaps).argmin(axis=1)]
        turns = np.where(lean, dabs.headings, tangents(tensors)[chosen]) * zoom
        self._dabs, self._bends = dabs, np.where(lean, 0, dabs.bends)
        self._origins = sites[chosen] + _SCATTER * rng.standard_normal(2 * count, np.float32).view(
            np.complex64
        )
        self._along, self._across = np.where(lean, turns, turns / stretch), 1j * turns
        self._loads = rng.uniform(*_LOAD, count).astype(np.float32)

    def at(self, points: Positions, numbers: Array, method: int = cv2.INTER_CUBIC) -> LabImage:
        """The marks at `points` (H, W) of the dabs `numbers` (H, W)."""
        local = (points - self._dabs.centres.take(numbers)) * self._dabs.headings.take(numbers).conj()
        along, across = local.real, local.imag - self._bends.take(numbers) * np.square(local.real)
        places = self._origins.take(numbers) + self._along.take(numbers) * along
        places += self._across.take(numbers) * across
        return scaled(sample(self._marks, places, method), self._loads.take(numbers))
