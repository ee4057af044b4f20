"""What a new border needs beyond a hole: it has rim on one side only."""

import cv2
import numpy as np
import pytest

from exemplar.filters.outpainting import extend_canvas
from exemplar.methods.inpainting import canvas
from pictures import grain, stripes


@pytest.mark.parametrize("shape", [(60, 80), (96, 128), (200, 300)], ids=str)
def test_stripes_stay_in_step_all_round(shape):
    whole = stripes((shape[0] + 40, shape[1] + 32))
    assert np.array_equal(extend_canvas(whole[20:-20, 8:-24], left=8, right=24, top=20, bottom=20), whole)


def test_a_graded_sky_goes_on_without_blotches():
    rows, columns = np.indices((300, 600), np.float32)
    sky = 0.25 + rows / 700 + 0.05 * np.sin(columns / 200) + grain(rows.shape, 1)[..., 0] / 100
    top = cv2.GaussianBlur(extend_canvas(sky, top=60), (0, 0), 4)[:60]
    assert np.abs(top - cv2.GaussianBlur(top, (0, 0), 30, sigmaY=0.1))[:, 60:-60].max() < 0.006
    assert top[10].mean() < top[55].mean() - 0.03


def test_a_thin_strip_of_sky_is_not_continued_with_the_sea_below_it():
    picture = np.concatenate(
        [0.7 + grain((36, 700)) / 100, grain((120, 700)) / 4, 0.55 + grain((250, 700), 3, 1) / 4]
    )
    top = extend_canvas(picture, top=50, left=50, right=50, bottom=50)[:50]
    assert np.abs(top - 0.705).max() < 0.05


def test_copies_that_are_laid_in_groups_give_the_same_picture(monkeypatch):
    rows, columns = np.indices((240, 400))
    fence = np.where((columns + rows // 3) % 20 < 6, 0.2, 0.7) + grain(rows.shape, 1)[..., 0] / 50
    whole = extend_canvas(fence, bottom=50, right=50)
    monkeypatch.setattr(canvas, "_LARGEST_SIDE", 120)
    assert 0 < np.abs(extend_canvas(fence, bottom=50, right=50) - whole).mean() < 0.01


def test_a_far_shore_runs_on_to_the_side_though_it_is_thin_at_the_edge():
    rows, columns = np.indices((300, 400))
    shore = (rows <= 150) & (rows > 146 - 10 * np.sin(np.pi * columns / 400) ** 0.5)
    picture = np.where(shore, 0.05, np.where(rows < 150, 0.8, 0.5)) + grain(rows.shape, 1)[..., 0] / 50
    side = extend_canvas(picture, right=70, structure=False)[:, 400:]
    assert (side[135:160].min(axis=0) < 0.3).mean() > 0.9
