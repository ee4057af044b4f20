"""The "published" mode of Seamless Clone: Yoshizawa and Yokota's figure 4, with nothing added."""

import numpy as np

from exemplar.box import Box
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Image
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic
from exemplar.methods.cloning.blending import Colouring
from exemplar.methods.cloning.copies import padded
from exemplar.methods.cloning.domain import contrast, smooth_keeping_edges
from exemplar.methods.cloning.matching import Pair, Search

_LEVELS = 255  # Section 5 sets sigma equal to phi, which it counts in levels of 8 bits.
_STYLED = 0.6  # The weight of A' and B'. A scan line sees half of their window, and a pass all of it.
_CONTEXT = 8  # The analogy sees so many radii of the target round the piece.


def clone_as_published(
    source: Image,
    target: Image,
    colouring: Colouring,
    strength: float,
    radius: int,
    coherence: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Image:
    """Every pixel of the region becomes one of the target's."""
    solid = colouring.visible
    report_automatic("strength", strength)
    white = max(float(target.max()), 1)
    box = bounding_box(colouring.region).grown(_CONTEXT * radius) & Box.of(solid.shape)
    near, colouring = box.slices, colouring.within(box)

    # Step 1: the target's base.
    phi = strength * contrast(target, solid)
    base = smooth_keeping_edges(
        target, max(_LEVELS * phi / white, 0.1), phi, progress=stage(progress, 0, 0.25)
    )
    # Step 2: Poisson's equation, against that base.
    blended = colouring.blend(source[near], source[near], base[near].copy(), stage(progress, 0.25, 0.3))
    # Step 3: base : target :: blend : result.
    styled = _STYLED / white
    search = Search(
        Pair(base / white, target * styled, solid),
        blended.shape,
        rng,
        radius=radius,
        stride=1,
        coherence=coherence,
    )
    copies = search.copies(
        Pair(blended / white, target[near] * styled, colouring.region),
        rng,
        (box.y, box.x),
        stage(progress, 0.3, 1),
    )
    base[near] = copies.paint(padded(target, radius))
    return base
