"""Where to look first for matches: the places in the source that resemble a defect's rim."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Mask
from exemplar.imaging.pyramid import reduced
from exemplar.matching.correlation import Correlator, local_minima
from exemplar.methods.cooccurrence.quantisation import PackedColours, QuantisedSample, unpack

_MOST = 32
_RIM, _RIM_SHARE = 1.5, 1 / 3  # The rim's weight falls to 1 / e over so many pixels, and depths.
_MISSING, _MOST_MISSED, _NEVER = 6, 0.9, 1e6  # What it costs to land the defect on unusable pixels.
_SLACK = 3  # A shift may be worse than the best by this share, over the depth.
_SHADING = 0.7  # The share of it that is taken out before matching.
_DEPTHS_PER_SHADING = 8  # It is the mean of a box that grows by a pixel each way for so many of depth.
_TOLERANCE = 0.2  # Chance ranks the shifts whose errors are within this share of each other.
_SEARCHED_SIDE = 512  # A larger source is searched at a reduced size.


def likely_shifts(
    source: QuantisedSample,
    colours: PackedColours,
    known: Mask,
    wanted: Mask,
    depth: float,
    rng: np.random.Generator | None,
) -> Array:
    """Shifts (k, 2) from the picture `colours` into the source, best first.

    A good shift matches the `known` pixels near the defect, and lands the `wanted` ones on usable pixels.
    With `rng`, those that are about as good are shuffled.
    """
    distance = cv2.distanceTransform((~wanted).view(np.uint8), cv2.DIST_L2, 3)
    rim = known * np.exp(-distance / np.float32(_RIM + _RIM_SHARE * depth))
    factor = max(
        min(round(source.usable.size**0.5 / _SEARCHED_SIDE), *colours.shape, *source.usable.shape), 1
    )
    offered, template, weights = (
        _planes(source.colours, source.usable, depth),
        _planes(colours, known, depth),
        rim / max(rim.sum(), 1e-6),
    )
    cover, usable = wanted / np.float32(np.count_nonzero(wanted)), source.usable.astype(np.float32)[..., None]
    if factor > 1:
        offered, template, weights, cover, usable = (
            reduced(each, factor) for each in (offered, template, weights, cover, usable)
        )
    # Room for the template to overhang the source a little, and to fit at all.
    spare = [
        (0, max(side - room, 0) + 4) for side, room in zip(template.shape[:2], offered.shape[:2], strict=True)
    ]
    search = Correlator(np.pad(offered, [*spare, (0, 0)]))
    landing = Correlator(np.pad(usable, [*spare, (0, 0)]))
    missed = landing.errors(np.ones_like(template[..., :1]), cover) / cover.sum()
    errors = (search.errors(template, weights).clip(0) + 1) * (1 + _MISSING * missed.clip(0))
    errors = errors + _NEVER * (missed > _MOST_MISSED)
    indices = local_minima(errors, 1)
    costs = errors.take(indices) * (1 if rng is None else rng.uniform(1, 1 + _TOLERANCE, len(indices)))
    # The deeper the defect, the less its middle can tell a second-rate shift from the best.
    good = costs <= costs.min() * (1 + _SLACK / depth)
    best = indices[good][np.argsort(costs[good], kind="stable")[: min(round(4 * depth) + 4, _MOST)]]
    corners = np.stack(np.divmod(best, errors.shape[1]), axis=1)
    before_edge = corners + np.array(template.shape[:2]) // 2 >= errors.shape
    return (corners - before_edge * errors.shape) * factor


def _planes(colours: PackedColours, present: Mask, depth: float) -> Field:
    """Brightness and colour, with fine detail raised: shading can be made up for, a broken line cannot."""
    weight = present.astype(np.float32)
    planes = np.subtract(unpack(colours)[..., :3], 128, dtype=np.float32) * weight[..., None]
    box = (round(depth / _DEPTHS_PER_SHADING) * 2 + 3,) * 2
    share = np.float32(_SHADING) * weight / np.maximum(cv2.blur(weight, box), 1e-3)
    return planes - cv2.blur(planes, box) * share[..., None]
