"""The last pass: each pixel is copied from one source, and the copies are joined by their gradients."""

import numpy as np

from exemplar.core.pixels import Array, split_alpha, unpremultiply
from exemplar.core.poisson import Gradients, gradients, solve_poisson
from exemplar.inpainting.atlas import Atlas
from exemplar.inpainting.energy import Stage
from exemplar.inpainting.packing import Sheet

_KNOWN = -1  # The origin of a pixel that is not copied.
_SLACK, _STRAYS = 0.1, 0.01  # A join has run away when this share of it is so far out of range.
_TIE = 0.02  # It is then held to the copies, which it can leave only over some 7 px.


def compose(atlas: Atlas, stage: Stage) -> list[Array]:
    """The fill for each task, as working values in the shape of its piece's box."""
    origins = np.full(atlas.known.shape, _KNOWN, np.int32)
    origins.reshape(-1)[stage.vote.pixels] = _choose_origins(stage)

    sheet = Sheet([hole.grown(1) for hole in atlas.holes])
    values, wanted, known, origins = map(sheet.gather, (atlas.values, atlas.wanted, atlas.known, origins))
    origins[~wanted] = _KNOWN
    copies = atlas.values.reshape(-1, values.shape[2]).take(origins, axis=0)
    np.copyto(values, copies, where=wanted[..., None])
    guide = (
        _guide(values, origins, atlas.values) if atlas.patch_size > 1 else gradients(np.zeros_like(values))
    )
    joined = solve_poisson(guide, values, wanted, grip=known, tolerance=1e-3)
    tie = np.zeros(wanted.shape, np.float32)
    for place in sheet.places:
        box = place.slices
        if _runs_away(joined[box][wanted[box]], values[box][wanted[box] | known[box]]):
            tie[box] = _TIE
    if tie.any():
        joined = solve_poisson(guide, values, wanted, grip=known, tie=tie, tolerance=1e-3)
    joined = _straight(joined, values)
    return [joined[place.grown(-1).slices] for place in sheet.places]


def _runs_away(joined: Array, copies: Array) -> bool:
    """Whether the joined pixels (n, C) stray far from every tone among the copies and their surroundings.

    A small source that slopes, copied many times over, adds its slope up to black or white.
    """
    planes, copied = np.ascontiguousarray(joined.T), np.ascontiguousarray(copies.T)
    low, high = copied.min(axis=1, keepdims=True), copied.max(axis=1, keepdims=True)
    slack = _SLACK * np.maximum(high, 1)
    return bool(np.count_nonzero((planes < low - slack) | (planes > high + slack)) > _STRAYS * len(joined))


def _straight(joined: Array, copies: Array) -> Array:
    """Working values from the premultiplied join and the copies that it was made of."""
    copied, copied_alpha = split_alpha(unpremultiply(copies))
    limits = min(copied.min(), 0), max(copied.max(), 1)
    colour, alpha = split_alpha(joined)
    if alpha is None or copied_alpha is None:
        return colour.clip(*limits)
    # Where the join thins a copy, dividing by the little alpha left would give black or noise.
    colour = copied + (colour - alpha * copied) / np.maximum(alpha, copied_alpha).clip(1e-6)
    # The join must not cloud what was copied clear, or thin what was solid.
    alpha = np.where((copied_alpha == 0) | (copied_alpha == 1), copied_alpha, alpha.clip(0, 1))
    return np.dstack([colour.clip(*limits) * (alpha > 0), alpha])


def _choose_origins(stage: Stage) -> Array:
    """For each voted pixel, the flat index of the pixel that it copies.

    The copy with the most weight near the pixel wins, so seams fall between the patches' centres.
    """
    vote, stride = stage.vote, stage.field.stride
    origins = stage.flat(vote.origins())
    within = np.indices((stride, stride)).reshape(2, -1)
    places = np.indices((stage.size // stride,) * 2).reshape(2, -1, 1) * stride + within[:, None]
    closeness = (stage.size / 2 - np.abs(places - (stage.size - 1) / 2)).prod(axis=0).astype(np.float32)
    alike = (origins[:, :, None] == origins[:, None]) * (stage.weights[vote.voters] * vote.present)[:, None]
    support = alike.reshape(-1, len(closeness)) @ closeness
    winners = support.reshape(len(origins), len(closeness), -1).argmax(axis=1)
    return vote.at_pixels(np.take_along_axis(origins, winners, axis=1) + stage.flat(within))


def _guide(values: Array, origins: Array, source: Array) -> Gradients:
    """The gradients of `values`, but across a seam those that its sources have there.

    Of a seam's two sides the stronger counts: their mean would flatten the grain along every seam.
    """
    guide, pixels = gradients(values), source.reshape(-1, source.shape[2])
    pairs = (origins[:, :-1], origins[:, 1:], 1), (origins[:-1], origins[1:], source.shape[1])
    for slopes, (before, after, step) in zip(guide, pairs, strict=True):
        seam = (before + step != after) & ((before != _KNOWN) | (after != _KNOWN))
        before, after = before[seam], after[seam]
        sides = (
            np.where(before == _KNOWN, after - step, before),
            np.where(after == _KNOWN, before, after - step),
        )
        first, second = (pixels.take(side + step, axis=0) - pixels.take(side, axis=0) for side in sides)
        slopes[seam] = np.where((np.vecdot(first, first) > np.vecdot(second, second))[:, None], first, second)
    return guide
