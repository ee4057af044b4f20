"""From the placed patches to the full-size maps."""

from exemplar.imaging.drafts import offer_draft
from exemplar.imaging.kinds import Pixels
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.quilting.assembling import assemble
from exemplar.methods.quilting.material import Map
from exemplar.methods.quilting.placement import QuiltCanvas
from exemplar.methods.quilting.preparation import PreparedSample


def finish(
    work: QuiltCanvas, source: PreparedSample, shape: tuple[int, ...], progress: Progress
) -> list[Map]:
    """The maps in `shape`. If the patches were placed at a reduced size, that is offered as a draft first."""
    patchwork = work.patchwork(source.shape)

    def draft() -> Pixels:
        return assemble(patchwork, [source.colour], stage(None))[0].delivered()

    if source.factor > 1:
        offer_draft(draft)
    material = source.full_size()
    progress(0.3)
    if source.factor > 1:
        patchwork = patchwork.enlarged(shape, material.colour.pixels)
    return assemble(patchwork, material.maps, stage(progress, 0.3, 1), join=source.refine)
