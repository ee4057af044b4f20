"""The method of Paint Like: figure 3 of Nishiyama et al., between the steps that we add."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.brushwork import directions
from exemplar.imaging.brushwork.directions import Orientations
from exemplar.imaging.brushwork.sampling import LabImage, Positions
from exemplar.imaging.colour_transfer import transfer_colours
from exemplar.imaging.kinds import Mask, Pixels
from exemplar.imaging.pixels import channel_count
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.painterly import quadtree, working_scale
from exemplar.methods.painterly.assignment import assign_patches
from exemplar.methods.painterly.detail_restoration import restore_detail, smooth_along_flow
from exemplar.methods.painterly.energy import Target, TermWeights
from exemplar.methods.painterly.painting import Painting
from exemplar.methods.painterly.saliency import Saliency, estimate_saliency
from exemplar.methods.painterly.surface import Enlargement, Surface
from exemplar.methods.painterly.tuning import TUNING
from exemplar.methods.painterly.underpainting import underpaint

_LEAST_ZOOM = 1.2  # A picture that is enlarged by less stays sharp without a new surface.


@dataclass(frozen=True)
class Settings:
    """The options of `paint`, with percentages as fractions."""

    brightness_only: bool
    palette: float
    likeness: float
    brush_scale: float
    weights: TermWeights
    levels: int
    edge_distance: float
    passes: int


class _Photo(NamedTuple):
    """The image at the working size, where it `shows`, and what is measured of it.

    All overhang its own `frame`, so that whole squares cover them.
    """

    lab: LabImage
    shows: Mask
    flow: Orientations
    saliency: Saliency
    frame: Box
    dab_size: float

    @classmethod
    def of(
        cls, image: Pixels, scale: float, settings: Settings, rng: np.random.Generator, progress: Progress
    ) -> "_Photo":
        own, shows = working_scale.lab_at(image, scale)
        progress(0.5)
        lab, shows = (quadtree.overhanging(each, settings.levels) for each in (own, shows))
        flow, salient = directions.flow(lab, rng), estimate_saliency(lab, settings.likeness)
        return cls(lab, shows, flow, salient, Box.of(own.shape), working_scale.dab_size(image.shape))


def repaint(
    image: Pixels, painting: Pixels, pins: Positions, settings: Settings, seed: int, progress: Progress
) -> Enlargement:
    """Paint at a working size, which sets the size of the brush, and then lay the surface at full size.

    `pins` (n, 2) are places in the image and in the painting.
    """
    progress(0)
    rng, grey = np.random.default_rng(seed), settings.brightness_only or channel_count(image) < 3
    scales = working_scale.working_scales(image.shape, painting.shape, settings.brush_scale)
    with parallel.run_in_background(lambda: Painting(painting, scales[1], grey)) as measured:
        photo, source = _Photo.of(image, scales[0], settings, rng, stage(progress, 0, 0.1)), measured()
    progress(0.1)
    pins = (pins + 0.5 + 0.5j) * scales - (0.5 + 0.5j)
    lab = _collage(photo, source, pins, settings, rng, progress)[photo.frame.slices]
    progress(0.9)
    if settings.likeness and 1 / scales[0] >= _LEAST_ZOOM:
        return Surface(
            lab,
            image.shape[:2],
            photo.saliency.importance[photo.frame.slices],
            source,
            rng,
            stage(progress, 0.9),
        )
    return Enlargement(lab, image.shape[:2])


def _collage(
    photo: _Photo,
    source: Painting,
    pins: Positions,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress,
) -> LabImage:
    """`photo` in patches of `source`."""
    guide, shows, flow, salient, _, dab_size = photo
    correction, stroke_statistics = (
        min(settings.likeness / TUNING.full_correction, 1),
        source.stroke_statistics,
    )

    # The guide is the photo, simplified into dabs.
    if correction:
        guide = underpaint(guide, flow, salient, dab_size, stroke_statistics.length, rng)
    progress(0.15)

    # (a) Split it into squares, and move it to colours that the painting has.
    squares = quadtree.split(
        quadtree.edge_distances(guide), settings.levels, settings.edge_distance, pins[:, 0]
    )
    if settings.palette and not settings.brightness_only:
        guide = transfer_colours(
            guide, shows, source.lab, source.room > 0, pins, salient.skin, settings.palette
        )

    # (b) Lay the seeds, and (c) from them outward, give each square the patch of least energy.
    target = Target(
        guide * working_scale.GREY if settings.brightness_only else guide,
        flow,
        TUNING.colour_pull * correction,
    )
    canvas = assign_patches(
        source, target, squares, pins, settings.weights, settings.passes, rng, stage(progress, 0.2, 0.85)
    )
    marks = canvas.lab - target.lab
    collage = guide + marks

    if correction:
        if settings.weights.direction:
            marks = smooth_along_flow(marks, flow, stroke_statistics.speckle * stroke_statistics.length)
        collage += correction * (restore_detail(guide + marks, guide, salient.importance) - collage)
    return collage
