import cv2
import numpy as np

import exemplar
from exemplar.demo.samples import CREDITS, Panel, photo


def panel() -> Panel:
    image, rng = photo("coffee.png").copy(), np.random.default_rng(4)
    damage = np.zeros(image.shape[:2], np.uint8)
    for x, y, radius in rng.integers((0, 0, 2), (600, 400, 7), (50, 3)).tolist():
        cv2.circle(damage, (x, y), radius, 255, -1)
    cv2.polylines(damage, [np.array([(440, 10), (505, 130), (530, 270), (500, 390)])], False, 255, 3)
    image[damage > 0] = 245
    return Panel(image, exemplar.repair(image, damage), f"{CREDITS['coffee.png']}; generated damage")
