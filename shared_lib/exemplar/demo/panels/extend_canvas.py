from exemplar.demo.samples import CREDITS, Panel, photo
from exemplar.filters.outpainting import extend_canvas


def panel() -> Panel:
    image = photo("camera.png")[52:452, 30:512]
    return Panel(image, extend_canvas(image, right=118), CREDITS["camera.png"])
