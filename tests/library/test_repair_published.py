"""Repair Texture's published method, beside a literal reading of the paper."""

from collections import defaultdict

import numpy as np
import pytest

import exemplar
from exemplar.published import cooccurrence as published
from pictures import as_type, disc, grain, photo


def literal_levels(levels, hole, corner, side):
    """Section 3.2, a pixel at a time. `levels` maps the (y, x) of each sound pixel to its level."""
    sound, levels, step = levels, dict(levels), side // 2
    while step:
        square = [(-step, -step), (-step, step), (step, step), (step, -step)]
        diamond = [(-step, 0), (0, step), (step, 0), (0, -step)]
        for figure, centres in (square, [(step, step)]), (diamond, [(0, step), (step, 0)]):
            sides, seen, new = [(0, 1), (1, 2), (3, 2), (0, 3)], defaultdict(set), {}
            for (y, x), k in sound.items():  # Eqs. 2 and 3.
                p = [sound.get((y + dy, x + dx)) for dy, dx in figure]
                for a, b in sides:
                    seen[a, b, p[a], p[b]].add(k)
            for y, x in np.argwhere(hole).tolist():
                if ((y - corner[0]) % (2 * step), (x - corner[1]) % (2 * step)) in centres:
                    p = [levels[y + dy + side * (y + dy < 0), x + dx] for dy, dx in figure]
                    j3 = [sum(k in seen[a, b, p[a], p[b]] for a, b in sides) for k in range(256)]  # Eq. 6.
                    best = np.flatnonzero(np.equal(j3, max(j3)))
                    new[y, x] = int(best[abs(best - sum(p) / 4).argmin()])  # Step 6.
            levels |= new
        step //= 2
    return levels


def literal_repair(image, hole, corner, side):
    green = image[..., 1] if image.ndim == 3 else image
    sound = {(y, x): int(green[y, x]) for y, x in np.argwhere(~hole).tolist()}
    levels, result = literal_levels(sound, hole, corner, side), image.copy()
    window = [(m, n) for m in (-1, 0, 1) for n in (-1, 0, 1)]
    for y, x in np.argwhere(hole).tolist():
        scores = {}
        for (i, j), k in sound.items():
            matches = sum(levels[y + m, x + n] == sound.get((i + m, j + n)) for m, n in window)  # Eq. 7.
            gap = abs(k - levels[y, x])
            scores[i, j] = (matches, -gap) if image.ndim == 3 else (-gap, matches)
        result[y, x] = image[max(scores, key=scores.get)]
    return result


def square_hole(top):
    """The inside of a square of side 8 whose corner is at (top, 10)."""
    hole = np.zeros((28, 28), bool)
    hole[top + 1 : top + 8, 11:18] = True
    return hole


@pytest.mark.parametrize(
    ("name", "top"), [("chelsea.png", 10), ("gravel.png", 10), ("coffee.png", 10), ("coffee.png", 0)]
)
def test_it_agrees_with_the_literal_version(name, top, monkeypatch):
    monkeypatch.setattr(published, "_DECIDED_AT_ONCE", 5)
    monkeypatch.setattr(published, "_COMPARED_AT_ONCE", 4000)
    image, hole = photo(name)[20:48, 30:58], square_hole(top)
    expected = literal_repair(image, hole, (top, 10), 8)
    assert np.array_equal(exemplar.repair(image, hole, method="published"), expected)


def test_j3_restores_a_pattern_that_no_average_gives(monkeypatch):
    tile = np.random.default_rng(0).permutation(256)[:35].reshape(5, 7).astype(np.uint8)
    clean, hole = np.tile(tile, (12, 9)), disc((60, 63), (30, 30), 7)
    assert np.array_equal(exemplar.repair(clean * ~hole, hole, method="published"), clean)
    monkeypatch.setattr(published, "j3", lambda sides, batch: np.full((len(sides[0][1]), 256), 4))
    assert np.mean((exemplar.repair(clean * ~hole, hole, method="published") == clean)[hole]) < 0.2


@pytest.mark.parametrize(("channels", "dtype"), [(1, np.uint16), (2, np.float32), (4, np.float64)])
def test_any_defect_is_filled_with_real_pixels_and_reports_progress(channels, dtype):
    image, hole, fractions = as_type(grain((50, 70), channels), dtype), disc((50, 70), (0, 0), 9), []
    hole[30:33] = True
    mended = exemplar.repair(image, hole, method="published", progress=fractions.append)
    assert set(map(tuple, mended[hole])) <= set(map(tuple, image[~hole]))
    assert np.array_equal(mended, exemplar.repair(image * ~hole[..., None], hole, method="published"))
    assert np.diff([0, *fractions]).min() > -1e-9
    assert fractions[-1] == pytest.approx(1)
