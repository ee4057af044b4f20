import cv2
import numpy as np

import exemplar
from exemplar.demo.samples import CREDITS, Panel, outlined, photo


def panel() -> Panel:
    image = photo("rocket.jpg")[20:420, 20:620]
    tower = np.zeros(image.shape[:2], np.uint8)
    cv2.fillPoly(
        tower,
        [np.array([(412, 92), (440, 92), (452, 340), (470, 399), (383, 399), (383, 350), (405, 330)])],
        255,
    )
    return Panel(outlined(image, tower), exemplar.heal(image, tower), CREDITS["rocket.jpg"])
