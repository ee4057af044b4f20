import cv2
import numpy as np

import exemplar
from exemplar.demo.samples import Panel, photo


def panel() -> Panel:
    gravel = cv2.resize(photo("gravel.png"), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    stone = exemplar.quilt(gravel, (400, 600))[..., None] / 255
    wall = np.rint((0.45 + 0.45 * stone) * (232, 208, 170)).astype(np.uint8)
    cat = cv2.resize(photo("chelsea.png")[20:, 80:420], None, fx=1.35, fy=1.35, interpolation=cv2.INTER_CUBIC)
    face = cv2.ellipse(np.zeros(cat.shape[:2], np.uint8), (225, 190), (190, 178), 0, 0, 360, 255, -1)
    pasted = wall.copy()
    np.copyto(pasted[10 : 10 + cat.shape[0], 75 : 75 + cat.shape[1]], cat, where=face[..., None] > 0)
    cloned = exemplar.clone(cat, wall, face, offset=(10, 75))
    return Panel(pasted, cloned, "cat by Stefan van der Walt on tinted gravel from CC0Textures, both CC0")
