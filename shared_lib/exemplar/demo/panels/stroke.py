from typing import Any

import cv2
import numpy as np

import exemplar
from exemplar.demo.samples import Panel
from exemplar.imaging.pixels import Array


def _curve(*corners: tuple[float, float]) -> Array:
    """The Bezier curve of these control points."""
    points, way = np.array(corners, float)[:, None], np.linspace(0, 1, 80)[:, None]
    while len(points) > 1:
        points = points[:-1] * (1 - way) + points[1:] * way
    return points[0]


def panel() -> Panel:
    turn = np.linspace(2.2, 8.2, 120)
    circle = np.column_stack([468 + 88 * np.cos(turn), 122 + 84 * np.sin(turn)])
    strokes: list[tuple[Array, dict[str, Any]]] = [
        (_curve((26, 78), (130, -10), (220, 140), (352, 50)), {"medium": "oil", "width": 58}),
        (_curve((24, 182), (140, 110), (220, 230), (356, 150)), {"medium": "watercolour", "width": 66}),
        (
            _curve((40, 240), (150, 250), (170, 140), (340, 214)),
            {"medium": "watercolour", "width": 44, "colour": (1, 0.88, 0.25), "wetness": 70},
        ),
        (circle, {"medium": "ink", "width": 46, "pressure": "wavering"}),
        (_curve((26, 330), (140, 250), (180, 400), (310, 316)), {"medium": "charcoal", "width": 52}),
        (
            _curve((326, 362), (740, 380), (480, 90), (200, 380), (584, 362)),
            {"medium": "pastel", "width": 30},
        ),
    ]
    before = np.full((400, 600, 3), (251, 249, 243), np.uint8)
    after = before.copy()
    for path, options in strokes:
        after = exemplar.stroke(after, [path], **options)
        cv2.polylines(before, [np.rint(path * 16).astype(np.int32)], False, (70, 90, 140), 1, cv2.LINE_AA, 4)
    return Panel(before, after, "oil, watercolour, ink, charcoal and pastel, generated")
