import cv2
import numpy as np

import exemplar
from exemplar.demo.samples import Panel, photo
from exemplar.imaging.pixels import Array

_INSET = (180, 120)


def _drawn(image: Array) -> Array:
    """Hatched in brown ink on cream paper."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) / 255
    noise = np.random.default_rng(0).normal(size=grey.shape)
    hatching = cv2.GaussianBlur(cv2.filter2D(noise, -1, np.eye(17)[::-1]), (0, 0), 0.6)
    soft = cv2.GaussianBlur(grey, (0, 0), 0.8)
    tone = soft + 3 * (soft - cv2.GaussianBlur(grey, (0, 0), 2.5)) + 0.09 * hatching / hatching.std()
    paper = (0.5 + 0.5 * np.tanh(4 * (tone - 0.36)))[..., None]
    return np.rint(paper * (248, 238, 214) + (1 - paper) * (58, 36, 28)).astype(np.uint8)


def _with_inset(image: Array, example: Array) -> Array:
    framed = np.pad(cv2.resize(example, _INSET, interpolation=cv2.INTER_AREA), [(2, 2), (2, 2), (0, 0)])
    shown = image.copy()
    shown[-framed.shape[0] :, : framed.shape[1]] = framed
    return shown


def panel() -> Panel:
    before = photo("coffee.png")
    image = cv2.resize(photo("astronaut.png")[5:255, 40:415], (600, 400), interpolation=cv2.INTER_CUBIC)
    after = _drawn(before)
    return Panel(
        _with_inset(image, before),
        _with_inset(exemplar.analogy(before, after, image), after),
        "Eileen Collins by NASA, public domain; coffee by Rachel Michetti, CC0; its drawing generated",
    )
