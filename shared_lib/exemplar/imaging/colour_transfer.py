"""Move the photo's colours to ones that the painting has, so that there are patches to match them."""

from typing import TypeAlias

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import LabImage, Positions, grid, product, sample, scaled, wide_blur
from exemplar.imaging.kinds import Array, Mask, Weights

Colours: TypeAlias = Array  # (n, 3) float32, in Lab.

_MOST_SWATCHES = 700
_STEP = 6.0  # The spacing of the colour table, in Lab units.
_LOWEST, _NODES = np.array([0, -108, -108], np.float32), (18, 37, 37)
_SAMPLES = 40_000
_MIXING_SIGMA = 1.5  # The eye mixes the painting's colours over so many pixels.
_SHIFT_SHARES = np.array([0.3, 1, 1], np.float32)  # Lightness is mostly left to the tone curve.
_FAR_SHIFT = 22.0  # Short of the full amount, what is further than this from any paint keeps more of itself.
_SWATCH_SIGMA, _PIN_SIGMA, _PIN_REACH = 9.0, 8.0, 28.0  # How far, in Lab units, each has a say.
_SKIN_KEPT, _SKIN_RELEASE = 0.7, 2.6  # Skin keeps this share of its colour, but none at the full amount.
# The tone curve: the share of it that matches histograms, its smoothing, and the least range that it spans.
_MATCHED, _CURVE_SIGMA, _DARKEST, _LIGHTEST = 0.4, 10.0, 20, 88
# Transport: the weights of L, a and b; the squared distance at which cost levels off; the entropy's weight.
_AXES, _FAR, _ENTROPY = np.array([1.3, 1, 1], np.float32), 2500.0, 80.0
_BALANCE, _SINKHORN_STEPS = 0.74, 30  # At a balance of 1, the painting's proportions are kept exactly.
_GREY_CHROMA, _MOST_CHROMA_GAIN = 3.0, 1.5
_LIGHTNESSES, _QUANTILES = np.arange(101), np.linspace(0.005, 0.995, 9)  # The tone curve is found at these.
_AROUND_PIN = grid(5, 3)  # A pin's colour is the mean at these offsets.


def transfer_colours(
    lab: LabImage,
    shows: Mask,
    painting: LabImage,
    usable: Mask,
    pins: Positions,
    skin: Weights,
    amount: float,
) -> LabImage:
    """`lab` moved by `amount`, 0 to 1, into the painting's palette. Only what `shows` or is `usable` counts.

    The photo's colour at each of `pins` (n, 2) goes to the painting's colour at its other end.
    """
    if not shows.any():
        return lab
    own, offered = _some(lab, shows), _some(wide_blur(painting, _MIXING_SIGMA), usable)
    (photo, own_shares), (paints, paint_shares) = swatches(own), swatches(offered)
    nodes = _nodes()
    curve = tone_curve(own[:, 0], offered[:, 0])
    table, toned = _toned(nodes, curve), _toned(photo, curve)
    shifts = (transport_colours(toned, own_shares, paints, paint_shares) - toned) * _SHIFT_SHARES
    shifts /= np.sqrt(1 + (1 - amount) * np.vecdot(shifts, shifts) / _FAR_SHIFT**2)[:, None]
    _spread_shifts(table, lab, photo, own_shares, shifts)
    if len(pins):
        around = pins[..., None] + _AROUND_PIN
        here, there = sample(lab, around[:, 0]).mean(axis=1), sample(painting, around[:, 1]).mean(axis=1)
        table += _pull_of_pins(_distances(nodes, here), there - _look_up(table, here))

    change = _look_up(table, lab) - lab
    return lab + scaled(change, amount * (1 - min(_SKIN_RELEASE * (1 - amount), _SKIN_KEPT) * skin))


def shift_by_swatches(lab: LabImage, colours: Colours, shares: Array, shifts: Colours) -> LabImage:
    """`lab` with each pixel moved by the `shifts` of those `swatches` that are most like it."""
    table = np.zeros_like(_nodes())
    _spread_shifts(table, lab, colours, shares, shifts)
    return lab + _look_up(table, lab)


def _nodes() -> Colours:
    return (np.indices(_NODES).reshape(3, -1).T * _STEP + _LOWEST).astype(np.float32, order="C")


def _spread_shifts(table: Colours, lab: LabImage, colours: Colours, shares: Array, shifts: Colours) -> None:
    """Add the swatches' `shifts` to the nodes of `table` that `lab` can read."""
    used = _within_reach(lab)
    table[used] += product(
        _shares(_distances(_nodes()[used], colours), _SWATCH_SIGMA, np.sqrt(shares)), shifts.T
    )


def _toned(colours: Colours, curve: Array) -> Colours:
    toned = colours.copy()
    toned[:, 0] = np.interp(colours[:, 0], _LIGHTNESSES, curve)
    return toned


