"""The unary costs of the labelling: how well each warp fits the rim near a cell, and the layout at it."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.structure_tensor import anisotropy
from exemplar.matching.homography import (
    NOISE,
    UNSEEN,
    distortion,
    magnified,
    project,
    sample,
)
from exemplar.methods.inpainting.features import feature_pyramid
from exemplar.methods.inpainting.layout import estimate_layout
from exemplar.methods.inpainting.repeats.cells import SPOTS, CellGrid, read_spots, spot_sums
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.tuning import LABELLING


@dataclass(frozen=True)
class WarpCosts:
    """k warps, and what they offer to each of the hole's n cells.

    `mismatch` (k, n) is infinite where the source is not usable. `content` (k, n, d) describes the copy.
    `coherence` (n,) is near 1 where the rim has lines, and lower where it has grain or nothing.
    """

    warps: Array
    mismatch: Array
    content: Array
    coherence: Array


def unary_costs(warps: Array, cells: CellGrid, around: Surroundings, fine: Surroundings) -> WarpCosts | None:
    """The most useful of `warps`, confirmed on `fine`, which is `around` at the same or a larger scale."""
    centres, colours = cells.centres[:, cells.inside], around.colours * (LABELLING.colour * SPOTS**0.5)
    near, far = (
        cells.influence(each, cells.outside, cells.inside) for each in (LABELLING.near, LABELLING.far)
    )
    influence = near * ((1 - LABELLING.far_share) / near.sum(axis=0)) + far * (
        LABELLING.far_share / far.sum(axis=0)
    )
    room = cv2.erode(around.copyable, np.ones((cells.side // 2 * 2 + 1,) * 2, np.uint8))
    bent = distortion(warps, centres)
    handicap = LABELLING.distortion * bent + np.minimum(bent, LABELLING.bent)
    handicap[np.linalg.det(warps) < 0] += LABELLING.mirrored
    coherence = _coherence(around, cells, influence)
    handicap[sample(room, *project(warps, centres), cv2.INTER_NEAREST) == 0] = np.inf

    def mismatch_on(view: Surroundings, detail: Field, warps: Array) -> Array:
        """(k, n): squared differences over energy, on the rim near each cell."""
        zoom, rim = around.factor // view.factor, cells.centres[:, cells.outside]
        spots, sources = cells.spots(zoom)[:, cells.outside], project(warps, rim)
        known = sample(view.known.view(np.uint8), spots[0], spots[1], cv2.INTER_NEAREST)
        wanted = sample(detail, spots[0], spots[1], cv2.INTER_NEAREST) * known
        found = read_spots(detail, magnified(warps, zoom), spots) * known
        seen = sample(around.copyable, *sources, cv2.INTER_NEAREST) > 0
        tints, own = sample(colours, *sources) - sample(colours, rim[:1], rim[1:]), spot_sums(wanted, wanted)
        energy = own + np.where(seen, spot_sums(found, found) + spot_sums(tints, tints), own)
        errors = (
            np.where(seen, energy - 2 * spot_sums(found, wanted), UNSEEN * energy)
            + LABELLING.flat * NOISE * SPOTS
        )
        energy += NOISE * SPOTS
        weights = energy**-LABELLING.levelling
        return ((errors * weights) @ influence) / ((energy * weights) @ influence)

    mismatch = mismatch_on(around, around.band(), warps)
    chosen = _shortlist(mismatch + handicap)
    if not chosen:
        return None
    warps, mismatch = warps[chosen], mismatch[chosen]
    if fine is not around:
        mismatch = (mismatch + mismatch_on(fine, fine.band(LABELLING.fine_blur), warps)) / 2
    details = read_spots(around.band(), warps, cells.spots()[:, cells.inside])
    content = np.concatenate([details, sample(colours, *project(warps, centres))], axis=2)
    return WarpCosts(
        warps, mismatch + handicap[chosen] + _layout_costs(warps, centres, around), content, coherence
    )


def _layout_costs(warps: Array, centres: Array, around: Surroundings) -> Array:
    """(k, n): how far the tones that each warp brings to the cells' `centres` are from the layout's."""
    height = max(round(np.log2(np.count_nonzero(around.hole) / LABELLING.most_cells) / 2), 0)
    features = feature_pyramid(around.tones, around.known, around.usable, around.hole, height)[-1]
    layout, scale = estimate_layout(features), np.float32(0.5**height)
    tones, (xs, ys) = layout.values[..., : features.tones], centres[:, None] * scale
    source_xs, source_ys = project(warps, centres)
    gaps = np.atleast_3d(sample(tones, source_xs * scale, source_ys * scale) - sample(tones, xs, ys))
    variance = sample(layout.variance, xs, ys) + LABELLING.layout_tolerance**2
    return LABELLING.layout * np.log1p(np.square(gaps).sum(axis=2) / variance)


def _coherence(around: Surroundings, cells: CellGrid, influence: Array) -> Array:
    """(n,): the coherence of the structure tensor on the rim near each cell."""
    xs, ys = cells.centres[:, None, cells.outside]
    tensors = sample(around.tensor, xs, ys, cv2.INTER_NEAREST)[0]
    aligned, total = anisotropy(tensors), tensors[:, 2].clip(0)
    weights = (total + NOISE) ** -LABELLING.levelling
    return ((aligned * weights) @ influence) / (((total + NOISE) * weights) @ influence)


def _shortlist(mismatch: Array) -> list[int]:
    """Warps that between them serve each cell well, and more than once."""
    mismatch = mismatch[:, :: mismatch.shape[1] // LABELLING.judges + 1].astype(np.float32)
    ones, chosen = np.ones(mismatch.shape[1], np.float32), list[int]()
    served = ones
    while (
        len(chosen) < LABELLING.shortlist
        and (gains := (served - np.minimum(served, mismatch)) @ ones).max() > 0
    ):
        chosen.append(best := int(gains.argmax()))
        served, mismatch[best] = np.minimum(served, (served + mismatch[best]) / 2), np.inf
    return chosen
