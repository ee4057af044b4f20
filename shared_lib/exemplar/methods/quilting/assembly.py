"""From the placed patches to a correspondence field, and from that to every map at full size."""

from exemplar.compositing.sampling import Source
from exemplar.compositing.textures import Texture, render_texture
from exemplar.imaging.drafts import offer_draft
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.quilting.layout import Layout
from exemplar.methods.quilting.material import Map, Material
from exemplar.methods.quilting.placement import QuiltCanvas
from exemplar.methods.quilting.preparation import PreparedSample

_BLEND_REACH = 0.5


def assemble(
    work: QuiltCanvas, source: PreparedSample, shape: tuple[int, ...], progress: Progress
) -> list[Map]:
    """The maps in `shape`. If the patches were placed at a reduced size, that is offered as a draft first."""
    patchwork, wraps, reach = (
        work.patchwork(source.shape),
        work.layout.wraps,
        blend_reach(work.layout) * source.refine,
    )
    if source.factor > 1:
        draft, reduced = (
            Texture(patchwork.field(), source.shape, wraps, reach),
            Material([source.colour], source.sample.usable),
        )
        offer_draft(lambda: _rendered(draft, reduced, stage(None))[0].delivered())
    material = source.full_size(stage(progress, 0, 0.4))
    if source.factor > 1:
        patchwork = patchwork.enlarged(shape, material.colour.pixels)
    return _rendered(Texture(patchwork.field(), shape, wraps, reach), material, stage(progress, 0.4))


def blend_reach(layout: Layout) -> float:
    """How far from a seam its step in tone is spread, in pixels."""
    return max(_BLEND_REACH * max(layout.patch), 2)


def _rendered(texture: Texture, material: Material, progress: Progress) -> list[Map]:
    made, count = [], len(material.maps)
    for number, each in enumerate(material.maps):
        source, report = (
            Source(each.pixels, material.usable, each.flat),
            stage(progress, number / count, (number + 1) / count),
        )
        made.append(each.holding(render_texture(texture, source, report)))
    return made
