"""The painting, which the paper calls the source, and what is measured of it once."""

import cv2
import numpy as np

from exemplar.errors import InputError
from exemplar.imaging.brushwork.sampling import LabImage, wide_blur
from exemplar.imaging.kinds import Field, Mask, Pixels
from exemplar.imaging.structure_tensor import structure_tensor
from exemplar.methods.painterly.stroke_statistics import measure_strokes
from exemplar.methods.painterly.working_scale import GREY, lab_at

_LEAST_CONTRAST, _LEAST_DETAIL = 25.0, 0.1  # So that a flat painting has units too.
_DETAIL_SIGMA = 2.0
_CLOSE_UP, _CLOSE_UPS = 256, 5  # The side of a close-up, and how many lie along a side of the painting.


class Painting:
    """`painting` at `scale` as `lab`, without colour if `grey`.

    `room` is the distance to its edge or to any clear part. `contrast`, the variance of its colours, and
    `detail`, its usual squared gradient, are the units of the energy's terms.
    `halved` and `structure` are at half size.
    """

    def __init__(self, painting: Pixels, scale: float, grey: bool) -> None:
        self._painting, self.scale, self._grey = painting, scale, grey
        self.lab, usable = self._read(painting, scale)
        if not usable.any():
            raise InputError("The painting is transparent, which leaves nothing to copy. Choose another.")
        self.halved, self.room = cv2.pyrDown(self.lab), _room_in(usable)
        self.structure = structure_tensor(self.halved) / 3
        self.stroke_statistics = measure_strokes(self.lab, self.structure, usable)
        counted = np.flatnonzero(cv2.dilate(usable.view(np.uint8), np.ones((3, 3), np.uint8))[::2, ::2])[::3]
        self.contrast = float(self.halved.reshape(-1, 3)[counted].var(axis=0).sum()) + _LEAST_CONTRAST
        gradients = wide_blur(cv2.extractChannel(self.structure, 2), _DETAIL_SIGMA)
        self.detail = float(np.median(gradients.take(counted))) + _LEAST_DETAIL

    def brushwork(self, reach: float, pull: float) -> LabImage:
        """The painting less `pull` of all its colour that is broader than `reach`."""
        broad = cv2.pyrUp(wide_blur(self.halved, reach / 2), dstsize=self.lab.shape[1::-1])
        return cv2.scaleAdd(broad, -pull, self.lab, broad)

    def close_ups(self, zoom: float) -> tuple[LabImage, Field]:
        """Up to `zoom` times as large as `lab`, with its `room`. Of a large painting, a mosaic of parts."""
        scale = min(self.scale * zoom, 1)
        side = round(_CLOSE_UP / scale)
        rows, columns = (
            (np.linspace(0, length - side, _CLOSE_UPS).astype(int)[:, None] + np.arange(side)).ravel()
            if length > side * _CLOSE_UPS
            else np.arange(length)
            for length in self._painting.shape[:2]
        )
        lab, usable = self._read(self._painting[rows[:, None], columns], scale)
        usable[(np.flatnonzero(np.diff(rows) > 1) * scale).astype(int)] = False
        usable[:, (np.flatnonzero(np.diff(columns) > 1) * scale).astype(int)] = False
        return (lab, _room_in(usable)) if usable.any() else (self.lab, self.room)

    def _read(self, painting: Pixels, scale: float) -> tuple[LabImage, Mask]:
        lab, usable = lab_at(painting, scale)
        return lab * GREY if self._grey else lab, usable


def _room_in(usable: Mask) -> Field:
    return cv2.distanceTransform(np.pad(usable, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
