"""Keep a clone from burning out to white or sinking into black, where no texture could show."""

import numpy as np

from exemplar.compositing.poisson import gradients, solve_poisson
from exemplar.imaging.kinds import Image, Mask
from exemplar.imaging.pyramid import resize

_COARSE = 96  # The correction is smooth, so it is found on about this many cells a side.
_ROUNDS = 2
_BLACK, _WHITE, _HIGHLIGHT_ROOM = 0.02, 0.98, 1.5  # Burnt highlights show more, so they get more margin.
_PERCENTILES = 5, 95  # What the target counts as reaching.
_PULL = 300.0  # How firmly, over the whole piece, an excess is drawn back.


def with_headroom(blended: Image, region: Mask, source: Image, target: Image, *, margin: float) -> Image:
    """`blended` with a smooth change of brightness, nil at the rim, that keeps it `margin` inside its range.

    What the source or the target already reach is allowed, so black ink stays black and HDR stays bright.
    """
    step = max(float(region.sum()) ** 0.5 / _COARSE, 1)
    shape = tuple(max(round(side / step), 1) for side in region.shape)
    inside = resize(region.astype(np.float32), shape) > 0.999
    if not inside.any() or inside.all():
        return blended
    tones, own, theirs = (resize(each, shape) for each in (blended, source, target))
    tones, own, theirs = tones.mean(axis=2), own.mean(axis=2), theirs.mean(axis=2)
    bright = (tones + resize(blended, shape).max(axis=2)) / 2
    darkest, lightest = np.percentile(theirs, _PERCENTILES)
    ceiling = np.maximum(max(_WHITE - _HIGHLIGHT_ROOM * margin, lightest), own)
    floor = np.minimum(min(_BLACK + margin, darkest), own)
    change = np.zeros((*shape, 1), np.float32)
    level = gradients(change)
    for _ in range(_ROUNDS):
        excess = np.maximum(bright + change[..., 0] - ceiling, 0) + np.minimum(
            tones + change[..., 0] - floor, 0
        )
        pull = ((excess != 0) * (_PULL / inside.sum())).astype(np.float32)
        change += solve_poisson(
            level, (-excess * inside)[..., None].astype(np.float32), inside, screening_weight=pull
        )
    return blended + resize(change, region.shape) * region[..., None]
