"""Chosen segments, joined into one straight stroke (section 8)."""

from itertools import pairwise

import cv2
import numpy as np

from exemplar.compositing.seams import cheapest_seams
from exemplar.imaging.kinds import Array, Image, Weights
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.strokes.segments import Segments
from exemplar.methods.strokes.tuning import TUNING

_COLUMNS = 10  # Of an overlap, as the seam sees it.
_STREAK = 1 / 16  # Of a segment: the sigma over which rows share a step in tone.
_FAINT = 0.02  # Where about this little is painted on both sides, the step counts half.


def stitch(segments: Segments, sequence: Array) -> Image:
    """Premultiplied paint, (rows, len(sequence) * step, 4)."""
    runs = np.split(sequence, np.flatnonzero(np.diff(sequence) != 1) + 1)
    step = segments.step
    cuts = [(segments.edges[run[0], 0], segments.edges[run[-1], 1]) for run in runs]
    meetings = [cuts[0][0], *((one[1] + other[0]) / 2 for one, other in pairwise(cuts)), cuts[-1][1]]
    pieces = [_fitted(segments, run, ends) for run, ends in zip(runs, pairwise(meetings), strict=True)]
    for before, after in pairwise(pieces):
        _level_tones(before, after, step)
    strip = np.empty((len(pieces[0]), (len(sequence) + 2) * step, 4), np.float32)
    strip[:, : pieces[0].shape[1]] = pieces[0]
    places = np.cumsum([len(run) for run in runs]) * step
    for place, piece, share in zip(places, pieces[1:], _seams(pieces, step), strict=False):
        overlap = strip[:, place : place + 2 * step]
        overlap += (piece[:, : 2 * step] - overlap) * share
        strip[:, place + 2 * step : place + piece.shape[1]] = piece[:, 2 * step :]
    return strip[:, step:-step]


def _easing(columns: int, step: int) -> Array:
    """1 up to the join at the start of a piece, falling to 0 by the join at its other end."""
    way = ((np.arange(columns) - step) / min(columns - 2 * step, TUNING.easing * step)).clip(0, 1)
    return (1 - way * way * (3 - 2 * way)).astype(np.float32)


def _fitted(segments: Segments, run: Array, ends: tuple[Array, Array]) -> Image:
    """A run of segments with a segment more at each end, warped so that its outline meets `ends`."""
    paint, step = segments.around(run), segments.step
    rows, columns = paint.shape[:2]
    y = np.arange(rows, dtype=np.float32)
    source, easing = np.repeat(y[:, None], columns, axis=1), _easing(columns, step)
    own = segments.edges[run[0], 0], segments.edges[run[-1], 1]
    for has, wanted, share in zip(own, ends, (easing, easing[::-1]), strict=True):
        source += (
            np.interp(y, wanted, (has - wanted).clip(-TUNING.most_warp * rows, TUNING.most_warp * rows))[
                :, None
            ]
            * share
        )
    x = np.tile(np.arange(columns, dtype=np.float32), (rows, 1))
    piece = cv2.remap(paint, x, source, cv2.INTER_CUBIC)
    return piece.clip(0, 1, out=piece)


def _level_tones(before: Image, after: Image, step: int) -> None:
    """Bring both pieces halfway to each other's colour, row by row, so that streaks fade into each other."""
    lap = 2 * step
    one, other = (resize(each, (len(each), 1)) for each in (before[:, -lap:], after[:, :lap]))
    # Both sums carry both alphas, so that only rows with paint on each side count.
    unlike = other[..., :3] * one[..., 3:] - one[..., :3] * other[..., 3:]
    shared = one[..., 3:] * other[..., 3:]
    colour_step = blur(unlike, _STREAK * step) / (blur(shared, _STREAK * step) + _FAINT) / 2
    easings = (_easing(piece.shape[1], step)[: (TUNING.easing + 1) * step] for piece in (before, after))
    falling, rising = next(easings)[::-1], -next(easings)
    for near, share in (before[:, -len(falling) :], falling), (after[:, : len(rising)], rising):
        *colours, filled = cv2.split(near)
        colours = np.clip(colours + colour_step.transpose(2, 0, 1) * (share * filled), 0, filled)
        near[:] = cv2.merge([*colours, filled])


def _seams(pieces: list[Image], step: int) -> list[Weights]:
    """The later piece's share (rows, 2 * step, 1) of each overlap, cut by least error (eq. 11, 12).

    The errors are averaged into a few columns, so that a seam can run far along a bristle's track.
    """
    if len(pieces) < 2:
        return []
    rows, lap = len(pieces[0]), 2 * step
    differences = (before[:, -lap:] - after[:, :lap] for before, after in pairwise(pieces))
    errors = np.stack(
        [resize(np.einsum("rck,rck->rc", each, each), (rows, _COLUMNS)) for each in differences]
    )
    seams = (cheapest_seams(errors[..., 1:-1]) + 1.5) / _COLUMNS
    shares = (((np.arange(lap) + 0.5) / lap - seams[..., None]) * _COLUMNS / 3 + 0.5).clip(0, 1)
    return list(shares[..., None].astype(np.float32))
