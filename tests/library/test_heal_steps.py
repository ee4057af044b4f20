"""Steps of Heal that must be connected where the filter calls them."""

import cv2
import numpy as np

import exemplar
from exemplar.methods.inpainting import patch_matching
from exemplar.methods.inpainting.repeats import search
from pictures import disc, grain


def test_another_seed_gets_another_layout(monkeypatch):
    rows, columns = np.indices((140, 140))
    corner = 0.2 + 0.6 * ((rows < 70) & (columns > 70)) + grain(rows.shape, 1)[..., 0] / 50
    estimate, layouts = patch_matching.estimate_layout, []

    def recorded(*given):
        layouts.append(estimate(*given))
        return layouts[-1]

    monkeypatch.setattr(patch_matching, "estimate_layout", recorded)
    for seed in range(4):
        exemplar.heal(corner, disc(corner.shape, (70, 70), 32), structure=False, seed=seed)
    assert np.ptp([each.values[..., 0] for each in layouts], axis=0).max() > 50


def test_optical_flow_fits_copies_to_a_bent_wall(monkeypatch):
    rows, columns = np.indices((260, 320))
    across, down = columns + 3 * np.sin(rows / 45 + columns / 60), rows + 3 * np.sin(columns / 40)
    windows = np.where((across % 23 < 14) & (down % 29 < 18), 0.2, 0.75)
    wall = cv2.GaussianBlur(windows, (0, 0), 0.8) + grain(rows.shape, 1)[..., 0] / 30
    hole = disc(wall.shape, (130, 160), 45)

    def error():
        return np.mean([abs(exemplar.heal(wall, hole, seed=seed) - wall)[hole] for seed in range(4)])

    def no_flow(warps, labels, cells, *views):
        return np.zeros((len(warps), 2, cells.places.shape[1]), np.float32)

    aligned = error()
    monkeypatch.setattr(search, "align", no_flow)
    assert aligned < 0.97 * error()
