"""Retouch layers: the filter samples the composite up to a transparent layer, and writes into that layer."""

from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.reading import Snapshot
from exemplar_gimp.host.writing import Change, locks_alpha, replace_pixels
from exemplar_gimp.jobs import Request, Results


def read_composite(request: Request, layer: Gimp.Drawable, own: list[Snapshot]) -> list[Snapshot] | None:
    """The composite up to `layer` in each area, or None if the layer is not a retouch layer there.

    Layers above it are excluded, because they would be applied to the patch a second time.
    """
    if not layer.has_alpha():
        return None
    clear = [bitmaps.invert(bitmaps.nonzero_alpha(each)) for each in own]
    selected = (bitmaps.nonzero_alpha(request.selection.mask(each.box)) for each in own)
    # It is a retouch layer if an area is mostly transparent, as around an earlier patch, or if a selected
    # pixel is transparent. A spot inside an opaque cut-out is neither, and is healed from the layer alone.
    if not any(
        2 * gaps.count(255) > len(gaps) or 255 in bitmaps.intersect(gaps, marked)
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
    if any(
        255 in bitmaps.intersect(gaps, bitmaps.nonzero_alpha(each))
        for gaps, each in zip(clear, shown, strict=True)
    ):
        return shown
    if is_empty:
        raise InputError(f"'{name}' is empty there, and nothing shows beneath it. Move it above the picture.")
    return None


def write_patches(layer: Gimp.Layer, own: list[Snapshot], cutouts: Results) -> None:
    def patched(pixels: Snapshot, cutout: Picture) -> Change:
        return Change.of(pixels, bitmaps.where(bitmaps.nonzero_alpha(cutout), cutout, pixels))

    replace_pixels(layer, [patched(pixels, cutout) for pixels, [cutout] in zip(own, cutouts, strict=True)])
