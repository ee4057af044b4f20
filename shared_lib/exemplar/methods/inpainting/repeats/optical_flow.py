"""Bend the chosen warps a little, so that their edges meet the rim's and each other's.

A homography leaves out lens distortion and bent surfaces. What it lacks is found as a smooth optical flow
along its seams, by Lucas and Kanade's method, from coarse detail to fine.
"""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.matching.homography import NOISE, magnified, project, sample
from exemplar.methods.inpainting.repeats.cells import SPOTS, CellGrid, spot_sums
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.tuning import FLOW


def align(warps: Array, labels: Array, cells: CellGrid, around: Surroundings, fine: Surroundings) -> Array:
    """(k, 2, n): for each warp and cell, what to add to a pixel's x and y before it is warped.

    `labels` gives each cell of the hole its warp, or a negative number.
    """
    owners = np.concatenate([np.full(cells.outside.stop, len(warps)), labels])  # The rim is one more copy.
    grid = np.zeros((*cells.hole.shape, len(warps)), np.uint8)
    grid[cells.hole] = labels[:, None] == np.arange(len(warps))
    reached = cv2.dilate(grid, np.ones((2 * FLOW.overlap + 1,) * 2, np.uint8)).reshape(grid.shape)
    cell, warp = np.nonzero(reached[tuple(cells.places[::-1])] & (owners >= 0)[:, None])
    cell, warp = cell[owners[cell] != warp], warp[owners[cell] != warp]
    flow: Array = np.zeros((len(warps) + 1, 2, len(owners)), np.float32)
    if not len(cell):
        return flow[:-1]
    warps, on_rim = np.concatenate([warps, np.eye(3, dtype=np.float32)[None]]), owners[cell] == len(warps)
    shares = np.where(on_rim, 1, 0.5).astype(np.float32)
    compared, slot = np.unique(cell, return_inverse=True)
    moved = np.union1d(compared, np.arange(cells.outside.stop, len(owners)))
    influence = cells.influence(FLOW.near, compared, moved)
    steps = [(around, blur) for blur in FLOW.blurs] + [
        (fine, blur) for blur in FLOW.fine_blurs if fine is not around
    ]
    for view, blur in steps:
        zoom = around.factor // view.factor
        spots, scaled = cells.spots(zoom)[:, cell].transpose(1, 0, 2), magnified(warps, zoom)
        own, other = (
            (scaled[each], spots + flow[each, :, cell, None] * zoom) for each in (warp, owners[cell])
        )
        sums: Array = np.zeros((5, len(warps) - 1, len(compared)), np.float32)
        sums[:, warp, slot] = _normal_equations(view, blur, own, other, shares)
        xx, xy, yy, x, y = (sums.reshape(-1, len(compared)) @ influence).reshape(5, -1, len(moved))
        damping = FLOW.damping * (xx + yy) + NOISE * SPOTS
        xx, yy = xx + damping, yy + damping
        change = np.stack([yy * x - xy * y, xx * y - xy * x], axis=1) / (xx * yy - xy**2)[:, None]
        flow[:-1, :, moved] += change.clip(-blur, blur) / zoom
    return flow[:-1]


def _normal_equations(
    view: Surroundings, blur: float, own: tuple[Array, Array], other: tuple[Array, Array], shares: Array
) -> list[Array]:
    """The five sums for each of m cells, where a copy is to close its `shares` of the gap to another.

    `own` and `other` are their warps (m, 3, 3), and the spots (m, 2, SPOTS) at which those are read.
    """
    detail, here, there = view.band(blur), project(*own), project(*other)
    seen = sample(view.copyable, *here, cv2.INTER_NEAREST)
    seen &= sample(view.known.view(np.uint8), *there, cv2.INTER_NEAREST)
    found, wanted = sample(detail, *here), sample(detail, *there)
    across, down = (
        (sample(detail, *project(own[0], own[1] + step[:, None] / 2)) - found) * (2 * seen)
        for step in np.eye(2, dtype=np.float32)
    )
    residuals = (wanted - found) * seen
    energy = spot_sums(wanted, wanted) + spot_sums(found, found) + NOISE * SPOTS
    trust = 1 / (1 + (spot_sums(residuals, residuals) / energy / FLOW.unlike) ** 4)
    residuals *= shares[:, None]
    pairs = (across, across), (across, down), (down, down), (residuals, across), (residuals, down)
    return [spot_sums(*pair) * trust for pair in pairs]
