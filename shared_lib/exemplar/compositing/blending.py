"""Gradient-domain blending of a field's pieces (Pérez et al.; Agarwala et al.'s photomontage).

Across a seam, the result should change as the source of either piece does. The correction that brings this
about is found for the logarithm of each channel. It is therefore a gain, which keeps blacks black, scales a
piece's contrast with its light, and acts alike on floats of any size.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.compositing.field import EMPTY, KEPT, CorrespondenceField
from exemplar.compositing.poisson import solve_poisson
from exemplar.compositing.sampling import PieceReader
from exemplar.imaging.kinds import Array, Field, Image
from exemplar.imaging.pixels import has_alpha
from exemplar.imaging.progress import Progress, stage


@dataclass(frozen=True)
class BlendingTuning:
    pedestal: float = 0.3  # Added to values before their logarithm is taken, as a share of their mean.
    grain: float = 2  # A gradient is grain up to so many times the mean gradient at the seams.
    run: int = 7  # Pixels. A step is averaged along its seam over this length, so that grain cancels.
    bin_size: int = 16  # Pixels. The usual step of a seam is taken over 3 x 3 bins of this side.
    outlier: float = 3  # A step is an edge beyond so many times the usual step,
    least_edge: float = 0.07  # plus this difference of logarithms.
    # With links of 1, most of the grain's mismatch would fall on the rim itself and show as an outline.
    boundary_weight: float = 3.0
    tolerance: float = 0.012  # Of the solver, in logarithms.


TUNING = BlendingTuning()
_EDGE_PROFILE = np.array([1, 3, 2, 3, 1], np.float32)  # How an edge is shared among the links across a seam.
_SIDES = (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :])


class LogScale(NamedTuple):
    """The logarithm of a value plus `shift` (C,), which makes all of a picture's values positive."""

    shift: Array
    least: Array

    @classmethod
    def of(cls, values: Array) -> "LogScale":
        """For pictures like these `values` (n, C)."""
        low = np.minimum(values.min(axis=0), 0)
        pedestal = np.maximum(TUNING.pedestal * (values.mean(axis=0) - low), 1e-12)
        if values.shape[1] >= 3:  # A channel that is nearly empty must not magnify its noise.
            pedestal[:3] = pedestal[:3].mean()
        return cls(pedestal - low, pedestal / 2)

    def __call__(self, values: Array) -> Array:
        checkpoint()
        return np.log(np.maximum(values + self.shift, self.least))

    def scaled(self, values: Array, log_gains: Array) -> Array:
        return values + (values + self.shift) * np.expm1(log_gains)


class Seams(NamedTuple):
    """The links along one axis whose ends have different labels, by the `places` (2, n) of their first ends.

    `steps` (n, C) is by how much the second piece is lighter than the first, in logarithms.
    """

    places: Array
    steps: Array


def find_seams(
    field: CorrespondenceField, reader: PieceReader, mosaic: Image | None, log: LogScale
) -> list[Seams]:
    """The seams of the `mosaic` of a field's pieces: first the rightward links, then the downward ones.

    A field without kept pixels needs no mosaic.
    """
    found = []
    for (one, other), step in zip(_SIDES, ((0, 1), (1, 0)), strict=True):
        first, second = field.labels[one], field.labels[other]
        is_seam = (first != second) & (np.minimum(first, second) != EMPTY)
        here = np.array(np.divmod(np.flatnonzero(is_seam), max(is_seam.shape[1], 1)))
        there = here + np.array(step)[:, None]
        labels = np.concatenate([first[tuple(here)], second[tuple(here)]])
        if mosaic is None:
            before, after = np.split(reader.read(labels, *np.hstack([here, there]))[0], 2)
        else:
            before, after = mosaic[tuple(here)], mosaic[tuple(there)]
        # Each piece is read one pixel beyond its end, which gives its own gradient across the seam.
        beyond, usable = reader.read(labels.clip(0), *np.hstack([there, here]))
        usable &= labels != KEPT
        if has_alpha(beyond[None]):  # A clear pixel has no colour, and an outline in alpha must not spread.
            usable &= beyond[:, -1] > 0
        ends = log(np.array([before, after]))
        gradients = (log(beyond).reshape(ends.shape) - ends) * usable.reshape(2, -1, 1)
        # Any jump between the two pieces' own gradients is right as it is. Only the excess is a step in tone,
        # so an edge that lies just beyond a piece's end is never drawn into the result.
        jumps, own = ends[1] - ends[0], gradients * np.array([[[1]], [[-1]]], np.float32)
        # Where only one gradient is known, as at the rim, it stands for both as far as it is mere grain.
        grain = TUNING.grain * np.abs(gradients).sum(axis=(0, 1)) / max(np.count_nonzero(usable), 1)
        lacking = ~usable.reshape(2, -1, 1)
        own = np.where(lacking, own[::-1].clip(-grain, grain), own)
        steps = jumps - jumps.clip(own.min(axis=0), own.max(axis=0))
        if has_alpha(beyond[None]):
            steps *= np.minimum(before[:, -1:], after[:, -1:]) > 0
        found.append(Seams(here, steps))
    return found


