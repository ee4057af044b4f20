"""What it costs to cut from one copy to another, to the rim, or to what is left for the patches.

A cut through grain hardly shows, and one that breaks a line does. So lines are compared a second time.
"""

import cv2
import numpy as np

from exemplar.core.kinds import Array, Field
from exemplar.inpainting.repeats.cells import Cells, read_spots, spot_sums
from exemplar.inpainting.repeats.registration import project, sample
from exemplar.inpainting.repeats.surroundings import Surroundings

_DETAIL, _WORST_DETAIL = 0.6, 1.1  # For each unit of disagreement, and at most.
_LINES = 1.3  # For each unit by which lines disagree, with no limit.
_SWITCH = 0.1  # For any change of warp.
_LEAVING, _LEAVING_LINES = (
    0.2,
    0.65,
)  # For a border with the patches, and for each unit of lines that it cuts.
_PATCHES_AT_RIM, _PATCHES_AT_LINES = 0.65, 1.2 * _LINES  # Patches meet the rim about as a poor copy does.


def between_copies(products: Array, lines: Array, scale: Array) -> Array:
    """(n, k + 1, k + 1): each cell's half of the cost of a cut, where the last label is the patches'.

    `products` (n, k, k) are the dot products of k copies' content in n cells, and `lines` (n, k, d) their
    lines. `scale` (n, 1) is the energy that makes a unit of disagreement there.
    """
    count, of_lines = lines.shape[1], lines @ lines.transpose(0, 2, 1)
    costs = np.empty((len(lines), count + 1, count + 1), np.float32)
    gaps = (_squared_gaps(each) / scale[..., None] for each in (products, of_lines))
    costs[:, :-1, :-1] = _cost(*gaps) + _SWITCH
    costs[:, -1, :-1] = costs[:, :-1, -1] = _LEAVING + _LEAVING_LINES * np.sqrt(_diagonals(of_lines) / scale)
    _diagonals(costs)[:] = 0
    return costs


def along_rim(warps: Array, cells: Cells, around: Surroundings, scale: Array) -> Array:
    """(n, k + 1): what each label costs each cell of the hole, by the known cells that are beside it.

    Without this, a cut would cost nothing at the rim, and the copies would agree only with each other.
    """
    costs, spots = np.zeros((len(scale), len(warps) + 1), np.float32), cells.spots()[:, cells.outside]
    known = sample(around.known.view(np.uint8), spots[0], spots[1], cv2.INTER_NEAREST).all(axis=1)
    inner, outer = _links(cells, np.flatnonzero(known))
    if not len(inner):
        return costs
    spots, scale = spots[:, outer], scale[inner]
    seen = sample(around.copyable, *project(warps, cells.centres[:, outer]), cv2.INTER_NEAREST) > 0

    def compared(plane: Field) -> tuple[Array, Array]:
        """The gaps (m, k) from the rim, and its own energy (m, 1). An unknown source counts as flat."""
        wanted = sample(plane, spots[0], spots[1], cv2.INTER_NEAREST)
        gaps = read_spots(plane, warps, spots) * seen[..., None] - wanted
        return spot_sums(gaps, gaps).T / scale, spot_sums(wanted, wanted)[:, None] / scale

    (detail_gaps, _), (line_gaps, lines) = compared(around.band()), compared(around.lines)
    patches = _PATCHES_AT_RIM + _PATCHES_AT_LINES * np.sqrt(lines)
    np.add.at(costs, inner, np.hstack([_cost(detail_gaps, line_gaps), patches]))
    return costs


def _links(cells: Cells, known: Array) -> tuple[Array, Array]:
    """The numbers of the hole's cells, and of the `known` ones of the rim, that lie side by side."""
    (columns, rows), numbers = cells.places + 1, np.full(np.add(cells.hole.shape, 2), -1)
    numbers[rows[known], columns[known]] = known
    down, across = np.array([[-1, 1, 0, 0], [0, 0, -1, 1]])
    beside = numbers[rows[cells.inside, None] + down, columns[cells.inside, None] + across]
    return np.nonzero(beside >= 0)[0], beside[beside >= 0]


def _cost(detail_gaps: Array, line_gaps: Array) -> Array:
    return np.minimum(_DETAIL * np.sqrt(detail_gaps), _WORST_DETAIL) + _LINES * np.sqrt(line_gaps)


def _squared_gaps(products: Array) -> Array:
    own = _diagonals(products)
    return np.maximum(own[:, :, None] + own[:, None] - 2 * products, 0)


def _diagonals(matrices: Array) -> Array:
    return np.einsum("nkk->nk", matrices)
