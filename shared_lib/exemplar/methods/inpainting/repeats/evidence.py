"""Judge warps by the rim: how well each of them fits near every cell of the hole."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging import ghosts
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import reduced
from exemplar.imaging.regions import any_in_blocks
from exemplar.methods.inpainting.repeats.cells import SPOTS, Cells, read_spots, spot_sums
from exemplar.methods.inpainting.repeats.registration import (
    NOISE,
    UNSEEN,
    distortion,
    magnified,
    project,
    sample,
)
from exemplar.methods.inpainting.repeats.surroundings import Surroundings

_NEAR, _FAR, _FAR_SHARE = 2.0, 10.0, 0.2  # The rim is asked within these two distances, in cells.
_LEVELLING = 0.45  # A rim cell counts by its energy to the power of 1 minus this.
_COLOUR = 0.14  # The share of a difference in shading or colour that counts.
_FLAT = 1.2  # The mismatch of flat with flat, which is no sign that the picture repeats.
_DISTORTION = 0.1  # Added to the mismatch, times the log of the stretch.
_BENT = 0.03  # And this for any warp that is not a plain shift, since it has more ways to fit by chance.
_MIRRORED = 0.08  # A mirror image gives itself away by its symmetry, and turns lettering round.
# A copy of what the rim does not show has so much more mismatch: where a far rim checks it, and where not.
_GHOSTLY, _GHOSTLY_IN_THE_OPEN = 0.6, 1.6
_FAN = 0.45  # Taken off a fan's mismatch, times the coherence.
_SHORTLIST, _JUDGES = 40, 400  # So many warps are kept, by the verdict of at most so many cells.
_FINE_BLUR = 1.2  # Warps found at a coarser scale are not exact to the pixel.


@dataclass(frozen=True)
class Candidates:
    """k warps, and what they offer to each of the hole's n cells.

    `mismatch` (k, n) is infinite where the source is not usable. `content` (k, n, d) describes the copy.
    `coherence` (n,) is near 1 where the rim has lines, and lower where it has grain or nothing.
    """

    warps: Array
    mismatch: Array
    content: Array
    coherence: Array


def weigh(
    warps: Array, fan: Array, cells: Cells, around: Surroundings, fine: Surroundings, *, enclosed: bool
) -> Candidates | None:
    """The most useful of `warps`, confirmed on `fine`, which is `around` at the same or a larger scale.

    The warps of the `fan` keep the direction of lines even where they cannot keep their places.
    """
    centres, colours = cells.centres[:, cells.inside], around.colours * (_COLOUR * SPOTS**0.5)
    warps = np.concatenate([warps, fan])
    near, far = (cells.influence(each, cells.outside, cells.inside) for each in (_NEAR, _FAR))
    influence = near * ((1 - _FAR_SHARE) / near.sum(axis=0)) + far * (_FAR_SHARE / far.sum(axis=0))
    room = cv2.erode(around.copyable, np.ones((cells.side // 2 * 2 + 1,) * 2, np.uint8))
    bent = distortion(warps, centres)
    handicap = _DISTORTION * bent + np.minimum(bent, _BENT)
    handicap[np.linalg.det(warps) < 0] += _MIRRORED
    coherence = _coherence(around, cells, influence)
    handicap[len(warps) - len(fan) :] -= _FAN * coherence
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
            np.where(seen, energy - 2 * spot_sums(found, wanted), UNSEEN * energy) + _FLAT * NOISE * SPOTS
        )
        energy += NOISE * SPOTS
        weights = energy**-_LEVELLING
        return ((errors * weights) @ influence) / ((energy * weights) @ influence)

    mismatch = mismatch_on(around, around.band(), warps)
    chosen = _shortlist(mismatch + handicap)
    if not chosen:
        return None
    warps, mismatch = warps[chosen], mismatch[chosen]
    if fine is not around:
        mismatch = (mismatch + mismatch_on(fine, fine.band(_FINE_BLUR), warps)) / 2
    mismatch *= 1 + (_GHOSTLY if enclosed else _GHOSTLY_IN_THE_OPEN) * _foreignness(warps, centres, around)
    details = read_spots(around.band(), warps, cells.spots()[:, cells.inside])
    content = np.concatenate([details, sample(colours, *project(warps, centres))], axis=2)
    return Candidates(warps, mismatch + handicap[chosen], content, coherence)


def _coherence(around: Surroundings, cells: Cells, influence: Array) -> Array:
    """Of the structure tensor on the rim near each cell."""
    xs, ys = cells.centres[:, None, cells.outside]
    aligned, total = (sample(each, xs, ys, cv2.INTER_NEAREST)[0] for each in around.tensor)
    weights = (total + NOISE) ** -_LEVELLING
    return ((aligned * weights) @ influence) / (((total + NOISE) * weights) @ influence)


def _shortlist(mismatch: Array) -> list[int]:
    """Warps that between them serve each cell well, and more than once."""
    mismatch = mismatch[:, :: mismatch.shape[1] // _JUDGES + 1].astype(np.float32)
    ones, chosen = np.ones(mismatch.shape[1], np.float32), list[int]()
    served = ones
    while len(chosen) < _SHORTLIST and (gains := (served - np.minimum(served, mismatch)) @ ones).max() > 0:
        chosen.append(best := int(gains.argmax()))
        served, mismatch[best] = np.minimum(served, (served + mismatch[best]) / 2), np.inf
    return chosen


def _foreignness(warps: Array, centres: Array, around: Surroundings) -> Array:
    """(k, n), from 0 to 1: how unlike the rim near each cell its copy would be. Judged at half the scale."""
    seen, hole = ~any_in_blocks(~around.known, 2), any_in_blocks(around.hole, 2)
    rim = ghosts.rim_of(hole, seen)
    if not rim.any():
        return np.zeros((len(warps), 1), np.float32)
    found, near = ghosts.traits(reduced(around.values, 2), seen), bounding_box(rim | hole)
    columns, rows = (centres // 2).astype(int) - [[near.x], [near.y]]
    limits = ghosts.local_limits(found[near.slices], rim[near.slices])
    limits = limits[rows.clip(0, near.height - 1), columns.clip(0, near.width - 1)]
    xs, ys = project(warps, centres)
    return (ghosts.excess(sample(found, xs / 2, ys / 2, cv2.INTER_NEAREST), limits) - 0.5).clip(0, 1)
