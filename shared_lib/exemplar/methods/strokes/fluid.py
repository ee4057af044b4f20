"""Incompressible flow on a staggered grid (section 10).

A `Flow` holds the velocity through each cell's right wall and its bottom wall, (H, W, 2), in cells a step.
"""

from typing import TypeAlias

import cv2
import numpy as np

from exemplar.imaging.kinds import Field, Mask

Flow: TypeAlias = Field

_NEIGHBOURS = np.array([[0, 0.25, 0], [0.25, 0, 0.25], [0, 0.25, 0]], np.float32)
_SWEEPS, _OVER_RELAXATION = 12, 1.55  # Enough for water that is a dozen cells wide.


def advect(values: Field, flow: Flow, shift: tuple[float, float] = (0, 0)) -> Field:
    """Eq. 22 and 25: fetch each value from upstream. `shift` is x, y of the first from the first cell."""
    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in values.shape[1::-1]))
    right = _interpolate(flow[..., 0], x + (shift[0] - 0.5), y + shift[1])
    down = _interpolate(flow[..., 1], x + shift[0], y + (shift[1] - 0.5))
    return _interpolate(values, x - right, y - down)


def advect_flow(flow: Flow) -> Flow:
    return cv2.merge([advect(flow[..., 0], flow, (0.5, 0)), advect(flow[..., 1], flow, (0, 0.5))])


def divergence(flow: Flow) -> Field:
    outflow = flow[..., 0] + flow[..., 1]
    outflow[:, 1:] -= flow[:, :-1, 0]
    outflow[1:] -= flow[:-1, :, 1]
    return outflow


def project(flow: Flow, wet: Mask) -> Flow:
    """Eq. 23 and 24: the nearest flow with no divergence in the `wet` cells. Elsewhere, pressure is 0."""
    source, pressure = divergence(flow) / 4, np.zeros(wet.shape, np.float32)
    is_red = np.add.outer(np.arange(len(wet)), np.arange(wet.shape[1])) % 2 == 0
    for share in [(wet & colour) * np.float32(_OVER_RELAXATION) for colour in (is_red, ~is_red)] * _SWEEPS:
        pressure += share * (
            cv2.filter2D(pressure, -1, _NEIGHBOURS, borderType=cv2.BORDER_CONSTANT) - source - pressure
        )
    return flow - cv2.merge([np.diff(pressure, axis=axis, append=np.float32(0)) for axis in (1, 0)])


def _interpolate(values: Field, x: Field, y: Field) -> Field:
    return cv2.remap(np.ascontiguousarray(values), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
