"""Learn a mapping of colours from samples before and after.

A few families are fitted, each of which carries on sensibly to colours that the samples lack. The simplest
that does well on samples held back is taken.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.colour import decode_gamma, encode_gamma, from_lab, to_lab
from exemplar.imaging.kinds import Array, Image
from exemplar.imaging.opponents import luma
from exemplar.methods.analogy.curves import Curve, fit_curve
from exemplar.methods.analogy.tuning import EFFECT

Colours: TypeAlias = Image  # (n, 1, 3): samples, in the shape of a picture so that OpenCV takes them.
Change = Callable[[Image], Image]
EXACT = 0.6 / 255  # An error that rounding to 8 bits explains.
_KNOTS = np.linspace(0, 1, EFFECT.nodes, dtype=np.float32)
_ROW = 8192  # OpenCV refuses maps with a side of 32767 or more.
_REC_709 = np.array([[0.2126, 0.7152, 0.0722]], np.float32)
_OTHER_GREYS: tuple[Change, ...] = (
    lambda rgb: _mixed(rgb, _REC_709),
    lambda rgb: encode_gamma(_mixed(decode_gamma(rgb), _REC_709)),
    lambda rgb: _mixed(rgb, np.full((1, 3), 1 / 3)),
    lambda rgb: cv2.cvtColor(rgb, cv2.COLOR_RGB2HLS)[..., 1:2],
    lambda rgb: cv2.cvtColor(rgb, cv2.COLOR_RGB2HSV)[..., 2:],
)


@dataclass(frozen=True)
class Fit:
    """`error` is the root mean square on samples that the fit has not seen."""

    change: Change
    error: float


def error_of(made: Array, wanted: Array) -> float:
    checkpoint()
    return float(np.sqrt(np.mean(np.square(made - wanted, dtype=float))))


def halves(samples: Array) -> tuple[Array, Array]:
    """Those to fit, and those to hold back."""
    return (samples[::2].copy(), samples[1::2].copy()) if len(samples) > 1 else (samples, samples)


def simplest(fits: Iterable[Fit]) -> Fit:
    """Of `fits`, which come in order of simplicity."""
    best = None
    for fit in fits:
        if best is None or fit.error < EFFECT.worthwhile * best.error:
            best = fit
        if best.error < EXACT:
            break
    assert best is not None
    return best


def learn_colours(before: Colours, after: Colours, *, quickly: bool = False) -> Fit:
    """`quickly` tries only a matrix, a curve and a gradient map."""
    (before, unseen), (after, wanted) = halves(before), halves(after)

    def judged(change: Change) -> Fit:
        return Fit(change, error_of(change(unseen), wanted))

    best = simplest(
        map(judged, itertools.islice(_candidates(before, after), EFFECT.quick_models if quickly else None))
    )
    if quickly or best.error < EXACT:
        return best
    return simplest([best, judged(_with_table(best.change, before, after))])


def unclipped(after: Colours) -> Array:
    """(n,): the samples that black and white did not cut short, or all if too few are left."""
    free = ((after != 0) & (after != 1)).all(axis=(1, 2))
    return free if free.mean() > EFFECT.least_unclipped else np.ones_like(free)


def clipped_like(after: Colours) -> Change:
    low, high = 0 if after.min() == 0 else -np.inf, 1 if after.max() == 1 else np.inf
    return lambda colour: colour.clip(low, high)


def fit_matrix(before: Colours, after: Colours) -> Change:
    """Ridge regression. Colours that the samples lack keep their hue, and change as brightness does."""
    own, wanted = (each[:, 0].astype(float) for each in (before, after))
    own_mean, wanted_mean = own.mean(axis=0), wanted.mean(axis=0)
    own, wanted = own - own_mean, wanted - wanted_mean
    scatter, shared = own.T @ own, own.T @ wanted
    least = EFFECT.ridge * np.trace(scatter) + 1e-10 * len(own)
    prior = np.eye(3) * (np.trace(shared) + least) / (np.trace(scatter) + least)
    misfit = 0.0
    for _ in range(2):
        ridge = least + EFFECT.ridge_per_misfit * misfit
        matrix = np.linalg.solve(scatter + ridge * np.eye(3), shared + ridge * prior)
        misfit = float(np.sum((wanted - own @ matrix) ** 2))
    affine = np.column_stack([matrix.T, wanted_mean - own_mean @ matrix])
    return lambda colour: cv2.transform(colour, affine)


def hats(values: Array) -> Array:
    """(..., k): each value's shares in the knots of a curve from 0 to 1."""
    return (1 - abs(values.clip(0, 1)[..., None] - _KNOTS) * (len(_KNOTS) - 1)).clip(0)


