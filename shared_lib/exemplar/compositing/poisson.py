"""Gradient-domain editing: Poisson's equation on a region of any shape."""

from typing import Any

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.compositing.multigrid import Grid
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Field, Image, Mask, Weights
from exemplar.imaging.progress import Progress

Gradients = tuple[Field, Field]
_SIDES = (np.s_[..., :, :-1], np.s_[..., :, 1:]), (np.s_[..., :-1, :], np.s_[..., 1:, :])
_SMALL = 100_000  # Up to so many pixels, channels share each numpy call. Beyond, each gets a core.
_BYTES_PER_PIXEL = 32  # For each channel in hand. Where there is room for only one, its bands get the cores.
_STRIP = 1 << 18  # Pixels.


def gradients(values: Image) -> Gradients:
    """Forward differences of (H, W, C): rightwards (H, W - 1, C) and downwards (H - 1, W, C)."""
    return values[:, 1:] - values[:, :-1], values[1:] - values[:-1]


def solve_poisson(
    guide: Gradients | Image,
    values: Image,
    region: Mask,
    *,
    boundary_weight: Weights | None = None,
    screening_weight: float | Field = 0.0,
    tolerance: float = 5e-4,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Image:
    """`values` (H, W, C) float32, changed within `region` so that its gradients come closest to `guide`.

    A guide may also be a picture (H, W, C), which stands for its own gradients and takes less memory.
    So does `overwrite`, which puts the answer into `values`.

    Pixels outside the region are Dirichlet constraints of the strength `boundary_weight` (H, W), 1 by
    default. At 0 they are a Neumann boundary, as the image's edge is. Inside, `values` is the first guess,
    and `screening_weight` (a number or (H, W)) pulls the answer towards it. A piece with no constraint keeps
    the level of its first pixel. Time and memory follow the arrays' size, so crop them to the region.
    """
    region, strengths = region.astype(bool, copy=False), []
    if boundary_weight is not None:
        presence = np.where(region, 1, boundary_weight).astype(np.float32)
        strengths = [presence[here] * presence[there] for here, there in _SIDES]
    grid = _grid(region, strengths, screening_weight)
    solved, channels = values if overwrite else values.copy(), values.shape[2]
    together = channels if region.size <= _SMALL else 1

    def solve(first: int) -> None:
        some = np.s_[..., first : first + together]
        grid.add_solution(_load(guide, values, some, strengths), tolerance, solved[some].transpose(2, 0, 1))

    parallel.for_each(
        solve, range(0, channels, together), bytes_each=_BYTES_PER_PIXEL * region.size, progress=progress
    )
    return solved


def _grid(region: Mask, strengths: list[Array], screening_weight: float | Field) -> Grid:
    """The equations' left side. `strengths` weigh the links along each axis; with none, all weigh 1."""
    checkpoint()
    east, south, rim = (np.zeros(region.shape, np.float32 if strengths else np.uint8) for _ in range(3))
    for axis, (links, (here, there)) in enumerate(zip((east, south), _SIDES, strict=True)):
        links[here] = region[here] & region[there]
        loose = (strengths[axis] if strengths else 1) - links[here]
        rim[here] += loose
        rim[there] += loose
    rim *= region
    ties = (
        region * np.asarray(screening_weight, np.float32)
        if np.any(screening_weight)
        else np.zeros(region.shape, np.uint8)
    )
    if strengths or region.all():
        _hold_loose_pieces(region, rim, ties)
    return Grid(east, south, rim, ties, unit_links=True)


def _load(guide: Gradients | Image, values: Image, some: tuple[Any, ...], strengths: list[Array]) -> Array:
    """(C, H, W), for `some` channels: the divergence of the values' own gradients, less that of the guide."""
    checkpoint()
    if not strengths and not isinstance(guide, tuple):
        return _laplacian_of_difference(values[some], guide[some])
    own = values[some] if isinstance(guide, tuple) else values[some] - guide[some]
    planes = np.ascontiguousarray(own.transpose(2, 0, 1))
    load = np.zeros_like(planes)
    for axis, (here, there) in enumerate(_SIDES):
        excess = planes[there] - planes[here]
        if isinstance(guide, tuple):
            excess -= guide[axis][some].transpose(2, 0, 1)
        if strengths:
            excess *= strengths[axis]
        load[here] += excess
        load[there] -= excess
    return load


def _laplacian_of_difference(first: Image, second: Image) -> Array:
    """(C, H, W)."""
    load = np.empty((first.shape[2], *first.shape[:2]), np.float32)

    def fill(strip: Box) -> None:
        seen = strip.grown(1) & Box.of(first.shape)
        for channel, into in enumerate(load):
            difference = first[seen.slices][..., channel] - second[seen.slices][..., channel]
            laplacian = cv2.Laplacian(difference, -1, borderType=cv2.BORDER_REPLICATE)
            into[strip.slices] = laplacian[strip.inside(seen).slices]

    parallel.for_each(fill, parallel.strips(first.shape, _STRIP))
    return load


def _hold_loose_pieces(region: Mask, rim: Array, ties: Array) -> None:
    count, labels = cv2.connectedComponents(region.astype(np.uint8), connectivity=4)
    loose = np.ones(count, bool)
    loose[0] = loose[labels[rim + ties > 1e-4]] = False
    if loose.any():
        cells = np.flatnonzero(loose[labels])
        rim.flat[cells[np.unique(labels.flat[cells], return_index=True)[1]]] = 1
