"""Retouch layers: healing samples what shows through one, and writes into it."""

from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import Request, Results
from exemplar_gimp.reading import Reading
from exemplar_gimp.writing import Change, locks_alpha, replace_pixels


def shown_through(request: Request, layer: Gimp.Drawable, own: list[Reading]) -> list[Reading] | None:
    """What shows in each of the areas, or None if the layer is a picture in its own right there.

    Layers above it are left out: they would act on the patch a second time.
    """
    if not layer.has_alpha():
        return None
    clear = [bitmaps.inverse(bitmaps.covered(each)) for each in own]
    selected = (bitmaps.covered(request.selection.mask(each.box)) for each in own)
    # A spot well within a cut-out is healed from the cut-out, and one on an earlier patch from all around.
    if not any(
        2 * gaps.count(255) > len(gaps) or 255 in bitmaps.both(gaps, marked)
        for gaps, marked in zip(clear, selected, strict=True)
    ):
        return None
    name, is_empty = layer.get_name(), not any(0 in gaps for gaps in clear)
    if locks_alpha(layer):
        if is_empty:
            raise InputError(
                f"'{name}' is empty there, and its alpha is locked. Unlock it in the Layers dialog."
            )
        return None
    shown = [request.read.visible(request.image, each.box, up_to=layer) for each in own]
    if any(255 in bitmaps.both(gaps, bitmaps.covered(each)) for gaps, each in zip(clear, shown, strict=True)):
        return shown
    if is_empty:
        raise InputError(f"'{name}' is empty there, and nothing shows beneath it. Move it above the picture.")
    return None


def lay_on(layer: Gimp.Layer, own: list[Reading], cutouts: Results) -> None:
    def patched(pixels: Reading, cutout: Picture) -> Change:
        return Change.of(pixels, bitmaps.choose(bitmaps.covered(cutout), cutout, pixels))

    replace_pixels(layer, [patched(pixels, cutout) for pixels, [cutout] in zip(own, cutouts, strict=True)])
