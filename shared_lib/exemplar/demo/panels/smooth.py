import exemplar
from exemplar.demo.samples import CREDITS, Panel, photo


def panel() -> Panel:
    image = photo("coffee.png")
    return Panel(image, exemplar.smooth(image, radius=16, strength=1.5), CREDITS["coffee.png"])
