"""From the placed patches to a correspondence field, and from that to every map at full size."""

from exemplar.compositing.sampling import Source
from exemplar.compositing.textures import Texture, render_texture
from exemplar.imaging.drafts import offer_draft
from exemplar.imaging.progress import Progress, in_turn, stage
from exemplar.methods.quilting.material import Map, Material
from exemplar.methods.quilting.placement import QuiltCanvas
from exemplar.methods.quilting.preparation import PreparedSample
from exemplar.methods.quilting.tuning import TUNING


def assemble(
    work: QuiltCanvas, source: PreparedSample, shape: tuple[int, ...], progress: Progress
) -> list[Map]:
    """The maps in `shape`."""
    texture, material = at_full_size(work, source, shape, stage(progress, 0, 0.4))
    return _rendered(texture, material, stage(progress, 0.4))


def at_full_size(
    work: QuiltCanvas, source: PreparedSample, shape: tuple[int, ...], progress: Progress
) -> tuple[Texture, Material]:
    """The field, and what it copies from. Patches that were placed at a reduced size give a draft first."""
    patchwork, wraps = work.patchwork(source.shape), work.grid.wraps
    reach = min(max(TUNING.blend_reach * max(work.grid.patch), 2), TUNING.longest_reach) * source.refine
    if source.factor > 1:
        draft = Texture(patchwork.field(), source.shape, wraps, reach)
        reduced = Material([source.colour], source.sample.usable)
        offer_draft(lambda: _rendered(draft, reduced, stage(None))[0].delivered())
    material = source.full_size(progress)
    if source.factor > 1:
        patchwork = patchwork.enlarged(shape, material.colour.pixels)
    return Texture(patchwork.field(), shape, wraps, reach), material


def _rendered(texture: Texture, material: Material, progress: Progress) -> list[Map]:
    return [
        each.holding(render_texture(texture, Source(each.pixels, material.usable, each.flat), report))
        for each, report in in_turn(material.maps, progress)
    ]
