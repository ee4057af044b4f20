"""Straighten a sample that was shot at a slant, from the four corners of a rectangle on it."""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from exemplar.errors import InputError, check_size
from exemplar.imaging.kinds import Array, Image, Points
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.quilting.material import Map, Material

_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)
_SHORTEST_SIDE = 4
_USUAL_FOCAL, _FOCALS = 0.85, (0.5, 3.0)  # In lengths of the photo: a phone's lens, and what is credible.
_MOST_STRETCH = 3.0  # The shape is believed up to this many times from what the sides suggest.


def rectify(material: Material, corners: Any, progress: Progress | None = None) -> Material:
    """What lies within `corners`, four (x, y) in any order, as if seen from the front."""
    points = _clockwise(corners, material.shape)
    from_square = cv2.getPerspectiveTransform(_SQUARE, points.astype(np.float32))
    height, width = _true_shape(from_square, points, material.shape)
    check_size(width, height, "straightened sample")
    # Corners lie between pixels, as in GIMP, but a pixel's own place is its middle.
    to_square = np.array([(1 / width, 0, 0.5 / width), (0, 1 / height, 0.5 / height), (0, 0, 1)])
    homography = (np.array([(1, 0, -0.5), (0, 1, -0.5), (0, 0, 1)]) @ from_square @ to_square).astype("f4")
    y, x = np.arange(height, dtype=np.float32)[:, None], np.arange(width, dtype=np.float32)
    columns, rows, depth = (a * x + (b * y + c) for a, b, c in homography)
    columns /= depth
    rows /= depth
    stage(progress)(0.2)
    result = material.remapped(rows, columns, stage(progress, 0.3))
    if not result.usable.any():
        raise InputError("There is nothing to copy within the corners. Put them around the texture.")

    def turned(each: Map) -> Map:
        if (normals := each.normals) is None:
            return each

        def turn(values: Image, band: slice) -> Image:
            places = np.stack([columns[band], rows[band]], axis=-1)[..., None]
            return normals.turned(values, homography[:2, :2] - places * homography[2, :2])

        return each.changed(turn)

    return replace(result, maps=[turned(each) for each in result.maps])


def _clockwise(corners: Any, shape: tuple[int, int]) -> Points:
    """(4, 2), from the top left."""
    try:
        points = np.array(corners, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape != (4, 2) or not np.isfinite(points).all():
        raise InputError("The corners must be four points, each an x and a y.")
    size = np.array(shape[::-1])
    if (abs(points - size / 2) > size).any():
        raise InputError(f"A corner lies far outside the sample of {size[0]} x {size[1]} pixels. Move it in.")
    x, y = (points - points.mean(axis=0)).T
    points = points[np.argsort(np.arctan2(y, x))]
    sides = np.roll(points, -1, axis=0) - points
    lengths, following = np.hypot(*sides.T), np.roll(sides, -1, axis=0)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    if lengths.min() < _SHORTEST_SIDE or (turns < _SHORTEST_SIDE * lengths).any():
        raise InputError("The corners are too close, in line or dented. Put them at those of a rectangle.")
    rightwards = sides[:, 0] / lengths
    return np.roll(points, -np.argmax(rightwards - np.roll(rightwards, 2)), axis=0)


def _true_shape(from_square: Array, points: Points, photo: tuple[int, int]) -> tuple[int, int]:
    """Rows and columns in the rectangle's own proportions, with as many pixels as the photo has of it.

    The homography's first two columns are the rectangle's sides as the camera sees them. That they are
    at right angles gives the focal length, if both recede.
    """
    centred = np.array([(1, 0, -photo[1] / 2), (0, 1, -photo[0] / 2), (0, 0, max(photo))]) @ from_square
    across, down = centred[:, 0], centred[:, 1]
    recession = across[2] * down[2]
    focal = np.sqrt(max(-(across[:2] @ down[:2]) / recession, 0)) if abs(recession) > 1e-6 else 0
    lens = (1, 1, focal if _FOCALS[0] <= focal <= _FOCALS[1] else _USUAL_FOCAL)
    top, right, bottom, left = np.hypot(*(np.roll(points, -1, axis=0) - points).T)
    seen = (top + bottom) / (left + right)
    aspect = np.linalg.norm(across * lens) / np.linalg.norm(down * lens)
    aspect = np.clip(aspect, seen / _MOST_STRETCH, seen * _MOST_STRETCH)
    area = cv2.contourArea(points.astype(np.float32))
    return max(round((area / aspect) ** 0.5), 1), max(round((area * aspect) ** 0.5), 1)
