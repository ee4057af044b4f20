import cv2
import numpy as np

import exemplar
from exemplar.demo.samples import CREDITS, Panel, photo


def panel() -> Panel:
    rng, sky = np.random.default_rng(5), photo("rocket.jpg")[:400, 20:620]
    damage, turn = np.zeros(sky.shape[:2], np.uint8), np.linspace(0, 3.6, 40)
    for x, y, radius in rng.integers((90, 0, 1), (510, 300, 3), (30, 3)).tolist():
        cv2.circle(damage, (x, y), radius, 255, -1)
    lines = [np.c_[215 + 22 * np.cos(turn), 70 + 35 * np.sin(turn)], np.array([(310, 20), (395, 210)])]
    cv2.polylines(damage, [line.astype(np.int32) for line in lines], False, 255, 1, cv2.LINE_AA)
    cover = cv2.GaussianBlur(damage, (0, 0), 0.6)[..., None] / 280
    scan = (sky * (1 - cover) + 255 * cover).astype(np.uint8)
    return Panel(scan, exemplar.find_dust(scan, mend=True), f"{CREDITS['rocket.jpg']}; generated dust")
