import numpy as np
import pytest

import exemplar
from exemplar.cooccurrence.torus import first_levels
from exemplar.quilting.periods import fit_periods
from exemplar.quilting.sample import Sample
from pictures import grain, photo, stripes

MAKERS = {
    "quilting": exemplar.make_tile,
    "cooccurrence": lambda sample: exemplar.make_tile(sample, method="cooccurrence"),
    "tileable quilt": lambda sample: exemplar.quilt(sample, (150, 131), tileable=True),
}


def wrap_step(tile):
    """The worse of the mean steps across the two wraps, as a share of the largest between inner lines."""
    steps = [abs(np.roll(each, -1, 0) - each).mean(axis=1) for each in (tile * 1.0, tile.T * 1.0)]
    return max(each[-1] / each[:-1].max() for each in steps)


@pytest.mark.parametrize("make", MAKERS.values(), ids=list(MAKERS))
@pytest.mark.parametrize("shape", [(128, 128), (90, 117)])
def test_the_wrap_is_no_rougher_than_the_inside(make, shape):
    sample = photo("gravel.png")[: shape[0], : shape[1]]
    tile = make(sample)
    assert wrap_step(tile) <= 1 < wrap_step(sample)
    assert tile.std() == pytest.approx(sample.std(), rel=0.25)


def test_quilting_keeps_the_middle():
    sample = photo("grass.png")[:160, :160]
    assert np.array_equal(exemplar.make_tile(sample)[65:95, 65:95], sample[65:95, 65:95])


@pytest.mark.parametrize("width", [100, 105, 110])
def test_stripes_that_do_not_fit_are_made_to(width):
    light = exemplar.make_tile(stripes((60, width), 16))[..., 0] > 130
    edges = np.flatnonzero(light[0] != np.roll(light[0], 1))
    assert (light == light[0]).all()
    assert set(np.diff(edges, append=edges[0] + width)) <= {7, 8, 9}


def test_a_patch_far_too_small_is_refused():
    with pytest.raises(exemplar.InputError, match="patch size over 8"):
        exemplar.make_tile(photo("grass.png"), patch_size=4)


def test_tilted_courses_are_levelled():
    rows, columns = np.indices((160, 160))
    courses = np.float32(0.5 + 0.4 * np.sin((rows + columns / 30) * np.pi / 10))
    level, _ = fit_periods(Sample.of(courses), (20, None), (160, 160))
    assert level.pixels[20:140].std(axis=1).mean() < 0.4 * courses[20:140].std(axis=1).mean()


def test_the_first_points_maximise_equations_4_and_5():
    levels = np.random.default_rng(0).choice(4, (8, 8), p=[0.2, 0.3, 0.3, 0.2])

    def seen(i, j, dy, dx):
        return sum(
            levels[y, x] == i and levels[y + dy, x + dx] == j
            for y, x in np.ndindex(8, 8)
            if y + dy < 8 and 0 <= x + dx < 8
        )

    def j1(corner, centre):
        return seen(corner, centre, 4, 4) + seen(corner, centre, 4, -4)

    def j2(k, beside, above):
        return seen(beside, k, 0, 4) + seen(k, beside, 0, 4) + seen(above, k, 4, 0) + seen(k, above, 4, 0)

    (corner, top), (left, centre) = first_levels(levels, 4)
    assert j1(corner, centre) == max(j1(*pair) for pair in np.ndindex(4, 4))
    assert j2(top, corner, centre) == max(j2(k, corner, centre) for k in range(4))
    assert j2(left, centre, corner) == max(j2(k, centre, corner) for k in range(4))


@pytest.mark.parametrize("method", ["quilting", "cooccurrence"])
def test_transparent_parts_are_covered(method):
    sample = np.dstack([grain((64, 64)), np.ones((64, 64), np.float32)])
    sample[25:33, 40:50] = 0
    assert exemplar.make_tile(sample, method=method)[..., 3].min() == 1
