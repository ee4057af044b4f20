import cv2
import numpy as np

from exemplar.demo.samples import CREDITS, Panel, photo
from exemplar.filters.outpainting import heal_transparency


def panel() -> Panel:
    image = photo("coffee.png")
    turn, size = cv2.getRotationMatrix2D((300, 200), -9, 1), (600, 400)
    colour = cv2.warpAffine(image, turn, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    rotated = np.dstack([colour, cv2.warpAffine(np.full(image.shape[:2], 255, np.uint8), turn, size)])
    return Panel(rotated, heal_transparency(rotated), CREDITS["coffee.png"])
