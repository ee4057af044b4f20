"""Gradient-domain editing: Poisson's equation on a region of any shape."""

import cv2
import numpy as np

from exemplar.core.multigrid import Grid
from exemplar.core.pixels import Array

Gradients = tuple[Array, Array]


def gradients(values: Array) -> Gradients:
    """Forward differences of (H, W, C): rightwards (H, W - 1, C) and downwards (H - 1, W, C)."""
    return values[:, 1:] - values[:, :-1], values[1:] - values[:-1]


def solve_poisson(
    guide: Gradients,
    values: Array,
    region: Array,
    *,
    grip: Array | None = None,
    tie: float | Array = 0.0,
    tolerance: float = 5e-4,
) -> Array:
    """`values` (H, W, C) float32, changed within `region` so that its gradients come closest to `guide`.

    Pixels outside the region are fixed. They hold their neighbours with the strength `grip` (H, W),
    1 by default; at 0 they are a free boundary, as the image's edge is. Inside, `values` is the first
    guess, `tie` (a number or (H, W)) pulls the answer towards it, and a piece that nothing holds keeps
    the level of its first pixel. Time and memory follow the arrays' size, so crop them to the region.
    """
    inside = region.astype(np.float32)
    presence = np.ones_like(inside) if grip is None else np.where(region, 1, grip).astype(np.float32)
    planes = np.ascontiguousarray(values.transpose(2, 0, 1))
    load = np.zeros_like(planes)
    east, south, rim = np.zeros((3, *region.shape), np.float32)
    sides = (np.s_[..., :, :-1], np.s_[..., :, 1:]), (np.s_[..., :-1, :], np.s_[..., 1:, :])
    for wanted, links, (here, there) in zip(guide, (east, south), sides, strict=True):
        strength = presence[here] * presence[there]
        links[here] = inside[here] * inside[there]
        rim[here] += strength - links[here]
        rim[there] += strength - links[here]
        excess = planes[there] - planes[here]
        excess -= wanted.transpose(2, 0, 1)
        if grip is not None:
            excess *= strength
        load[here] += excess
        load[there] -= excess
    load *= inside
    rim *= inside
    ties = inside * np.asarray(tie, np.float32)
    if grip is not None or region.all():
        _hold_loose_pieces(region, rim, ties)

    scale = max(float(load.max()), -float(load.min()), 1.0)
    load /= scale
    change = Grid(east, south, rim, ties, unit_links=True).solve(load, max(tolerance / scale, 1e-6))
    return values + (change * scale).transpose(1, 2, 0)


def _hold_loose_pieces(region: Array, rim: Array, ties: Array) -> None:
    count, labels = cv2.connectedComponents(region.astype(np.uint8), connectivity=4)
    loose = np.ones(count, bool)
    loose[0] = loose[labels[rim + ties > 1e-4]] = False
    if loose.any():
        cells = np.flatnonzero(loose[labels])
        rim.flat[cells[np.unique(labels.flat[cells], return_index=True)[1]]] = 1
