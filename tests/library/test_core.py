"""The fast kernels against slow, obvious versions."""

import itertools

import numpy as np
import pytest

from exemplar.compositing import multigrid, poisson
from exemplar.compositing.poisson import gradients, solve_poisson
from exemplar.compositing.seams import cheapest_seams
from exemplar.imaging import layers
from exemplar.imaging.pixels import blend_into, premultiply
from exemplar.imaging.vectors import magnitude
from exemplar.matching.nnf import NNF, Vote
from exemplar.matching.patches import Patches, PatchSet, whole_patches
from pictures import disc, grain

RNG = np.random.default_rng(0)


def test_magnitudes_keep_their_bits_wherever_the_arrays_lie():
    vectors = RNG.normal(size=(2, 1001)).astype(np.float32)
    expected = magnitude(*vectors)
    assert np.allclose(expected, np.hypot(*vectors))
    for skipped in range(1, 16):
        assert np.array_equal(magnitude(*vectors[:, skipped:]), expected[skipped:])


def test_seams_are_the_cheapest_of_all_paths():
    errors = RNG.random((6, 6, 4))
    paths = [path for path in itertools.product(range(4), repeat=6) if np.abs(np.diff(path)).max() <= 1]
    for error, seam in zip(errors, cheapest_seams(errors), strict=True):
        assert tuple(seam) == min(paths, key=lambda path: error[range(6), path].sum())


def test_patch_distances():
    image = RNG.integers(0, 256, (12, 15, 3), np.uint8)
    corners = [(0, 0), (8, 11), (3, 7)]
    cut = np.array([image[y : y + 4, x : x + 4].ravel() for y, x in corners])
    expected = ((cut[:, None].astype(float) - cut) ** 2).sum(axis=2)
    flat, patches = np.array([y * 15 + x for y, x in corners]), Patches(image, 4)
    assert np.array_equal(patches.take(flat), cut)
    assert np.array_equal(patches.distances(flat, cut, np.array([1, 1, 1])), expected[1])
    assert np.allclose(PatchSet(cut.astype(float)).distances(cut.astype(float), 3), expected + 3)


def test_whole_patches():
    usable = RNG.random((14, 16)) < 0.93
    expected = [[usable[y : y + 3, x : x + 3].sum() == 9 for x in range(16)] for y in range(14)]
    assert np.array_equal(whole_patches(usable, 3), expected)


def test_the_vote_is_the_weighted_mean_of_overlapping_patches():
    source, wanted = RNG.random((20, 20, 2), np.float32), np.zeros((12, 20), bool)
    wanted[3:8, 4:14] = RNG.random((5, 10)) < 0.2
    field = NNF(wanted, 4, 2)
    field.matches, weights = RNG.integers(0, 17, field.matches.shape), RNG.random(len(field), np.float32)
    total, mass = np.zeros((12, 20, 2)), np.zeros((12, 20, 1))
    for (y, x), (top, left), weight in zip(field.corners.T, field.matches.T, weights, strict=True):
        total[y : y + 4, x : x + 4] += weight * source[top : top + 4, left : left + 4]
        mass[y : y + 4, x : x + 4] += weight
    vote = Vote(field, np.ones_like(wanted))
    means = vote.mean(Patches(source, 2).take(vote.source_blocks(20)), weights, None)
    assert sorted(vote.pixels) == list(np.flatnonzero(mass))
    assert np.allclose(means, total.reshape(-1, 2)[vote.pixels] / mass.reshape(-1, 1)[vote.pixels], atol=1e-5)


def least_squares(guide, values, region, grip):
    """The same problem, as one equation for each pair of neighbours."""
    number = np.cumsum(region).reshape(region.shape) - 1
    matrix, load = np.zeros((region.sum(),) * 2), np.zeros((region.sum(), values.shape[2]))
    for slopes, step in zip(guide, ((0, 1), (1, 0)), strict=True):
        for here in np.ndindex(slopes.shape[:2]):
            there = tuple(np.add(here, step))
            for mine, other, slope in (here, there, -slopes[here]), (there, here, slopes[here]):
                if region[mine]:
                    weight = 1 if region[other] else grip[other]
                    matrix[number[mine], number[mine]] += weight
                    matrix[number[mine], number[other]] -= region[other]
                    load[number[mine]] += weight * (slope + (0 if region[other] else values[other]))
    return np.linalg.solve(matrix, load)


def awkward_regions(shape=(45, 52)):
    line, comb = np.zeros((2, *shape), bool)
    line[0] = comb[::2, 3:] = comb[:, 3] = True
    ring = disc(shape, (22, 26), 20) & ~disc(shape, (20, 24), 6)
    return {
        "ring": ring,
        "edge line": line,
        "comb": comb,
        "specks": RNG.random(shape) < 0.6,
        "corner": disc(shape, (0, 0), 44),
    }


@pytest.mark.parametrize("region", awkward_regions().values(), ids=list(awkward_regions()))
@pytest.mark.parametrize("loose", [False, True])
def test_poisson_agrees_with_a_direct_solve(region, loose):
    values, grip = grain(region.shape, 2), RNG.uniform(0.05, 1, region.shape) if loose else None
    guide = gradients(grain(region.shape, 2, seed=1))[0], gradients(grain(region.shape, 2, seed=2))[1]
    solved = solve_poisson(guide, values, region, boundary_weight=grip)
    expected = least_squares(guide, values, region, grip if loose else np.ones(region.shape))
    assert np.abs(solved[region] - expected).max() < 0.5 / 255
    assert np.array_equal(solved[~region], values[~region])


@pytest.mark.parametrize("grip", [None, np.full((45, 52), 0.5)], ids=["firm", "loose"])
def test_poisson_in_bands_gives_what_it_does_whole(grip, monkeypatch):
    region, guide, values = awkward_regions()["ring"], grain((45, 52), seed=1), grain((45, 52))
    whole = solve_poisson(guide, values, region, boundary_weight=grip)
    monkeypatch.setattr(multigrid, "_BAND", 60)
    monkeypatch.setattr(poisson, "_STRIP", 200)
    assert np.allclose(solve_poisson(guide, values, region, boundary_weight=grip), whole, atol=1e-5)


def test_poisson_with_no_boundary_keeps_the_first_pixel():
    truth, flat = grain((30, 40), 1), np.zeros((30, 40, 1), np.float32)
    solved = solve_poisson(gradients(truth), flat, np.ones((30, 40), bool))
    assert np.abs(solved - (truth - truth[0, 0])).max() < 0.5 / 255


def test_blending_does_not_bring_out_hidden_colour():
    pixels = np.uint8([[[255, 0, 0, 0]]])
    blend_into(pixels, np.float32([[[0, 0, 1, 1]]]), np.float32([[0.4]]))
    assert pixels.tolist() == [[[0, 0, 255, 102]]]


@pytest.mark.parametrize("make", [layers.cutout, layers.glaze])
def test_layers_composite_back_to_the_result(make):
    before, changed = np.dstack([grain((20, 20)), np.ones((20, 20), np.float32)]), disc((20, 20), (9, 9), 6)
    before[:8, :, 3] = 0
    after = np.where(
        changed[..., None], np.dstack([grain((20, 20), seed=1), before[..., 3].clip(0.5)]), before
    )
    [layer] = make(before, after)
    assert np.allclose(
        premultiply(layer) + (1 - layer[..., 3:]) * premultiply(before), premultiply(after), atol=1e-5
    )
    assert not layer[~changed, 3].any()
