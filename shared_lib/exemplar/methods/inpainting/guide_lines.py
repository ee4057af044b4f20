"""Continue edges along lines drawn across the hole (after Sun et al.'s structure propagation).

The picture along a line is read as a straight ribbon, by distance along the line and across it. Stretches of
that ribbon from before and after the hole are repeated through it, so an edge bends as the line does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.field import Warp
from exemplar.compositing.sampling import room_to_resample
from exemplar.errors import InputError
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Image, Mask, Points
from exemplar.imaging.pyramid import reduced_values
from exemplar.methods.inpainting.canvas import Fill, fills_of_warps
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.tuning import GUIDE_LINES


@dataclass(frozen=True)
class _Line:
    """`points` (n, 2) a pixel apart, with unit `normals`."""

    points: Array
    normals: Array

    @classmethod
    def through(cls, points: Points) -> "_Line":
        along = np.gradient(_smoothed(points), axis=0)
        return cls(points, along[:, ::-1] * (-1, 1) / np.hypot(*along.T).clip(1e-6)[:, None])

    def at(self, along: Array, across: Array) -> tuple[Array, Array]:
        steps = np.arange(len(self.points))
        x, y = (
            np.interp(along, steps, centres) + across * np.interp(along, steps, normals)
            for centres, normals in zip(self.points.T, self.normals.T, strict=True)
        )
        return x.astype(np.float32), y.astype(np.float32)

    def coordinates(self, shape: tuple[int, ...], part: range) -> tuple[Array, Array]:
        """Along and across, for every pixel of a picture, from the nearest point in `part` of the line."""
        numbers = np.full(shape, -1, np.int32)
        columns, rows = np.rint(self.points[part]).astype(int).T
        numbers[rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)] = part
        off = (numbers < 0).view(np.uint8)
        labels = cv2.distanceTransformWithLabels(off, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)[1]
        nearest = numbers[numbers >= 0][labels - 1]
        dx, dy = np.indices(shape)[::-1] - self.points.T[:, nearest]
        nx, ny = self.normals.T[:, nearest]
        return nearest + dx * ny - dy * nx, dx * nx + dy * ny


def match_along_lines(lines: Sequence[Array], sampler: Sampler) -> list[Fill]:
    """Fills for a band along each of `lines` (n, 2) where it crosses what is missing, if it does."""
    gaps = [gap for line in lines for gap in _gaps(line, sampler.unknown)]
    if not gaps:
        return []
    spans = np.concatenate([points for points, _ in gaps])
    margin = 2 * GUIDE_LINES.half_widths[1]
    window = Box.between(*(int(each) for each in (*spans.min(axis=0), *spans.max(axis=0)))).grown(margin)
    window &= Box.of(sampler.unknown.shape)
    missing = sampler.unknown[window.slices]
    values = reduced_values(sampler.image[window.slices], 1, ~missing)
    room = room_to_resample(sampler.usable(window, window, missing))
    found: list[tuple[Warp, Mask, Array]] = []
    for points, gap in gaps:
        line, half = (
            _Line.through(points - window[:2]),
            int(np.clip(GUIDE_LINES.width_share * len(gap), *GUIDE_LINES.half_widths)),
        )
        # A narrower ribbon may get past the picture's edge, or another hole.
        tries = (
            list(_copies(line, gap, values, room, missing, each)) for each in (half, half // 2, half // 3)
        )
        found += next(filter(None, tries), [])
    if not found:
        raise InputError("The guide lines have no edge to continue. Draw them further beyond the selection.")
    nearest = np.full(missing.shape, np.inf, np.float32)  # Where lines meet, a pixel follows the nearest.
    for warp, pixels, distances in found:
        np.minimum(nearest[warp.box.slices], distances, out=nearest[warp.box.slices], where=pixels)
    pieces = [(warp, pixels & (distances <= nearest[warp.box.slices])) for warp, pixels, distances in found]
    return list(fills_of_warps(pieces, window, sampler))


def _gaps(line: Points, missing: Mask) -> Iterator[tuple[Array, range]]:
    """For each crossing of the hole: the line's points around it, and which of those are in it."""
    far = max(missing.shape)
    line = line.clip(-far, 2 * far)
    lengths = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    points = np.column_stack([np.interp(np.arange(lengths[-1]), lengths, axis) for axis in line.T])
    if len(points) < GUIDE_LINES.shortest_stretch // 2:
        return
    for _ in range(2):  # An end that is outside the hole is drawn on straight, in case it stops too soon.
        points = points[::-1]
        if not _read(missing, *points[-1:].T)[0]:
            way = points[-1] - points[max(-len(points), -GUIDE_LINES.shortest_stretch)]
            beyond = points[-1] + np.arange(1, 4 * GUIDE_LINES.shortest_stretch)[:, None] * way / max(
                np.hypot(*way), 1
            )
            points = np.vstack([points, beyond[~np.logical_or.accumulate(_read(missing, *beyond.T))]])
    for gap in _runs(_read(missing, *points.T)):
        reach = len(gap) + 4 * GUIDE_LINES.shortest_stretch
        start = max(gap.start - reach, 0)
        yield points[start : gap.stop + reach], range(gap.start - start, gap.stop - start)


