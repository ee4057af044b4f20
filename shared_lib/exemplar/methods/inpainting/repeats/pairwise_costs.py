"""The pairwise costs of the labelling: of a cut between two copies, or to the rim or the patches.

A cut through grain hardly shows, and one that breaks a line does. So lines are compared a second time.
"""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field
from exemplar.matching.homography import project, sample
from exemplar.methods.inpainting.repeats.cells import CellGrid, read_spots, spot_sums
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.tuning import LABELLING


def between_copies(content: Array, lines: Array, scale: Array) -> Array:
    """(n, k + 1, k + 1): each cell's half of the cost of a cut, where the last label is the patches'.

    `content` and `lines` (n, k, d) are what k copies bring to n cells, and `scale` (n, 1) is the energy that
    makes a unit of disagreement there.
    """
    content, lines = (each / np.sqrt(scale[..., None]) for each in (content, lines))
    costs = _cost(_squared_gaps(content), _squared_gaps(lines))
    costs += LABELLING.switch
    costs[:, -1, :-1] = costs[:, :-1, -1] = LABELLING.leaving + LABELLING.leaving_lines * np.sqrt(
        spot_sums(lines, lines)
    )
    np.einsum("nkk->nk", costs)[:] = 0
    return costs


def along_rim(warps: Array, cells: CellGrid, around: Surroundings, scale: Array) -> Array:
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

    def read(plane: Field) -> tuple[Array, Array]:
        """The rim (m, 1, SPOTS) and the copies (m, k, SPOTS). An unknown source counts as flat."""
        found = read_spots(plane, warps, spots) * seen[..., None]
        return sample(plane, spots[0], spots[1], cv2.INTER_NEAREST)[:, None], found.transpose(1, 0, 2)

    # Gaps are divided by their own energy, or else a flat copy would suit grain better than other grain.
    wanted, found = read(around.band())
    energy = spot_sums(wanted, wanted) + spot_sums(found, found) + LABELLING.steadying * scale
    detail_gaps = spot_sums(found - wanted, found - wanted) / energy
    wanted, found = read(around.lines)
    line_gaps, lines = (spot_sums(each, each) / scale for each in (found - wanted, wanted))
    patches = LABELLING.patches_at_rim + LABELLING.patches_at_lines * np.sqrt(lines)
    np.add.at(costs, inner, np.hstack([_cost(detail_gaps, line_gaps), patches]))
    return costs


def _links(cells: CellGrid, known: Array) -> tuple[Array, Array]:
    """The numbers of the hole's cells, and of the `known` ones of the rim, that lie side by side."""
    (columns, rows), numbers = cells.places + 1, np.full(np.add(cells.hole.shape, 2), -1)
    numbers[rows[known], columns[known]] = known
    down, across = np.array([[-1, 1, 0, 0], [0, 0, -1, 1]])
    beside = numbers[rows[cells.inside, None] + down, columns[cells.inside, None] + across]
    return np.nonzero(beside >= 0)[0], beside[beside >= 0]


def _cost(detail_gaps: Array, line_gaps: Array) -> Array:
    """The cost of these squared gaps, which are overwritten."""
    for gaps, weight in (detail_gaps, LABELLING.detail), (line_gaps, LABELLING.lines):
        np.sqrt(np.abs(gaps, out=gaps), out=gaps)
        gaps *= weight
    return np.add(
        np.minimum(detail_gaps, LABELLING.worst_detail, out=detail_gaps), line_gaps, out=detail_gaps
    )


def _squared_gaps(vectors: Array) -> Array:
    """(n, k + 1, k + 1), between each cell's k `vectors` (n, k, d) by one product. The last row is spare."""
    count, labels, length = vectors.shape
    left, right = (
        np.zeros((count, labels + 1, length + 2), "f"),
        np.ones((count, length + 2, labels + 1), "f"),
    )
    left[:, :-1, :-2], left[..., -1] = -2 * vectors, 1
    left[:, :-1, -2] = right[:, -1, :-1] = spot_sums(vectors, vectors)
    right[:, :-2, :-1] = vectors.transpose(0, 2, 1)
    return left @ right
