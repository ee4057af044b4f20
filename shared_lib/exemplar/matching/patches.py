"""Square patches of an image, named by the flat index of their top-left pixel, and their distances."""

import functools

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Mask

# Patches are compared in batches of about this many bytes, which stay in the processor's cache.
_BATCH_BYTES = 1 << 18
_AXES = 40  # Of the 320 numbers in a colour patch.


class Patches:
    """A live view of every `size` x `size` patch of a contiguous (H, W, C) array."""

    def __init__(self, image: Array, size: int) -> None:
        height, self.width, self.channels = image.shape
        self.size, self._dtype = size, image.dtype
        pixel = self.channels * image.itemsize
        # One opaque item for each row of a patch makes a gather a run of plain copies.
        self._rows: Array = np.ndarray(
            ((height - size + 1) * self.width - size + 1, size),
            f"V{size * pixel}",
            image,
            strides=(pixel, self.width * pixel),
        )

    def take(self, corners: Array) -> Array:
        """The patches at `corners` (...), each flattened: (..., size * size * C)."""
        checkpoint()
        return np.ascontiguousarray(self._rows[corners]).view(self._dtype)

    def distances(self, corners: Array, wanted: Array, which: Array) -> Array:
        """Sums of squared differences between the patches at `corners` (n,) and the rows `wanted[which]`."""
        sums = np.empty(len(corners), np.float32)
        step = max(_BATCH_BYTES // wanted.shape[1], 1)
        for start in range(0, len(corners), step):
            batch = slice(start, start + step)
            gaps = cv2.subtract(
                self.take(corners[batch]), wanted.take(which[batch], axis=0), dtype=cv2.CV_32F
            )
            sums[batch] = np.vecdot(gaps, gaps)
        return sums


@functools.cache
def repeater(channels: int, pixels: int) -> Array:
    """The matrix that repeats a colour for so many `pixels`. Its transpose adds up a flattened patch."""
    return np.tile(np.eye(channels, dtype=np.float32), pixels)


def whole_patches(usable: Mask, size: int) -> Mask:
    """True at the corner of every patch that lies wholly on `usable` pixels."""
    checkpoint()
    kernel = np.ones((size, size), np.uint8)
    border = {"borderType": cv2.BORDER_CONSTANT, "borderValue": 0}
    return cv2.erode(usable.astype(np.uint8), kernel, anchor=(0, 0), **border).view(bool)


def patch_means(image: Array, size: int) -> Array:
    """The mean of the patch at every corner, in the image's type and shape."""
    return cv2.blur(image, (size, size), anchor=(0, 0)).reshape(image.shape)


class PatchSet:
    """Flattened patches (m, d), to be compared with many others at once.

    A large set is kept as its parts along a few main axes, and the energy of what those leave.
    """

    def __init__(self, patches: Array) -> None:
        self._axes: Array | None = None
        energy = np.vecdot(patches, patches)
        if min(patches.shape) > 4 * _AXES:
            some = patches[:: len(patches) // (4 * _AXES)]
            basis = np.linalg.qr(some.T @ (some @ some[:: len(some) // _AXES][:_AXES].T))[0]
            self._axes, patches = basis, patches @ basis
        self._columns = np.vstack([-2 * patches.T, energy, np.ones_like(energy)])

    def distances(self, wanted: Array, floor: float) -> Array:
        """(n, m): `floor` plus about the sums of squared differences from the rows of `wanted`."""
        energy = np.vecdot(wanted, wanted) + np.float32(floor)
        parts = wanted if self._axes is None else wanted @ self._axes
        return np.column_stack([parts, np.ones_like(energy), energy]) @ self._columns
