"""The renderer: from a correspondence field to pixels at full precision."""

import numpy as np

from exemplar.compositing.blending import poisson_blend
from exemplar.compositing.field import KEPT, CorrespondenceField
from exemplar.compositing.sampling import PieceReader, Source, cross_fade
from exemplar.imaging.kinds import Field, Image, Pixels
from exemplar.imaging.pixels import channel_count, has_alpha, to_float
from exemplar.imaging.progress import Progress, stage


def render(
    field: CorrespondenceField,
    source: Source,
    background: Pixels | None = None,
    *,
    blend: bool = True,
    screening_weight: float | Field = 0.0,
    progress: Progress | None = None,
) -> Image:
    """The working values (H, W, C) that `field` copies from `source`. Its kept pixels show `background`.

    To `blend`, steps in tone at the seams are spread out by Poisson's equation, with the kept pixels as
    Dirichlet constraints. `screening_weight`, a number or (H, W), holds the pieces to their own tones, so
    that a correction fades over 1 / sqrt(weight) pixels. A field of cells is cross-faded instead.

    All the maps of a material are cut alike by rendering one field from each.
    """
    if field.cell > 1:
        return cross_fade(field, source.pixels)
    mosaic = np.zeros((*field.labels.shape, channel_count(source.pixels)), np.float32)
    if background is not None:
        np.copyto(mosaic, to_float(background), where=(field.labels == KEPT)[..., None])
    reader = PieceReader(field, source)
    reader.paste_into(mosaic)
    if has_alpha(mosaic):  # Colour under zero alpha must never show.
        mosaic *= mosaic[..., -1:] > 0
    if blend and not source.flat:
        mosaic = poisson_blend(field, reader, mosaic, screening_weight, stage(progress))
    return source.normals.renormalised(mosaic) if source.normals else mosaic
