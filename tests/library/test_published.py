"""Each paper's own method, beside a literal reading of its equations. Repair's is in a file of its own."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import exemplar
from exemplar.methods.strokes.media import generated
from exemplar.published import cooccurrence, painterly, quilting, strokes
from pictures import as_type, grain, photo


def test_quilting_takes_the_best_patch_of_a_large_sample_and_cuts_it_by_equation_2():
    sample, size, overlap = grain((600, 500), 1), 18, 3
    origins = quilting.quilt(
        sample, np.ones((600, 500), bool), (18, 33), size, np.random.default_rng(0), float
    )
    (top, left), second = divmod(origins[0, 0], 500), divmod(origins[0, -1] - (size - 1), 500)
    old = sample[top : top + size, left + size - overlap : left + size, 0]
    windows = sliding_window_view(sample[:, : overlap - size, 0], (size, overlap))
    errors = np.square(windows - old).sum(axis=(2, 3))
    assert errors[second] <= errors.min() * 1.002 + 1e-4

    # Half of the sample is cut off, so that the first patch cannot simply go on.
    narrow = np.ascontiguousarray(sample[:60, :20])
    origins = quilting.quilt(narrow, np.ones((60, 20), bool), (18, 33), size, np.random.default_rng(0), float)
    within = np.add.outer(np.arange(size) * 20, np.arange(overlap))
    old, new = origins[0, 0] + size - overlap + within, origins[0, -1] - (size - 1) + within
    error = np.square(narrow.take(old) - narrow.take(new))
    least = error[0]
    for row in error[1:]:
        least = row + [least[max(j - 1, 0) : j + 2].min() for j in range(overlap)]
    seam = (origins[:, size - overlap : size] == new).argmax(axis=1)
    assert np.ptp(seam) > 0 and error[range(size), seam].sum() == pytest.approx(least.min())


def test_quilting_copies_pixels_unchanged():
    sample = as_type(grain((120, 120)), np.uint16)
    texture = exemplar.quilt(sample, (200, 200), published=True)
    assert np.isin(texture @ (1, 2**16, 2**32), sample @ (1, 2**16, 2**32)).all()


def test_the_tile_of_a_pattern_is_that_pattern_by_j3_alone(monkeypatch):
    sample = np.tile(np.random.default_rng(0).permutation(256)[:64].reshape(8, 8).astype(np.uint8), (4, 4))
    shifted = [np.roll(sample, shift, (0, 1)) for shift in np.ndindex(8, 8)]
    assert any(np.array_equal(exemplar.make_tile(sample, published=True), each) for each in shifted)
    monkeypatch.setattr(cooccurrence, "j3", lambda sides, batch: np.full((len(sides[0][1]), 256), 4))
    assert len(np.unique(exemplar.make_tile(sample, published=True))) < 8


def test_paint_s_energy_is_the_linear_sum_of_equation_6():
    source, wanted, old = (100 * grain(shape, seed=n) for n, shape in enumerate([(20, 20), (8, 8), (8, 8)]))
    corners, neighbours = np.array([(0, 0), (3, 9), (12, 5)]), np.array([(6.0, 7.0), (15.0, 4.0)])
    overlap, weights = np.indices((8, 8)).min(axis=0) < 4, np.array([2, 3, 5])
    patches = painterly.PatchPool(sliding_window_view(source, (8, 8, 3))[:, :, 0], corners)
    for (y, x), energy in zip(
        corners, patches.energy(wanted, old, overlap, neighbours, weights), strict=True
    ):
        patch = source[y : y + 8, x : x + 8]
        colour = np.square(patch.mean(axis=(0, 1)) - wanted.mean(axis=(0, 1))).sum()
        seam = np.square(patch - old)[overlap].sum() / overlap.sum()
        locality = np.square(neighbours - (y + 4, x + 4)).sum(axis=1).min()
        assert energy == pytest.approx(weights @ (colour, seam, locality), rel=1e-3)


@pytest.mark.parametrize("term", ["colour_weight", "overlap_weight", "locality_weight"])
def test_each_of_paint_s_three_terms_counts(term):
    image, painting = photo("chelsea.png")[80:144, 130:202], photo("coffee.png")[::4, ::4]
    usual = exemplar.paint(image, painting, published=True)
    assert not np.array_equal(usual, exemplar.paint(image, painting, published=True, **{term: 0}))


def test_algorithm_1_runs_from_a_head_to_a_tail_and_ends_in_a_local_minimum(monkeypatch):
    monkeypatch.setattr(strokes, "_REFINEMENTS", 12)
    stock, bends = strokes.Stock.of(generated("oil", 24), 24), 0.1 * np.sin(np.arange(60) / 9)
    chosen, ends = strokes.choose_segments(stock, bends, float), strokes._ends(60)
    assert stock.ends[chosen[0], 0] < 0.5 and stock.ends[chosen[-1], 1] < 0.5
    assert stock.ends[chosen[1:-1]].min() > 0.2
    settled = 0
    for i, (before, after) in enumerate(zip(chosen, chosen[2:], strict=False), 1):
        costs = stock.static_costs(ends[i], bends[i]) + stock.dynamic_costs(before, 0)
        settled += (costs + stock.dynamic_costs(after, 1)).argmin() == chosen[i]
    assert settled > 50


def test_published_water_carries_pigment_and_follows_the_brush():
    paper, path = np.full((90, 260, 3), 255, np.uint8), [np.array([(40, 45), (200, 45)])]
    dry, wet = (
        255.0 - exemplar.stroke(paper, path, medium="ink", width=24, wetness=each, published=True)[..., 0]
        for each in (0, 100)
    )
    assert np.argmax(wet.max(axis=0) > 100) > np.argmax(dry.max(axis=0) > 100) + 4
