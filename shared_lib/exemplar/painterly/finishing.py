"""Put back the drawing that the patches missed, without covering their brushwork."""

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.painterly.directions import as_complex, half_angle, structure
from exemplar.painterly.sampling import dot, every_point, sample, scaled, wide_blur

# For each octave from the finest: the power above which the guide's contrast is drawing that must show,
# the gains of the paint's own marks in lightness and in hue, and the power at which they are held back.
_OCTAVES = (
    (10.0, (1.7, 0.8), 60.0),
    (2.5, (1.6, 1.3), 30.0),
    (0.8, (1.5, 1.8), 18.0),
    (0.7, (1.4, 2.0), 13.0),
    (1.0, (0.9, 1.8), 13.0),
)


def finished(collage: Array, guide: Array, flow: Array | None, care: Array) -> Array:
    """All (H, W, 3) in Lab, but `flow` (H, W, 2) and `care` (H, W)."""
    marks = collage - guide
    if flow is not None:
        marks += scaled(_combed(_combed(marks, flow, 3), flow, 1.2) - marks, _speckle(marks))
    # Marks that would suit a sunlit scene would bury a dim one.
    vigour = float(np.clip(guide[::4, ::4, 0].std() / 22, 0.5, 1)) ** 1.5
    merged = _merged(guide + marks, _dragged(guide, marks, care), care, vigour, 0)
    change = _flattening(merged, care)
    merged += change if flow is None else _combed(change, flow, 1.5)
    # Turning, joining and combing have each softened the paint a little.
    merged[..., 0] += 4 * np.tanh(0.055 * (merged[..., 0] - wide_blur(cv2.extractChannel(merged, 0), 1.3)))
    return merged


def _strokes(lab: Array) -> Array:
    """(H, W): a number for each patch of even colour, and 0 on the lines between them."""
    smooth = wide_blur(lab, 1)
    across, down = cv2.Scharr(smooth, -1, 1, 0), cv2.Scharr(smooth, -1, 0, 1)
    steepness = wide_blur(np.sqrt(dot(across, across) + dot(down, down)), 0.9)
    flattest = steepness == cv2.erode(steepness, np.ones((5, 5), np.uint8))
    terrain = cv2.transform(
        wide_blur(lab, 0.7), np.array([[2.5, 0, 0, 0], [0, 2.5, 0, 128], [0, 0, 2.5, 128]], np.float32)
    )
    return cv2.watershed(
        terrain.clip(0, 255).astype(np.uint8), cv2.connectedComponents(flattest.view(np.uint8))[1]
    ).clip(0)


def _flattening(lab: Array, care: Array) -> Array:
    """The change that evens out the colour within each stroke, as a loaded brush does. Grain stays."""
    strokes = _strokes(lab)
    sums = np.column_stack([np.bincount(strokes.ravel(), each.ravel()) for each in cv2.split(lab)])
    means = (sums / np.bincount(strokes.ravel()).clip(1)[:, None]).astype(np.float32)
    means[0] = 0
    cover = wide_blur((strokes > 0).astype(np.float32), 0.55)
    change = scaled(wide_blur(means.take(strokes, axis=0), 0.55), 1 / (cover + 1e-9)) - wide_blur(lab, 0.9)
    gentle = 1 / (1 + dot(change, change) / (120 * (1.02 - care) ** 2))
    return scaled(change, (cover > 0.01) * gentle * (0.9 - 0.35 * care))


def _speckle(marks: Array) -> Array:
    """(H, W), from 0 to 1: high where the marks have no direction of their own."""
    tensor = wide_blur(structure(marks), 5)
    return (0.9 - 1.3 * abs(as_complex(tensor)) / (tensor[..., 2] + 0.01)).clip(0.15, 0.75)


def _combed(marks: Array, flow: Array, step: float) -> Array:
    """`marks` drawn out along the flow, which hides seams and specks of canvas."""
    points, along = every_point(marks.shape), 1j * step * half_angle(as_complex(flow))
    return (marks + sample(marks, points + along) + sample(marks, points - along)) / 3


def _dragged(guide: Array, marks: Array, care: Array) -> Array:
    """Light strokes drag colour from the light side of an edge and dark ones from the dark side.

    So an outline is as uneven as the brushwork, and a gradient breaks into separate strokes.
    """
    relief = cv2.extractChannel(marks, 0)
    relief = wide_blur(relief, 1.2) - wide_blur(relief, 6)
    relief = np.tanh(1.5 * relief / np.sqrt(wide_blur(relief**2, 6) + 0.3))
    lightness = cv2.extractChannel(guide, 0)
    smooth = wide_blur(lightness, 1.5)
    slope = (cv2.Scharr(smooth, -1, 1, 0) + 1j * cv2.Scharr(smooth, -1, 0, 1)) / 32
    reach = (0.7 + 4 / (1 + wide_blur((lightness - smooth) ** 2, 4) / 1.5)) * (1 - care) ** 2
    return sample(
        guide, every_point(guide.shape) + slope * (relief * reach / (abs(slope) + 0.1)), cv2.INTER_CUBIC
    )


def _tempered(marks: Array, gains: tuple[float, float], limit: Array) -> Array:
    """Gentle marks stay, and those of a power beyond `limit`, such as poppies in a field, are calmed."""
    lightness, red, yellow = cv2.split(marks)
    tone = gains[0] / np.sqrt(1 + wide_blur(lightness**2, 2.4) / limit)
    hue = gains[1] / np.sqrt(1 + wide_blur(red**2 + yellow**2, 2.4) / (0.5 * limit))
    return cv2.merge([lightness * tone, red * hue, yellow * hue])


def _merged(collage: Array, guide: Array, care: Array, vigour: float, octave: int) -> Array:
    """Octave by octave, split the collage into what follows the guide and the rest; top up the first."""
    if octave == len(_OCTAVES):
        return guide
    size, (threshold, gains, limit) = care.shape[::-1], _OCTAVES[octave]
    coarse_collage, coarse_guide = cv2.pyrDown(collage), cv2.pyrDown(guide)
    paint = collage - cv2.pyrUp(coarse_collage, dstsize=size)
    drawing = guide - cv2.pyrUp(coarse_guide, dstsize=size)
    power = wide_blur(dot(drawing, drawing), 1.5)
    present = (wide_blur(dot(drawing, paint), 1.5) / (power + 0.1)).clip(0, 1)
    needed = power / (power + vigour * threshold * (1.01 - care))
    marks = _tempered(paint - scaled(drawing, present), gains, vigour * limit * (1.02 - care) ** 2.5)
    band = scaled(drawing, present + needed * (1 - present)) + scaled(marks, 1 - 0.4 * care)
    return band + cv2.pyrUp(
        _merged(coarse_collage, coarse_guide, cv2.pyrDown(care), vigour, octave + 1), dstsize=size
    )
