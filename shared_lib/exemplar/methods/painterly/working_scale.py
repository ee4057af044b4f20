"""The working sizes of photo and painting, which set the size of the brush."""

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import LabImage
from exemplar.imaging.colour import to_lab
from exemplar.imaging.kinds import Mask, Pixels
from exemplar.imaging.pixels import premultiply, split_alpha, to_float, unpremultiply
from exemplar.imaging.pyramid import push_pull_fill, resize

_LARGEST_PHOTO, _LARGEST_PAINTING, _SMALLEST_PAINTING = 1.0e6, 1.1e6, 0.06e6  # Pixels.
_PAINTING_TO_PHOTO = 4.4  # In area. A small photo gets a small painting, and so a small brush.
_MOST_ENLARGEMENT = 1.6  # Of the painting.
_LONGEST_SIDE = 8000
_USUAL_PHOTO, _SMALLEST_DABS = 0.25e6, 0.6  # Dabs have size 1 at this area, and grow as its fourth root.
_LEAST_OPACITY = 0.25  # Of the picture's most opaque pixel.
GREY = np.array([1, 0, 0], np.float32)


def working_scales(photo: tuple[int, ...], painting: tuple[int, ...], brush: float) -> tuple[float, float]:
    """The factors for pictures of these shapes. A larger `brush` is a smaller photo."""
    photo_area, painting_area = photo[0] * photo[1], painting[0] * painting[1]
    area = min(photo_area, _LARGEST_PHOTO)
    wanted = min(max(_PAINTING_TO_PHOTO * area, _SMALLEST_PAINTING), _LARGEST_PAINTING)
    return (
        min((area / photo_area) ** 0.5 / brush, _LONGEST_SIDE / max(photo[:2])),
        min((wanted / painting_area) ** 0.5, _MOST_ENLARGEMENT, _LONGEST_SIDE / max(painting[:2])),
    )


def dab_size(photo: tuple[int, ...]) -> float:
    """The factor for the underpainting's brushes, for a photo of this shape."""
    return max((min(photo[0] * photo[1], _LARGEST_PHOTO) / _USUAL_PHOTO) ** 0.25, _SMALLEST_DABS)


def lab_at(image: Pixels, scale: float) -> tuple[LabImage, Mask]:
    """A user's image at `scale` in Lab, and where it shows. Clear parts take the colours around them."""
    shape = tuple(max(round(side * scale), 1) for side in image.shape[:2])
    step = max(int(1 / scale) // 3, 1)  # Keeps a huge image from being converted whole.
    if min(image.shape[:2]) > step:
        image = image[step // 2 :: step, step // 2 :: step]
    values = premultiply(to_float(image).clip(0, 1))
    if scale > 1:
        values = cv2.resize(values, shape[::-1], interpolation=cv2.INTER_CUBIC).reshape(*shape, -1)
    colour, alpha = split_alpha(unpremultiply(resize(values, shape)))
    if alpha is None:
        return to_lab(colour), np.ones(shape, bool)
    shows = alpha[..., 0] > _LEAST_OPACITY * alpha.max()
    return push_pull_fill(to_lab(colour), shows), shows