def _candidates(before: Colours, after: Colours) -> Iterator[Change]:
    free, clip = unclipped(after), clipped_like(after)
    matrix = fit_matrix(before[free], after[free])
    yield lambda colour: clip(matrix(colour))
    yield _shared_curve(before, after)
    yield _gradient_map(luma, before, after)
    yield _curves(before, after)
    for grey in _OTHER_GREYS:
        yield _gradient_map(grey, before, after)
    yield _between(
        decode_gamma, fit_matrix, lambda light: clip(encode_gamma(light)), before[free], after[free]
    )
    yield _between(to_lab, fit_matrix, from_lab, before[free], after[free])
    yield _hue_and_curves(cv2.COLOR_RGB2HSV, cv2.COLOR_HSV2RGB, before, after)
    yield _hue_and_curves(cv2.COLOR_RGB2HLS, cv2.COLOR_HLS2RGB, before, after)
    inner = matrix
    for _ in range(EFFECT.alternations):  # A matrix and then curves: fit it to `after` with the curve undone.
        inner = fit_matrix(before[free], _shared_curve(after, inner(before))(after)[free])
    curves = _curves(inner(before), after)
    yield lambda colour: curves(inner(colour))
    added = _sum_of_curves(before[free], after[free])
    yield lambda colour: clip(added(colour))


def _mixed(colour: Image, weights: Array) -> Image:
    return cv2.transform(colour, weights)[..., None]


def _between(
    into: Change, fit: Callable[[Colours, Colours], Change], back: Change, before: Colours, after: Colours
) -> Change:
    """A fit in another colour space."""
    change = fit(into(before), into(after))
    return lambda colour: back(change(into(colour)))


def _shared_curve(before: Colours, after: Colours) -> Change:
    curve = fit_curve(before.ravel(), after.reshape(-1, 1))
    return lambda colour: curve(colour)[..., 0]


def _curves(before: Colours, after: Colours) -> Change:
    curves = [fit_curve(before[:, 0, each], after[..., each]) for each in range(3)]
    return lambda colour: cv2.merge(
        [curve(plane) for curve, plane in zip(curves, cv2.split(colour), strict=True)]
    )


def _gradient_map(grey: Change, before: Colours, after: Colours) -> Change:
    curve = fit_curve(grey(before).ravel(), after[:, 0])
    return lambda colour: curve(grey(colour)[..., 0])


def _hue_and_curves(into: int, back: int, before: Colours, after: Colours) -> Change:
    """One turn for every hue, and a curve for each of the other two coordinates."""
    own, wanted = (cv2.cvtColor(each.clip(0, 1), into) for each in (before, after))
    chroma = np.ptp(before, axis=2) * np.ptp(after, axis=2)
    turn = np.angle(np.sum(chroma * np.exp(1j * np.radians(wanted - own)[..., 0])), deg=True)
    curves = [fit_curve(own[:, 0, each], wanted[..., each]) for each in (1, 2)]

    def change(colour: Image) -> Image:
        hue, *rest = cv2.split(cv2.cvtColor(colour.clip(0, 1), into))
        rest = [curve(plane)[..., 0].clip(0, 1) for curve, plane in zip(curves, rest, strict=True)]
        return cv2.cvtColor(cv2.merge([(hue + np.float32(turn)) % 360, *rest]), back)

    return change


def _sum_of_curves(before: Colours, after: Colours) -> Change:
    """Each channel adds a smooth curve of its own to all three, as when curves come before a matrix."""
    shares = hats(before).reshape(len(before), -1).astype(float)
    bends = np.kron(np.eye(3), np.diff(np.eye(len(_KNOTS)), 2, axis=0))
    normal = shares.T @ shares + EFFECT.stiffness * len(shares) ** 0.5 * bends.T @ bends
    heights = np.linalg.lstsq(normal, shares.T @ after[:, 0], 1e-10)[0]
    curves = [Curve(_KNOTS, each) for each in heights.reshape(3, -1, 3)]
    return lambda colour: np.sum(
        [curve(plane) for curve, plane in zip(curves, cv2.split(colour), strict=True)], axis=0
    )


def _with_table(change: Change, before: Colours, after: Colours) -> Change:
    """`change` plus a colour look-up table of what it misses, which fades out away from the samples."""
    nodes, clip = EFFECT.nodes, clipped_like(after)
    cells = np.ravel_multi_index(
        tuple(np.rint(before[:, 0].clip(0, 1) * (nodes - 1)).astype(int).T), (nodes,) * 3
    )
    steps = np.arange(nodes)
    kernel = np.exp(-np.square(steps[:, None] - steps))

    def gathered(values: Array) -> Array:
        sums = np.bincount(cells, values, nodes**3).reshape((nodes,) * 3)
        return np.einsum("ai,bj,ck,ijk->abc", kernel, kernel, kernel, sums, optimize=True).reshape(-1, nodes)

    def look_up(colour: Image) -> Image:
        """Trilinear, with the planes of equal red stacked into one picture."""
        rows = np.resize(colour, (colour.size // (3 * _ROW) + 1, _ROW, 3))
        red, green, blue = cv2.split(rows.clip(0, 1 - 1e-6) * (nodes - 1))
        plane = np.floor(red)
        below, above = (
            cv2.remap(table, blue, green + (plane + up) * nodes, cv2.INTER_LINEAR) for up in (0, 1)
        )
        return np.resize(below + (above - below) * cv2.merge([red - plane] * 3), colour.shape)

    table, missed = np.zeros((nodes**2, nodes, 3), np.float32), after - change(before)
    support = gathered(np.ones(len(cells))) + EFFECT.table_prior
    for _ in range(EFFECT.table_rounds):
        table += np.dstack([gathered(each) / support for each in (missed - look_up(before))[:, 0].T])
    return lambda colour: clip(change(colour) + look_up(colour))
