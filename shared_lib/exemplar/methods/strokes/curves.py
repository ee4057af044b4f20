"""Polylines: (n, 2) arrays of x, y. Further columns, such as pressure, are carried along."""

import numpy as np

from exemplar.imaging.kinds import Array, Points


def distances(points: Points) -> Array:
    """How far along the line each point lies."""
    return np.concatenate([[0], np.hypot(*np.diff(points[:, :2], axis=0).T).cumsum()])


def length_of(points: Points) -> float:
    return float(distances(points)[-1])


def points_at(points: Points, wanted: Array) -> Points:
    """The points at these distances along the line."""
    along = distances(points)
    return np.column_stack([np.interp(wanted, along, axis) for axis in points.T])


def evenly(points: Points, spacing: float) -> Points:
    """The same line through at least three points, about `spacing` apart."""
    length = length_of(points)
    return points_at(points, np.linspace(0, length, max(round(length / spacing), 2) + 1))


def smoothed(points: Points, sigma: float) -> Array:
    """Each point as a Gaussian mean of its neighbours. The ends stay where they are."""
    radius = int(3 * sigma) + 1
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    padded = np.pad(points, ((radius, radius), (0, 0)), "reflect", reflect_type="odd")
    return np.column_stack([np.convolve(axis, kernel / kernel.sum(), "valid") for axis in padded.T])


def splined(points: Points) -> Points:
    """The quadratic B-spline of these control points, by Chaikin's subdivision."""
    for _ in range(3):
        quarters = np.stack([3 * points[:-1] + points[1:], points[:-1] + 3 * points[1:]], axis=1) / 4
        points = np.vstack([points[0], quarters.reshape(-1, 2), points[-1]])
    return points


def headings(points: Points) -> Array:
    """The direction of travel at each point, in radians and without jumps."""
    dx, dy = np.gradient(points[:, :2], axis=0).T
    return np.unwrap(np.arctan2(dy, dx))


def curvatures(points: Points) -> Array:
    """Radians a pixel at evenly spaced points; positive where the line turns towards its normal."""
    return np.gradient(headings(points)) * (len(points) - 1) / max(length_of(points), 1e-9)


def frames(points: Points) -> tuple[Points, Points]:
    """Unit tangents and normals. On a line that runs to the right, the normal points down."""
    angle = headings(points)
    tangents = np.column_stack([np.cos(angle), np.sin(angle)])
    return tangents, tangents[:, ::-1] * (-1, 1)


def extended(points: Points, before: float, after: float) -> Points:
    """The line, carried straight on at both ends."""
    tangents = np.pad(frames(points)[0], ((0, 0), (0, points.shape[1] - 2)))
    return np.vstack([points[0] - before * tangents[0], points, points[-1] + after * tangents[-1]])
