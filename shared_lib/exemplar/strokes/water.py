"""Water that carries pigment until it dries (section 10).

The grid is staggered: `flow` holds the velocity through the walls between cells, rightwards (H, W - 1, 1)
and downwards (H - 1, W, 1), in cells a step.
"""

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.poisson import Gradients, gradients, solve_poisson
from exemplar.core.progress import Progress
from exemplar.core.pyramid import blur, resize
from exemplar.strokes.noise import clouds, noise, ramp

MARGIN = 0.5  # The room that the wettest stroke needs on every side, in brush widths.
_CELLS = 10  # To a brush width.
_STEPS, _DRYING = 14, 0.965
_STAIN = 0.25  # The share of the pigment that no water lifts.


def soak(
    pigment: Array, filled: Array, width: float, wetness: float, rng: np.random.Generator, progress: Progress
) -> Array:
    """`pigment` (H, W, 6), K and S times thickness, after the water has dried. `filled` is (H, W).

    The coarse grid moves only the broad distribution of pigment. The grain is put back where it was.
    """
    grid = tuple(max(round(side * _CELLS / width), 4) for side in filled.shape)
    touched = resize(filled, grid)
    contact = ramp(blur(touched, 0.6) / max(touched.max(), 1e-6), 0.1, 0.65)
    coarse = np.dstack([resize(part, grid) for part in np.dsplit(pigment, 2)])
    carried, reached = _run(coarse, contact, wetness, rng, progress)

    tooth = clouds(rng, filled.shape, max(width / 30, 1.6), 2)
    shore = resize(reached, filled.shape) + 0.05 * clouds(rng, filled.shape, width / 7, 3) + 0.02 * tooth
    softness = 0.03 + 0.4 * wetness * ramp(noise(rng, filled.shape, width, 1.5 * width), -0.3, 1.2)
    puddle = ramp(shore, 0.55 - softness, 0.55 + softness)
    tide_line = 1 + 2.6 * (puddle - blur(puddle, width / 25)).clip(0)
    deposit = puddle * tide_line * _grain(pigment, filled, width, tooth)
    wash = np.dstack([resize(part, filled.shape) for part in np.dsplit(carried, 2)]) * deposit[..., None]
    wash = np.maximum(wash, _STAIN * pigment)
    wash *= pigment.sum() / max(wash.sum(), 1e-9)
    lifted = ramp(noise(rng, filled.shape, 1.2 * width, 1.5 * width) + 5 * wetness, 0, 2.2) * min(
        8 * wetness, 1
    )
    return pigment + (wash - pigment) * lifted[..., None]


def _grain(pigment: Array, filled: Array, width: float, tooth: Array) -> Array:
    """The example's fine detail inside the stroke, and the paper's tooth wherever pigment settles."""
    amount = pigment @ np.ones(6, np.float32)
    inner = ramp(blur(filled, width / 16) / max(filled.max(), 1e-6), 0.5, 0.8)
    detail = (amount + 0.02) / (blur(amount, max(width / 24, 1.5)) + 0.02)
    return (1 + inner * (detail.clip(0, 2) - 1)) * (1 + (0.16 - 0.11 * inner) * tooth).clip(0)


def _run(
    pigment: Array, contact: Array, wetness: float, rng: np.random.Generator, progress: Progress
) -> tuple[Array, Array]:
    """Where the pigment ends up, and the most water that each cell ever held."""
    room = np.pad(np.ones(np.subtract(contact.shape, 2), np.float32), 1)
    # The brush drags water along, and squeezes it out sideways where it presses.
    drag = 0.08 + 0.2 * clouds(rng, contact.shape, _CELLS, 2)
    splay = 0.28 * clouds(rng, contact.shape, 1.2 * _CELLS, 3)
    flow = ((wetness * drag * contact)[:, 1:, None], (wetness * splay * contact)[1:, :, None])
    seepage = wetness * 0.55 * ramp(clouds(rng, contact.shape, 1.3 * _CELLS, 3), -0.6, 1.4)
    water = reached = contact
    for step in range(_STEPS):
        flow = project(advect_flow(flow), water > 0.5)
        water = advect(water, flow)
        soaked_up = (cv2.dilate(blur(water, 0.6), None) - water).clip(0)
        water = (water + seepage * soaked_up) * room
        pigment = np.dstack([advect(part, flow) for part in np.dsplit(pigment, 2)])
        pigment += (1.5 * seepage * water)[..., None] * (blur(pigment, 1.0) - pigment)
        reached, water = np.maximum(reached, water), water * _DRYING
        progress((step + 1) / _STEPS)
    return pigment, reached


def advect(values: Array, flow: Gradients, shift: tuple[float, float] = (0, 0)) -> Array:
    """Eq. 22 and 25: fetch each value from upstream. `shift` is x, y of the first from the first cell."""
    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in values.shape[1::-1]))
    right = _interpolate(flow[0][..., 0], x + (shift[0] - 0.5), y + shift[1])
    down = _interpolate(flow[1][..., 0], x + shift[0], y + (shift[1] - 0.5))
    return _interpolate(values, x - right, y - down)


def advect_flow(flow: Gradients) -> Gradients:
    return advect(flow[0], flow, (0.5, 0)), advect(flow[1], flow, (0, 0.5))


def project(flow: Gradients, wet: Array) -> Gradients:
    """Eq. 23 and 24: the nearest flow with no divergence in the `wet` cells. Elsewhere, pressure is 0."""
    right, down = gradients(solve_poisson(flow, np.zeros((*wet.shape, 1), np.float32), wet))
    return flow[0] - right, flow[1] - down


def _interpolate(values: Array, x: Array, y: Array) -> Array:
    moved = cv2.remap(np.ascontiguousarray(values), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return moved.reshape(x.shape + values.shape[2:])
