import cv2

import exemplar
from exemplar.demo.samples import CREDITS, Panel, photo
from exemplar.imaging.pyramid import resize
from exemplar.methods.painterly.built_in import generated_painting


def panel() -> Panel:
    image, painting = photo("coffee.png"), generated_painting()
    before = image.copy()
    before[-134:-8, 8:174] = 255
    before[-131:-11, 11:171] = resize(painting, (120, 160))
    cv2.putText(
        before, "generated", (17, 382), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255, 255, 255), 1, cv2.LINE_AA
    )
    after = exemplar.paint(image, painting, palette=100)
    return Panel(before, after, CREDITS["coffee.png"] + "; painting generated")
