"""The last pass: every pixel is copied from one source, and the copies are joined by their gradients."""

from typing import Any

import numpy as np

from exemplar.box import Box
from exemplar.core.pixels import Array, has_alpha, unpremultiply
from exemplar.core.poisson import gradients, solve_poisson
from exemplar.inpainting.atlas import Atlas, pack
from exemplar.inpainting.synthesis import Stage


def compose(atlas: Atlas, stage: Stage) -> list[Array]:
    """The fill for each task, as working values in the shape of its piece's box."""
    width, channels = atlas.values.shape[1:]
    origins = np.full(atlas.known.shape, -1, np.int32)
    origins.flat[stage.vote.pixels] = _choose_origins(stage)

    rims = [hole.grown(1) for hole in atlas.holes]
    places, shape = pack(rims, 1)

    def gather(plane: Array) -> Array:
        sheet = np.zeros(shape + plane.shape[2:], plane.dtype)
        for rim, place in zip(rims, places, strict=True):
            sheet[place.slices] = plane[rim.slices]
        return sheet

    values, wanted, known, origins = map(gather, (atlas.values, atlas.wanted, atlas.known, origins))
    source = atlas.values.reshape(-1, channels)
    values[wanted] = source.take(origins[wanted], axis=0)
    if atlas.patch_size > 1:
        guide = gradients(values)
        sides: Any = (np.s_[:, :-1], np.s_[:, 1:], 1), (np.s_[:-1], np.s_[1:], width)
        for slopes, (here, there, step) in zip(guide, sides, strict=True):
            seam = (wanted[here] | wanted[there]) & ~(
                wanted[here] & wanted[there] & (origins[here] + step == origins[there])
            )
            first, second = origins[here][seam], origins[there][seam] - step
            first, second = (
                np.where(wanted[here][seam], first, second),
                np.where(wanted[there][seam], second, first),
            )
            slopes[seam] = (source[first + step] - source[first] + source[second + step] - source[second]) / 2
    else:
        guide = gradients(np.zeros_like(values))
    joined = solve_poisson(guide, values, wanted, grip=known, tie=0.0, tolerance=1e-3)
    joined = unpremultiply(joined.clip(min(values.min(), 0), max(values.max(), 1)))
    if has_alpha(values):
        alpha = values[..., -1]
        np.copyto(joined[..., -1], alpha, where=(alpha == 0) | (alpha == 1))
    return [joined[Box.grown(place, -1).slices] for place in places]


def _choose_origins(stage: Stage) -> Array:
    """For each voted pixel, the flat index of the pixel that it copies."""
    vote, stride = stage.vote, stage.field.stride
    origins = stage.flat(vote.origins())
    within = np.indices((stride, stride)).reshape(2, -1)
    centred = np.abs(vote._within_patch[..., None] + within[:, None, None] - (stage.size - 1) / 2).astype(
        np.float32
    )
    tent = (stage.size / 2 - centred).prod(axis=0)
    votes = tent * (stage.trust / stage.costs)[vote.voters][..., None] * vote.present[..., None]
    votes = (origins[:, :, None] == origins[:, None]).astype(np.float32) @ votes
    chosen = np.take_along_axis(origins, votes.argmax(axis=1), axis=1) + stage.flat(within)
    return chosen.take(vote._chosen)