def _copies(
    line: _Line, gap: range, values: Image, room: Array, missing: Mask, half: int
) -> Iterator[tuple[Warp, Mask, Array]]:
    """The copies that bridge one gap, each with its pixels' distances from the line."""
    slip = round(GUIDE_LINES.slip * half)
    places = line.at(
        *np.broadcast_arrays(np.arange(len(line.points))[:, None], np.arange(-half - slip, half + slip + 1))
    )
    clean = [
        run
        for run in _runs(np.asarray(_read(room, *places).all(axis=1)))
        if len(run) >= GUIDE_LINES.shortest_stretch
    ]
    before, after = (
        [run for run in clean if run.stop <= gap.start][-1:],
        [run for run in clean if run.start >= gap.stop][:1],
    )
    if not before and not after:
        return
    ribbon = cv2.remap(values, *places, cv2.INTER_LINEAR).reshape(*places[0].shape, -1)
    # Each side is listed towards the hole.
    sides = [np.array(run) for run in before] + [np.array(run)[::-1] for run in after]
    slips = _slips(ribbon, sides, slip)
    part = range(before[0].stop if before else gap.start, after[0].start if after else gap.stop)
    frame = Box(*cv2.boundingRect(line.points[part].astype(np.int32))).grown(half + 2) & Box.of(missing.shape)
    along, across = _Line(line.points - frame[:2], line.normals).coordinates(
        missing[frame.slices].shape, part
    )
    across -= np.interp(along, np.arange(len(slips)), slips)
    band = (
        missing[frame.slices]
        & (np.abs(across) < half - slip / 2)
        & (along > part.start - 1)
        & (along < part.stop)
    )
    nearer = np.argmin([np.abs(along - side[-1]) for side in sides], axis=0)
    for number, side in enumerate(sides):
        end, way = side[-1 - GUIDE_LINES.spare], side[1] - side[0]
        period = _period(ribbon[side])
        turns = ((along - end) * way // period + 1).astype(int)
        for turn in np.unique(turns[band & (nearer == number)]).tolist():
            pixels = band & (nearer == number) & (turns == turn)
            box = bounding_box(pixels).grown(1) & Box.of(pixels.shape)
            source = along[box.slices] - turn * period * way
            xs, ys = line.at(source, across[box.slices] + np.interp(source, np.arange(len(slips)), slips))
            distances = np.abs(across[box.slices]).astype(np.float32)
            yield Warp(box.moved(*frame[:2]), xs, ys), pixels[box.slices] & _read(room, xs, ys), distances


def _slips(ribbon: Array, sides: list[Array], most: int) -> Array:
    """How far the edge lies from the line, all along it: measured on the `sides`, and bridged between."""
    profiles = [np.diff(_smoothed(ribbon[side]), axis=1) for side in sides]
    width, columns, found = profiles[0].shape[1] - 2 * most, np.concatenate(sides), []
    model = profiles[0][-1, most:-most]
    for profile in profiles:
        errors = [
            np.square(profile[:, at : at + width] - model).sum(axis=(1, 2)) for at in range(2 * most + 1)
        ]
        # A small preference for no slip settles ribbons that have no edge, or many alike.
        costs = np.add(errors, 1e-6) * (1 + 0.02 * np.abs(np.arange(-most, most + 1)))[:, None]
        found.append(_smoothed(costs.argmin(axis=0) - float(most)))
    order = np.argsort(columns)
    return np.interp(np.arange(len(ribbon)), columns[order], np.concatenate(found)[order])


def _period(stretch: Array) -> int:
    """The long step back after which the end of `stretch` (n, across, C) is most like itself."""
    tail = max(len(stretch) // 5, 2 * GUIDE_LINES.spare)
    steps = range((len(stretch) - tail) // 2, len(stretch) - tail + 1)
    return min(steps, key=lambda step: np.square(stretch[-tail:] - stretch[-tail - step : -step]).sum())


def _smoothed(rows: Array) -> Array:
    smooth = cv2.GaussianBlur(
        rows.reshape(len(rows), -1), (1, 0), 0, sigmaY=GUIDE_LINES.smoothing, borderType=cv2.BORDER_REPLICATE
    )
    return smooth.reshape(rows.shape)


def _read(mask: Array, xs: Array, ys: Array) -> Array:
    """False beyond the picture."""
    rows, columns = np.rint(ys).astype(int), np.rint(xs).astype(int)
    inside = rows.clip(0, mask.shape[0] - 1), columns.clip(0, mask.shape[1] - 1)
    return (mask[inside] > 0) & (inside[0] == rows) & (inside[1] == columns)


def _runs(flags: Array) -> list[range]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
