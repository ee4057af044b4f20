"""Wet strokes: the flow against its equations, and what the brush's motion does to the pigment."""

import numpy as np

import exemplar
from exemplar.box import Box
from exemplar.methods.strokes import fluid
from exemplar.methods.strokes.paper import Paper
from exemplar.methods.strokes.wash import Wash
from exemplar.methods.strokes.water import Touch, Water, WaterCells

PAPER = np.ones((260, 400, 3), np.float32)
ACROSS, DOWN = np.array([(80.0, 130), (320, 130)]), np.array([(200.0, 20), (200, 240)])
BAR = np.pad(np.full((30, 240, 3), 0.6, np.float32), ((30, 30), (30, 30), (0, 0)), constant_values=1)


def density(paths, examples=(BAR,), **options):
    painted = exemplar.stroke(PAPER, paths, list(examples), width=40, covering=1, **options)
    return -np.log(painted[..., 0])


def middle(weights):
    return np.average(np.arange(weights.shape[1]), weights=weights.sum(axis=0))


def test_projection_leaves_no_divergence_in_the_water_and_the_dry_land_alone():
    velocity = np.random.default_rng(0).standard_normal((30, 40, 2), np.float32)
    wet = np.hypot(*(np.indices((30, 40)) - 15)) < 6
    projected = fluid.project(velocity, wet)
    assert np.abs(fluid.divergence(projected)[wet]).max() < 0.01 * np.abs(fluid.divergence(velocity)).max()
    assert np.array_equal(projected[:, 23:], velocity[:, 23:])


def test_a_steady_flow_carries_things_downstream():
    values = np.random.default_rng(0).random((10, 12), np.float32)
    assert np.allclose(
        fluid.advect(values, np.full((10, 12, 2), (2, 1), np.float32))[1:, 2:], values[:-1, :-2]
    )


def test_watercolour_is_wet_unless_told_and_the_brush_drags_its_pigment_along():
    for way, path in (1, ACROSS), (-1, ACROSS[::-1]):
        wet, dry = (density([path], (), medium="watercolour", **given) for given in ({}, {"wetness": 0}))
        assert way * (middle(wet) - middle(dry)) > 4
    assert np.array_equal(density([ACROSS], (), medium="ink"), density([ACROSS], (), medium="ink", wetness=0))


def test_water_spreads_pigment_and_keeps_its_amount():
    wet, dry = density([ACROSS], wetness=100), density([ACROSS], wetness=0)
    assert 0.85 < wet.sum() / dry.sum() < 1.1
    assert wet[dry == 0].sum() > 0.03 * dry.sum()


def test_the_example_s_grain_outlasts_the_water():
    wet, dry = (density([ACROSS], (), medium="charcoal", wetness=each)[120:140, 100:280] for each in (40, 0))
    assert np.corrcoef(np.diff(wet).ravel(), np.diff(dry).ravel())[0, 1] > 0.7


def test_wet_strokes_run_into_each_other_where_dry_ones_keep_their_edges():
    def steepest_edge(weights):
        return np.abs(np.diff(weights[122:138, 150:250].mean(axis=0))).max()

    together = density([ACROSS, DOWN], wetness=45)
    apart = density([ACROSS], wetness=45) + density([DOWN], wetness=45)
    assert steepest_edge(together) < 0.4 * steepest_edge(apart)
    assert together[160:175, 190:210].mean() > 1.05 * apart[160:175, 190:210].mean()


def test_a_puddle_dries_ragged_to_a_tide_line_and_into_the_paper():
    box = Box(0, 0, 300, 120)
    soaked = np.tile(np.linspace(0, 2, 120, dtype=np.float32)[:, None], (1, 300))
    deposit = Wash(box, 60, 0.1, np.random.default_rng(0))._deposit(soaked, box)
    shore = (deposit > 0.5).argmax(axis=0)
    assert shore.std() > 1.5
    assert deposit[shore + 2, np.arange(300)].mean() > 1.1 * deposit[80:].mean()
    assert deposit[80:].std() > 0.03


def test_standing_water_seeps_outwards_and_mixes_its_pigment():
    water, box = Water(8, 1, Paper(40, 5, np.random.default_rng(0))), Box(20, 20, 16, 16)
    pigment = np.zeros((16, 16, 6), np.float32)
    pigment[:, :8] = 1
    water.step(Touch(box, pigment, np.ones((16, 16), np.float32), np.zeros(2)))
    water.settle()
    cells = WaterCells.of(water.grid.read(box.grown(1)))
    assert cells.soaked[0].mean() > 0.1
    assert cells.pigment[8, 10, 0] > 0.1
