"""The further maps of a material: checking them, and keeping a normal map's vectors true."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exemplar.errors import InputError
from exemplar.imaging.checks import check_image
from exemplar.imaging.colour import decode_gamma, encode_gamma
from exemplar.imaging.kinds import Array, Image, Pixels
from exemplar.imaging.pixels import channel_count, to_float

_PROBES = 96  # So many rows and columns stand for a map.
_LENGTH_SLACK = 0.15  # JPEG and resizing leave normals this far from unit length.
_UNIT_SHARE = 0.8  # Of a normal map's pixels, at least so many are within that.
_MOST_LEAN = 0.25  # On average, normals point straight out of the surface, to within this.


def check_map(value: Any, shape: tuple[int, ...], name: str) -> Array:
    """`value` as an image of any type and channels, with the rows and columns of `shape`."""
    image = check_image(value, name)
    if image.shape[:2] != shape[:2]:
        raise InputError(
            f"The {name} is {image.shape[1]} x {image.shape[0]} pixels, but the picture is "
            f"{shape[1]} x {shape[0]}. Make all maps the same size."
        )
    return image


def check_maps(maps: Any, shape: tuple[int, ...]) -> list[Array]:
    """A filter's `maps` argument as a list of images, which is empty for None."""
    if maps is None:
        return []
    if isinstance(maps, str) or not isinstance(maps, Sequence):
        raise InputError(f"The maps must be a list of images, not {type(maps).__name__}.")
    return [check_map(each, shape, f"map no. {number}") for number, each in enumerate(maps, 1)]


@dataclass(frozen=True)
class Normals:
    """How a tangent-space normal map holds its vectors. Methods take and give working values (..., 3 or 4).

    `green_up` is OpenGL's convention, and not DirectX's. A `signed` map runs from -1 to 1, not from 0.
    A `linear` one was stored as linear light, and so has been gamma-encoded on the way in.
    """

    green_up: bool = True
    signed: bool = False
    linear: bool = False

    @classmethod
    def of(cls, image: Pixels) -> "Normals | None":
        """None unless `image` is a normal map."""
        if channel_count(image) < 3:
            return None
        rows, columns = (np.arange(0, max(side - 1, 1), side // _PROBES + 1) for side in image.shape[:2])
        corners = np.array(
            [
                to_float(image[np.ix_((rows + down) % len(image), (columns + across) % image.shape[1])])
                for down, across in np.ndindex(2, 2)
            ]
        )
        # (4, n, C): the blocks of 2 x 2 that show.
        corners = corners[:, (corners[..., 3:] > 0).all(axis=(0, 3))].clip(-2, 2)
        for signed, linear in np.ndindex(2, 2) if corners.size else ():
            coding = cls(True, bool(signed), bool(linear))
            vectors = coding._vectors(corners)
            unit = abs(np.linalg.norm(vectors, axis=-1) - 1) < _LENGTH_SLACK
            x, y, z = vectors.mean(axis=(0, 1))
            if unit.mean() >= _UNIT_SHARE and np.hypot(x, y) < _MOST_LEAN * z:
                return replace(coding, green_up=_is_green_up(vectors))
        return None

    def renormalised(self, values: Array) -> Array:
        """`values` with every normal of unit length."""
        return self._stored(self._vectors(values), values)

    def turned(self, values: Image, jacobian: Array) -> Image:
        """Copied `values`, renormalised and turned or mirrored as their pixels were.

        `jacobian` (..., 2, 2) or (2, 2) is d(source x, y) / d(result x, y), with y downwards. Only its
        rotation and mirroring count: a scaled piece keeps its slopes.
        """
        a, b, c, d = (jacobian[..., row, column] for row, column in np.ndindex(2, 2))
        handed = np.where(a * d < b * c, np.float32(-1), np.float32(1))
        angle = np.arctan2(c - handed * b, a + handed * d)
        cosine, sine = np.cos(angle), np.sin(angle) * (-1 if self.green_up else 1)
        vectors = self._vectors(values)
        x, y = vectors[..., 0], vectors[..., 1]
        vectors[..., 0], vectors[..., 1] = cosine * x + sine * y, handed * (cosine * y - sine * x)
        return self._stored(vectors, values)

    def _vectors(self, values: Image) -> Image:
        stored = decode_gamma(values[..., :3]) if self.linear else values[..., :3]
        return stored.copy() if self.signed else 2 * stored - 1

    def _stored(self, vectors: Array, like: Array) -> Array:
        lengths = np.sqrt(np.einsum("...c,...c->...", vectors, vectors))
        vectors[lengths < 1e-6], lengths = (0, 0, 1), np.where(lengths < 1e-6, 1, lengths)
        vectors /= lengths[..., None]
        stored = vectors if self.signed else 0.5 * vectors + 0.5
        stored = encode_gamma(stored) if self.linear else stored
        return stored if like.shape[-1] == 3 else np.concatenate([stored, like[..., 3:]], axis=-1)


def _is_green_up(corners: Array) -> bool:
    """Slopes come from a height, so red changes downwards as green does rightwards, but for the sign."""
    top_left, top_right, bottom_left, bottom_right = corners
    downwards = (bottom_left + bottom_right - top_left - top_right)[:, 0]
    rightwards = (top_right + bottom_right - top_left - bottom_left)[:, 1]
    return bool(downwards @ rightwards <= 0)
