"""A quick look at a hole's rim, which spares the search for repeats where there are no lines to keep."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.pyramid import reduced_values
from exemplar.imaging.regions import any_in_blocks
from exemplar.imaging.structure_tensor import coherence, structure_tensor
from exemplar.methods.inpainting.features import tone_planes
from exemplar.methods.inpainting.regions import Region
from exemplar.methods.inpainting.repeats.tuning import SEARCH
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.tuning import Effort


def may_repeat(region: Region, sampler: Sampler, effort: Effort) -> bool:
    """Whether the region is deep, and its rim has strong edges that agree in direction."""
    factor = int(region.depth // SEARCH.gate_depth) + 1
    box = region.box.grown(SEARCH.gate_rim * factor) & Box.of(sampler.unknown.shape)
    if region.depth < SEARCH.shallowest or min(box.width, box.height) < SEARCH.gate_window * factor:
        return False
    known = ~any_in_blocks(sampler.unknown[box.slices], factor)
    rim = known & cv2.dilate((~known).view(np.uint8), np.ones((2 * SEARCH.gate_rim + 1,) * 2, np.uint8)).view(
        bool
    )
    # Flat art cannot be resampled, so a warp would make its lines ragged.
    if not rim.any() or is_flat_art(sampler.image[box.slices], ~sampler.unknown[box.slices]):
        return False
    values = reduced_values(sampler.image[box.slices], factor)
    lightness = tone_planes(np.where(known[..., None], values, np.float32(0)), known)[0]
    tensor = structure_tensor(lightness, rim, SEARCH.gate_window)[rim]
    strength = np.mean(
        coherence(tensor, SEARCH.gate_noise**2) ** SEARCH.gate_power * tensor[:, 2].clip(0) ** 0.25
    )
    # A hole at the picture's edge has less of a rim to confirm a warp with.
    outline = cv2.morphologyEx(np.pad(~known, 1).view(np.uint8), cv2.MORPH_GRADIENT, None) & np.pad(
        known, 1, constant_values=True
    )
    strength *= np.count_nonzero(outline[1:-1, 1:-1]) / np.count_nonzero(outline)
    return bool(
        strength > np.interp(region.area, SEARCH.gate_areas, SEARCH.gate_strengths) * effort.line_strength
    )
