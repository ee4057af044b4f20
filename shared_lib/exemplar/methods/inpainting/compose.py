"""The last pass: each pixel is copied from one source, and the copies are joined by their gradients."""

from collections.abc import Sequence

import numpy as np

from exemplar.compositing.poisson import Gradients, gradients
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Array, Image
from exemplar.methods.inpainting.atlas import Atlas
from exemplar.methods.inpainting.energy import Stage
from exemplar.methods.inpainting.joining import join
from exemplar.methods.inpainting.packing import Sheet

_KNOWN = -1  # The origin of a pixel that is not copied.


def compose(atlas: Atlas, stage: Stage, maps: Sequence[Array]) -> list[tuple[Array, ...]]:
    """For each task, the fill of the image and of each map, as working values in its piece's box."""
    origins = np.full(atlas.known.shape, _KNOWN, np.int32)
    origins.reshape(-1)[stage.vote.pixels] = _choose_origins(stage)
    sheet = Sheet([hole.grown(1) for hole in atlas.holes])
    wanted, known, origins = map(sheet.gather, (atlas.wanted, atlas.known, origins))
    origins[~wanted] = _KNOWN

    def fills(source: Image, flat: bool) -> list[Array]:
        values, has_slopes = sheet.gather(source), atlas.patch_size > 1
        np.copyto(values, source.reshape(-1, values.shape[2]).take(origins, axis=0), where=wanted[..., None])
        guide = None if flat else _guide(values, origins, source) if has_slopes else gradients(0 * values)
        joined = join(
            values, guide, wanted, known, sheet.places, robust=has_slopes, held=atlas.layout is not None
        )
        return [joined[place.grown(-1).slices] for place in sheet.places]

    others = (fills(source, is_flat_art(source, atlas.known)) for source in map(atlas.values_of, maps))
    return list(zip(fills(atlas.values, atlas.flat), *others, strict=True))


def _choose_origins(stage: Stage) -> Array:
    """For each voted pixel, the flat index of the pixel that it copies.

    The copy with the most weight near the pixel wins, so seams fall between the patches' centres.
    """
    vote, stride = stage.vote, stage.field.stride
    origins = vote.origins()
    within = np.indices((stride, stride)).reshape(2, -1)
    places = np.indices((stage.size // stride,) * 2).reshape(2, -1, 1) * stride + within[:, None]
    closeness = (stage.size / 2 - np.abs(places - (stage.size - 1) / 2)).prod(axis=0).astype(np.float32)
    alike = (origins[:, :, None] == origins[:, None]) * (stage.weights[vote.voters] * vote.present)[:, None]
    support = alike.reshape(-1, len(closeness)) @ closeness
    winners = support.reshape(len(origins), len(closeness), -1).argmax(axis=1)
    return vote.at_pixels(np.take_along_axis(origins, winners, axis=1) + stage.flat(within))


def _guide(values: Image, origins: Array, source: Image) -> Gradients:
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