def poisson_blend(
    field: CorrespondenceField,
    reader: PieceReader,
    mosaic: Image,
    screening_weight: float | Field,
    progress: Progress,
) -> Image:
    """The `mosaic` of a field's pieces, with the steps at their seams spread out. See `render`."""
    region, present = field.copied, field.labels != EMPTY
    values = mosaic[present]
    log = LogScale.of(values[:: len(values) // 4096 + 1])
    darkest, lightest = min(values.min(), 0), max(values.max(), 1)
    del values  # For a large hole, each such array is hundreds of megabytes.
    seams = find_seams(field, reader, mosaic, log)
    progress(0.1)
    guide = []
    for axis, (one, other), each, edges in zip(
        (1, 0), _SIDES, seams, _edge_shares(seams, region.shape), strict=True
    ):
        jumps = np.zeros((*region[one].shape, mosaic.shape[2]), np.float32)
        jumps[tuple(each.places)] = -each.steps
        links, kept = (region[one] | region[other]) & present[one] & present[other], edges > 0.05
        _add_edges(jumps, links, each.places[:, kept], each.steps[kept] * edges[kept, None], axis)
        guide.append(jumps)
        progress(0.1 + 0.1 * len(guide))
    log_gains = solve_poisson(
        (guide[0], guide[1]),
        np.zeros_like(mosaic),
        region,
        boundary_weight=(field.labels == KEPT) * np.float32(TUNING.boundary_weight),
        screening_weight=screening_weight,
        tolerance=TUNING.tolerance,
        overwrite=True,
        progress=stage(progress, 0.3, 0.9),
    )
    del guide, jumps
    blended = log.scaled(mosaic, log_gains).clip(darkest, lightest)
    if has_alpha(mosaic):  # What was copied clear stays clear, and what was opaque stays opaque.
        alpha = mosaic[..., -1]
        blended[..., -1] = np.where((alpha == 0) | (alpha == 1), alpha, blended[..., -1].clip(0, 1))
    return blended


def _edge_shares(seams: list[Seams], shape: tuple[int, ...]) -> list[Array]:
    """For each link of the seams, from 0 to 1: how far its step is an outlier among the steps near it.

    A difference in light makes a like step all along a seam. An edge that is out of line makes a large step
    in one place, and spreading that would leave a smudge.
    """
    checkpoint()
    sizes, bins = [], []
    grid = shape[0] // TUNING.bin_size + 1, shape[1] // TUNING.bin_size + 1
    for places, steps in seams:
        sums = np.zeros((*shape, steps.shape[1] + 1), np.float32)
        sums[tuple(places)] = np.column_stack([steps, np.ones(len(steps), np.float32)])
        sums = cv2.boxFilter(sums, -1, (TUNING.run,) * 2, sums, normalize=False)[tuple(places)]
        sizes.append(np.sqrt(np.mean(np.square(sums[:, :-1]), axis=1)) / sums[:, -1])
        bins.append(places[0] // TUNING.bin_size * grid[1] + places[1] // TUNING.bin_size)

    def nearby_sum(values: Array) -> Array:
        sums = np.bincount(np.concatenate(bins), values, grid[0] * grid[1]).astype(np.float32)
        return cv2.blur(sums.reshape(grid), (3, 3))

    weights = 1 / (np.concatenate(sizes) + TUNING.least_edge / 2)  # The usual step leans to the small ones.
    usual = nearby_sum(weights * np.concatenate(sizes)) / (nearby_sum(weights) + 1e-9)
    limits = TUNING.outlier * usual + TUNING.least_edge
    ratios = (size / limits.take(where) for size, where in zip(sizes, bins, strict=True))
    return [1 - 1 / (1 + np.minimum(each, 99) ** 4) for each in ratios]


def _add_edges(gradients: Array, links: Array, places: Array, steps: Array, axis: int) -> None:
    """Add `steps` (n, C) at `places` (2, n), each shared with the `links` beside it as a lens would."""
    checkpoint()
    if not len(steps):
        return
    beside = places[:, None].repeat(len(_EDGE_PROFILE), axis=1)
    beside[axis] = (beside[axis] + np.arange(-2, 3)[:, None]).clip(0, links.shape[axis] - 1)
    shares = links[tuple(beside)] * _EDGE_PROFILE[:, None]
    for (rows, columns), share in zip(beside.transpose(1, 0, 2), shares / shares.sum(axis=0), strict=True):
        gradients[rows, columns] += steps * share[:, None]
