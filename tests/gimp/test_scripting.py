import re
from pathlib import Path

import numpy as np
from gi.repository import Gimp

import scene
from pictures import disc, stripes


def test_the_manual_s_script_runs():
    page = (Path(__file__).parents[2] / "docs/scripting.md").read_text("utf-8")
    clean, hole = stripes((60, 80)), disc((60, 80), (30, 40), 8)
    image, layer = scene.open_image(clean * ~hole[..., None])
    scene.select(image, hole)
    exec(re.findall(r"```python-fu\n(.*?)```", page, re.DOTALL)[0], {"Gimp": Gimp})
    assert np.abs(scene.read(layer).astype(int) - clean).max() <= 2
