"""Which segment goes where (section 6)."""

from collections.abc import Iterable

import numpy as np

from exemplar.imaging.kinds import Array

_MEMORY = 18  # Segments.
_FORGETTING = 0.985
_OLDEST, _FORGOTTEN = 1 / 3, 1 / 4  # Of the cost of a repeat: at the end of the memory, and past it.


def viterbi(unary_costs: Iterable[Array], pairwise_costs: Array, repeat_cost: float) -> Array:
    """The cheapest sequence of segments, by the Viterbi algorithm (eq. 5).

    `unary_costs` has the cost of every segment at each place, and `pairwise_costs[j, i]` that of j after i.
    With no `repeat_cost` the answer is exact. Otherwise each surviving path pays for reusing its own recent
    segments, and all paths pay a little for the older segments of the best one (section 12).
    """
    count, places = len(pairwise_costs), iter(unary_costs)
    each = np.arange(count)
    total = next(places)
    parents: list[Array] = []
    recent = np.repeat(each[:, None], _MEMORY, axis=1)
    penalty = np.linspace(repeat_cost, _OLDEST * repeat_cost, _MEMORY, dtype=np.float32)
    reuse, cost = np.zeros(count, np.float32), np.empty_like(pairwise_costs)
    for here in places:
        np.add(pairwise_costs, total, out=cost)
        cells = recent * count + each[:, None]
        cost.reshape(-1)[cells] = cost.take(cells) + penalty
        parent = cost.argmin(axis=1)
        total = cost[each, parent] + here + reuse
        best = total.argmin()
        total -= total[best]
        reuse *= _FORGETTING
        reuse[recent[parent[best], -1]] += _FORGOTTEN * repeat_cost * (len(parents) >= _MEMORY)
        recent[:, 1:] = recent.take(parent, axis=0)[:, :-1]
        recent[:, 0] = each
        parents.append(parent.astype(np.int16))
    sequence = [total.argmin()]
    for parent in reversed(parents):
        sequence.append(parent[sequence[-1]])
    return np.array(sequence[::-1], int)
