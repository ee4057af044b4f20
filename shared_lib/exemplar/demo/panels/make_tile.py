import numpy as np

import exemplar
from exemplar.demo.samples import CREDITS, Panel, photo
from exemplar.imaging.pyramid import resize


def panel() -> Panel:
    sample = resize(photo("gravel.png")[250:390, 20:230], (200, 300))
    before, after = (np.tile(tile, (2, 2)) for tile in (sample, exemplar.make_tile(sample)))
    return Panel(before, after, CREDITS["gravel.png"])
