"""Min-sum belief propagation on a grid, in whole sweeps: down and up, then across, then down and up again."""

import itertools

import numpy as np

from exemplar.imaging.kinds import Array, Mask

_CROSSWISE = 0.5  # Messages from the other axis are damped, because the grid's loops count them again.
_UNIT = 256  # Costs are counted in 16 bits, which halves the memory swept,
_DEAREST = 30.0  # and four of this size still fit.


def beliefs(costs: Array, seams: Array, cells: Mask) -> Array:
    """(n, k), for the `costs` (n, k) of the true `cells`, row by row. The least is a cell's best label.

    A link between two cells costs the sum of their `seams` (n, k, k), which are symmetric.
    """
    numbers = np.full(cells.shape, -1)
    numbers[cells] = np.arange(len(costs))
    # With the sender's label first, a minimum runs along whole rows of memory.
    halves = np.minimum(seams * _UNIT, _DEAREST * _UNIT).astype(np.int16).transpose(1, 0, 2).copy()
    down, across = _Chains(numbers, halves), _Chains(numbers.T, halves)
    crosswise = across.messages(costs + _CROSSWISE * down.messages(costs))
    return costs + crosswise + down.messages(costs + _CROSSWISE * crosswise)


class _Chains:
    """The columns of a grid of cells' `numbers`, which are -1 where there is none."""

    def __init__(self, numbers: Array, halves: Array) -> None:
        linked = (numbers[:-1] >= 0) & (numbers[1:] >= 0)
        upper, lower = numbers[:-1][linked], numbers[1:][linked]
        rows = [slice(*pair) for pair in itertools.pairwise([0, *linked.sum(axis=1).cumsum().tolist()])]
        self._rows = [
            (upper[row], lower[row], halves.take(upper[row], axis=1) + halves.take(lower[row], axis=1))
            for row in rows
        ]

    def messages(self, costs: Array) -> Array:
        """(n, k): what each cell hears from above, plus what it hears from below."""
        own = (np.minimum(costs - costs.min(axis=1, keepdims=True), _DEAREST) * _UNIT).astype(np.int16)
        downwards, upwards = own.copy(), own.copy()
        for upper, lower, links in self._rows:
            downwards[lower] += _passed(downwards[upper], links)
        for upper, lower, links in reversed(self._rows):
            upwards[upper] += _passed(upwards[lower], links)
        return ((downwards - own) + (upwards - own)) / np.float32(_UNIT)


def _passed(given: Array, links: Array) -> Array:
    least = np.add(links, given.T[..., None], order="C").min(axis=0)
    return least - least.min(axis=1, keepdims=True)
