"""The filters that copy, paint and smooth give the same pixels on one core as on several."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.imaging import domain_transform as domain
from exemplar.imaging import parallel
from exemplar.methods.analogy import tiles
from pictures import disc, photo

IMAGE, OTHER = photo("astronaut.png")[:330, :400], photo("coffee.png")[:330, :400]
CALLS = {
    "paint": lambda: exemplar.paint(IMAGE, OTHER, brush_scale=300),
    "smooth": lambda: exemplar.smooth(IMAGE),
    "analogy": lambda: exemplar.analogy(cv2.blur(OTHER[:99, :99], (7, 7)), OTHER[:99, :99], IMAGE[:150]),
    "clone": lambda: exemplar.clone(IMAGE, OTHER, disc(IMAGE.shape, (165, 200), 163), mode="poisson"),
    "texture": lambda: exemplar.clone(IMAGE, OTHER, disc(IMAGE.shape, (165, 200), 163)),
    "quilt": lambda: exemplar.quilt(OTHER[:150, :150], (600, 600)),
    "tile": lambda: exemplar.make_tile(cv2.resize(OTHER, (1100, 1000)), even_light=2),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_count_of_cores_changes_nothing(name, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE", 150)
    monkeypatch.setattr(domain, "_LINES_AT_ONCE", 150)
    results = []
    for cores in 1, 4:
        monkeypatch.setattr(parallel, "core_count", lambda cores=cores: cores)
        results.append(CALLS[name]())
    assert np.array_equal(*results)
