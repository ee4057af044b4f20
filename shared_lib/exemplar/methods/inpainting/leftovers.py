"""Find the parts of an object that its selection has missed, such as hair, fingers and hems.

They lie in a band around the hole. The ground, and any other thing that is to stay, goes on beyond that band,
and a missed part does not. Morphological reconstruction (Vincent 1993) floods the picture from further out,
and a mark is what is lighter or darker than the flood can reach. Close to the hole every mark is taken.
Further out, only those are taken that stand out more than the ground's own marks do.
"""

import math

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import leftover_reach
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pyramid import reduced_values
from exemplar.imaging.regions import any_in_blocks, clusters
from exemplar.methods.inpainting.regions import depth_of
from exemplar.methods.inpainting.tuning import LEFTOVERS


def find_leftovers(image: Pixels, hole: Mask, bounds: Box) -> Mask:
    """(H, W) bool: the pixels around `hole`, which lies in `bounds`, that may belong to what was in it."""
    found, picture = np.zeros_like(hole), Box.of(hole.shape)
    for box, pixels in clusters(hole, bounds):
        reach: float = leftover_reach(int(np.count_nonzero(pixels)))
        if reach >= LEFTOVERS.shortest_reach:
            reach = min(reach, LEFTOVERS.reach_by_depth * depth_of(pixels, box, picture))
        if reach < LEFTOVERS.shortest_reach:
            continue
        factor, window = math.ceil(reach / LEFTOVERS.working_reach), box.grown(round(3 * reach)) & picture
        own, known = np.zeros((window.height, window.width), bool), ~hole[window.slices]
        own[box.inside(window).slices] = pixels
        if min(own.shape) < factor or not (seen := ~any_in_blocks(~known, factor)).any():
            continue
        values = reduced_values(image[window.slices], factor, known) * seen[..., None]
        tones = cv2.convertScaleAbs(values, alpha=255 / max(float(np.abs(values).max()), 1e-12)).reshape(
            values.shape
        )
        taken = _missed_parts(tones, seen, any_in_blocks(own, factor), reach / factor)
        taken = cv2.resize(taken.view(np.uint8) * np.uint8(255), None, fx=factor, fy=factor) > 127
        found[window.slices] |= np.pad(taken, [(0, side % factor) for side in own.shape], "edge") & known
    return found


def _missed_parts(tones: Array, known: Mask, hole: Mask, reach: float) -> Mask:
    """The `hole` with the marks that hang on to it, and a margin around those."""
    distance, span = _distance_to(hole) / reach, 2 * math.ceil(reach)
    barrier = _barrier(tones, known, known & (distance > 2), 2 * span)
    ground = cv2.dilate(barrier * (distance > 1), np.ones((span + 1, span + 1), np.uint8))
    ground_share = np.interp(distance, (LEFTOVERS.ground_from, LEFTOVERS.ground_by), (0, 1))
    marks = (barrier > LEFTOVERS.barrier + ground_share * ground) & (distance <= 1)
    taken = hole | (_distance_to(marks) <= LEFTOVERS.margin * reach + 1)
    pieces = cv2.connectedComponents(taken.view(np.uint8))[1]
    attached = np.isin(pieces, np.unique(pieces[hole]))
    # A closing leaves no thin inlets, whose few pixels would be Dirichlet constraints in the blending.
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (span // 4 * 2 + 1,) * 2)
    closed = cv2.morphologyEx(attached.view(np.uint8), cv2.MORPH_CLOSE, disc).view(bool)
    return attached | (closed & (_distance_to(attached & ~hole) <= reach))


def _barrier(tones: Array, known: Mask, outside: Mask, steps: int) -> Array:
    """By how many levels each pixel is lighter or darker, in any channel, than a flood from `outside`."""
    ceiling = np.dstack([tones, 255 - tones]) * known[..., None]
    flood = ceiling * outside[..., None]
    for _ in range(steps):
        flood = np.minimum(cv2.dilate(flood, None), ceiling)
    return (ceiling - flood).max(axis=2)


def _distance_to(mask: Mask) -> Array:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)
