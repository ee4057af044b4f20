import exemplar
from exemplar.demo.samples import CREDITS, Panel, photo


def panel() -> Panel:
    sample = photo("gravel.png")[40:260, 240:460]
    return Panel(sample, exemplar.quilt(sample, (400, 600)), CREDITS["gravel.png"])