def _pull_of_pins(distances: Array, misses: Colours) -> Colours:
    """What each node makes up of the pins' `misses`, by its squared `distances` from their colours."""
    weight = np.exp(-np.square(distances.min(axis=1, keepdims=True) / _PIN_REACH**2).clip(max=30))
    return weight * (_shares(distances, _PIN_SIGMA, 1) @ misses)


def swatches(colours: Colours) -> tuple[Colours, Array]:
    """The commonest of `colours` (n, 3), one for each cell of the table, and their shares."""
    cells = _cells(colours)
    counts = np.bincount(cells)
    common = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_SWATCHES)]
    sums = np.column_stack([np.bincount(cells, channel)[common] for channel in colours.T])
    return (sums / counts[common, None]).astype(np.float32), counts[common] / counts[common].sum()


def tone_curve(photo: Array, painting: Array) -> Array:
    """For each lightness from 0 to 100, a new one: a rising curve towards the painting's tones."""
    shares, levels = _QUANTILES, _LIGHTNESSES
    own, wanted = np.quantile(photo, shares), np.quantile(painting, shares)
    matched = np.interp(levels, own + shares * 1e-3, wanted)
    matched = cv2.GaussianBlur(matched[None], (0, 0), _CURVE_SIGMA, borderType=cv2.BORDER_REPLICATE)[0]
    darkest, lightest = min(wanted[0], _DARKEST), max(wanted[-1], _LIGHTEST)
    return (1 - _MATCHED) * (darkest + levels / 100 * (lightest - darkest)) + _MATCHED * matched


def transport_colours(photo: Colours, own_shares: Array, paints: Colours, paint_shares: Array) -> Colours:
    """For each of the photo's swatches, a mean of the painting's: unbalanced optimal transport.

    Taking the nearest colour would leave most of the palette unused, and using all of it in the
    painting's proportions would turn faces green.
    """
    distances = _distances(photo * _AXES, paints * _AXES).astype(float)
    distances /= np.sqrt(1 + distances / _FAR)
    affinity = np.exp((distances.min(axis=1, keepdims=True) - distances) / _ENTROPY) + 1e-30
    demand = paint_shares
    for _ in range(_SINKHORN_STEPS):
        supply = own_shares / np.vecdot(affinity, demand)
        demand = paint_shares * np.einsum("i,ij", supply, affinity) ** -_BALANCE
    plan = affinity * demand
    plan /= plan.sum(axis=1, keepdims=True)
    mixed = product(plan, paints.T)
    # Mixing makes mud, so the mixture gets back the chroma of the paints in it.
    wanted, chroma = np.vecdot(plan, np.hypot(*paints[:, 1:].T)), np.hypot(*mixed[:, 1:].T)
    mixed[:, 1:] *= ((wanted + _GREY_CHROMA) / (chroma + _GREY_CHROMA)).clip(max=_MOST_CHROMA_GAIN)[:, None]
    return mixed


def _some(lab: LabImage, counted: Mask) -> Colours:
    """An even sample (n, 3) of the `counted` pixels."""
    places = np.flatnonzero(counted)
    return lab.reshape(-1, 3).take(places[:: len(places) // _SAMPLES | 1], axis=0)


def _cells(colours: Colours) -> Array:
    place = ((colours - _LOWEST) / _STEP).astype(int)
    return np.ravel_multi_index(tuple(place.T), _NODES, mode="clip")


def _within_reach(lab: LabImage) -> Array:
    """The nodes of the table that looking up `lab` can read."""
    cells = np.flatnonzero(np.bincount(_cells(lab.reshape(-1, 3))))
    corners = np.ravel_multi_index(tuple(np.indices((2, 2, 2)).reshape(3, -1)), _NODES)
    return np.unique((cells[:, None] + corners).clip(max=np.prod(_NODES) - 1))


def _distances(first: Colours, second: Colours) -> Array:
    """(n, m): the squared distances between two lists of colours."""
    return np.vecdot(first, first)[:, None] + np.vecdot(second, second) - 2 * product(first, second)


def _shares(distances: Array, sigma: float, prior: Array | float) -> Array:
    weights = prior * np.exp(((distances.min(axis=1, keepdims=True) - distances) / (2 * sigma**2)).clip(-40))
    return weights / weights.sum(axis=1, keepdims=True)


def _look_up(table: Colours, lab: Array) -> Array:
    """Trilinear interpolation, with the table's planes of equal lightness stacked into one picture."""
    place = ((lab - _LOWEST) / _STEP).clip(0, np.array(_NODES, np.float32) - 1.001)
    plane = np.floor(place[..., 0])
    points = place[..., 2] + 1j * (place[..., 1] + plane * _NODES[1])
    below, above = (sample(table.reshape(-1, _NODES[2], 3), points + up) for up in (0, 1j * _NODES[1]))
    return below + (above - below) * (place[..., :1] - plane[..., None])
