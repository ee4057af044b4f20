"""From a sewn quilt to the full-size maps."""

from exemplar.core.drafts import offer_draft
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress, stage
from exemplar.quilting.assembling import assemble
from exemplar.quilting.cloth import Cloth
from exemplar.quilting.material import Map
from exemplar.quilting.sewing import Quilt


def finish(work: Quilt, cloth: Cloth, shape: tuple[int, ...], progress: Progress) -> list[Map]:
    """The maps in `shape`. If the quilt was sewn at a reduced size, that is offered as a draft first."""
    patchwork = work.patchwork(cloth.shape)

    def draft() -> Array:
        return assemble(patchwork, [cloth.colour], stage(None))[0].delivered()

    if cloth.factor > 1:
        offer_draft(draft)
    material = cloth.full_size()
    progress(0.3)
    if cloth.factor > 1:
        patchwork = patchwork.enlarged(shape, material.colour.pixels)
    return assemble(patchwork, material.maps, stage(progress, 0.3, 1), join=cloth.refine)
