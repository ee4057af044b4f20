"""Seamless Clone."""

from dataclasses import replace
from typing import Literal

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.cloning import CLONE, sampled_surroundings, textured_surroundings
from exemplar.imaging import parallel
from exemplar.imaging.checks import check_image
from exemplar.imaging.kinds import Array, Image, Pixels, Weights
from exemplar.imaging.pixels import blend_into, channel_count, has_alpha, with_channels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.recolouring import visible_colour
from exemplar.methods.cloning.blending import Colouring, mixed_gradients
from exemplar.methods.cloning.cut_outs import is_cut_out
from exemplar.methods.cloning.harmonisation import Adaptation, add_brushwork, clone_patch, clone_subject
from exemplar.methods.cloning.matting import Subject, matte_cut_out, matte_segment
from exemplar.methods.cloning.placing import Piece, place
from exemplar.methods.cloning.sampling import Samples, take_samples
from exemplar.methods.cloning.segmentation import segment
from exemplar.published import poisson_analogy

_STRIP = 250_000  # Pixels.


@CLONE.checks
def clone(
    source: Pixels,
    target: Pixels,
    mask: Array | None = None,
    *,
    offset: tuple[int, int] = (0, 0),
    mode: Literal["texture", "painted", "poisson", "mixed", "published"] = "texture",
    texture_amount: float = 100.0,
    keep_colour: float = 0.0,
    stop_bleeding: float = 0.0,
    strength: float | None = None,
    seed: int = 0,
    redraw: float = 100.0,
    cut_out: Literal["auto", "no", "yes"] = "auto",
    neighbourhood: int = 2,
    coherence: float = 1.0,
    published: bool = False,
    adapt: float = 100.0,
    progress: Progress | None = None,
) -> Pixels:
    """Blend what `mask` selects of `source` into `target` (seamless cloning).

    Mode "texture" is for photos: the piece's subject takes the target's light, sharpness and grain. In mode
    "painted" it takes the target's palette and brushwork. In both, a margin gives way to the target, and a
    piece with no subject takes the target's colour and texture by a form of [2]_.

    Mode "poisson" keeps the source's gradients, and "mixed" the stronger of the two pictures' [1]_.
    `published` runs the Poisson image analogy of [2]_, section 3, which restores the target's texture by an
    image analogy [3]_; so does mode "published".

    Parameters
    ----------
    mask
        It is cut by the source's alpha.
    strength
        It is phi in [2]_.
    neighbourhood
        It is r in [2]_.
    coherence
        It is k in [2]_.

    Returns
    -------
    ndarray
        Of the target's shape and type.

    References
    ----------
    .. [1] Pérez, Gangnet and Blake, "Poisson image editing", ACM Transactions on Graphics 22(3), 2003.
    .. [2] Yoshizawa and Yokota, "Seamless cloning with texture restoration via Poisson image analogy" (in
       Japanese).
    .. [3] Hertzmann, Jacobs, Oliver, Curless and Salesin, "Image analogies", SIGGRAPH 2001.

    Examples
    --------
    >>> source, target = np.full((5, 5), 200, np.uint8), np.full((9, 9), 50, np.uint8)
    >>> source[2, 2] = 230
    >>> clone(source, target, offset=(2, 2), mode="poisson")[4].tolist()
    [50, 50, 50, 50, 80, 50, 50, 50, 50]
    """
    source, target = check_image(source, "source"), check_image(target, "target")
    mode = "published" if published else mode
    pieces = place(source, mask, offset, target.shape)
    result, rng = np.array(target, order="C"), np.random.default_rng(seed)
    share, kept = float(adapt) / 100, float(keep_colour) / 100
    texture, brushwork = (share * float(each) / 100 for each in (texture_amount, redraw))
    how = Adaptation(mode == "painted", share * (1 - kept), texture, brushwork, strength, rng)
    adapts = mode in ("texture", "painted")
    ends = np.cumsum([0, *(piece.box.area for piece in pieces)])
    for piece, start, end in zip(pieces, ends / ends[-1], ends[1:] / ends[-1], strict=False):
        report = stage(progress, start, end)
        scene = sampled_surroundings(piece.box, mode) & Box.of(target.shape)
        window = textured_surroundings(piece.box) & scene if adapts else scene
        colour, alpha = visible_colour(target[window.slices])
        pasted, weights = piece.read(window, colour.shape[2])
        solid = None if alpha is None else alpha > 0
        colouring = Colouring(weights > 0, solid, kept, float(stop_bleeding) / 100)
        subject = _find_subject(piece, window, pasted, weights, cut_out) if adapts or kept else None
        if subject is not None and not adapts:
            colouring = replace(colouring, subject=subject.alpha)

        if mode in ("poisson", "mixed"):
            guide = mixed_gradients(pasted, colour) if mode == "mixed" else pasted
            colour = colouring.blend(guide, pasted, colour, report)
        elif not colouring.visible.any():
            colour = pasted  # There is no texture to take on.
        elif not adapts:
            colour = poisson_analogy.clone(
                pasted, colour, colouring, strength or 1, int(neighbourhood), coherence, rng, report
            )
        elif subject is None:
            colour = clone_patch(pasted, colour, colouring, how, report)
        else:
            del pasted  # At camera size, each picture that is let go saves some 50 MB.
            samples, matte = _sample_scene(target[scene.slices]), subject.alpha
            adapted = clone_subject(subject, colour, samples, colouring, how, stage(report, 0, 0.3))
            del subject
            if how.painted:
                adapted = add_brushwork(adapted, matte, colour, colouring, how, stage(report, 0.3, 1))
            colour = adapted
        _lay(result[window.slices], colour, weights)
        report(1)
    return result


def _find_subject(piece: Piece, window: Box, pasted: Image, weights: Weights, cut_out: str) -> Subject | None:
    shown, clear = piece.visibility(window)
    if cut_out == "yes" or (cut_out == "auto" and is_cut_out(pasted, weights, shown, clear)):
        return matte_cut_out(pasted, weights, shown)
    found = segment(pasted, weights > 0)
    return None if found is None else matte_segment(pasted, weights > 0, found)


def _sample_scene(pixels: Pixels) -> Samples:
    return take_samples(pixels, pixels[..., -1] > 0 if has_alpha(pixels) else np.ones(pixels.shape[:2], bool))


def _lay(pixels: Pixels, colour: Image, weights: Weights) -> None:
    """In strips, which stay in the processor's cache."""

    def lay(strip: Box) -> None:
        rows = strip.slices
        blend_into(pixels[rows], with_channels(colour[rows], channel_count(pixels)), weights[rows])

    parallel.for_each(lay, parallel.strips(pixels.shape, _STRIP))
