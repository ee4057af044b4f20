"""Evening out light, and joining cuts by their gradients."""

import numpy as np
import pytest

import exemplar
from exemplar.compositing.field import CorrespondenceField
from exemplar.compositing.fourier import fourier_solver
from exemplar.compositing.sampling import Source
from exemplar.compositing.textures import Texture, render_texture
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.quilting.illumination import estimate_illumination
from exemplar.methods.quilting.material import Material
from pictures import grain, photo

RAMP = np.linspace(0.6, 1.3, 192, dtype=np.float32)


def evened(image, degree=1):
    material = Material.of([image])
    light = estimate_illumination(material, material.sample(), degree, (True, True))
    return light.applied(material.colour.pixels) if light else None


def bands(image):
    return image.mean(axis=0).reshape(8, -1).mean(axis=1)


def test_a_sample_lit_from_one_side_is_evened_by_degrees():
    sample = (photo("grass.png")[:192, :192] * RAMP).clip(0, 255).astype(np.uint8)
    tile = bands(exemplar.make_tile(sample))
    assert abs(tile - np.roll(tile, 1)).max() < 15
    off, half, full = (
        np.ptp(bands(exemplar.make_tile(sample, even_light=each))[2:6]) for each in (0, 0.5, 1)
    )
    assert full < 0.7 * half < 0.7**2 * off
    assert blur(exemplar.quilt(sample, (300, 300)).astype(np.float32), 20).std() < 4


@pytest.mark.parametrize("name", ["grass.png", "gravel.png", "brick.png"])
def test_an_evenly_lit_sample_is_left_alone_unless_flattened(name):
    sample = photo(name)[:256, :256]
    assert evened(sample) is None
    assert blur(evened(sample, 2) * 1.0, 14).std() < 0.6 * blur(sample * 1.0, 14).std()


def test_vignette_glare_and_cast_go_but_the_figure_stays():
    y, x = np.mgrid[-1:1:320j, -1:1:320j].astype(np.float32)[..., None]
    figure = resize(grain((48, 48), 1), (320, 320)) - 0.5
    material = (0.8 + 0.2 * figure + 0.2 * (grain((320, 320), 1) - 0.5)) * np.float32([0.8, 0.6, 0.3])
    glare = 0.45 * np.exp(-((x + 0.6) ** 2 + y**2) / 0.3)
    shot = material * (1 - 0.2 * (x**2 + y**2)) * (1 + y * np.float32([0.1, 0, -0.1])) * (1 - glare) + glare
    result = evened(shot)
    assert blur(result, 30).std(axis=(0, 1)).max() < 0.2 * blur(shot, 30).std(axis=(0, 1)).max()
    kept = blur(result[..., 1], 4)
    assert np.corrcoef(kept.ravel(), figure.ravel())[0, 1] > 0.75
    assert kept.std() / kept.mean() > 0.75 * blur(material[..., 1], 4).std() / material[..., 1].mean()
    fine = (result - blur(result, 2))[130:190, :, 1]
    assert fine[:, 40:90].std() == pytest.approx(fine[:, 220:270].std(), rel=0.2)


def test_no_step_in_tone_survives_at_a_cut():
    slope = np.add.outer(RAMP, RAMP) / 8 + 0.001 * grain((192, 192), 1)[..., 0]

    def steepest(refine):
        texture = exemplar.quilt(
            slope, (200, 200), tileable=True, even_light=0 if refine else 1, refine=refine
        )
        return max(abs(texture - np.roll(texture, 1, axis)).max() for axis in (0, 1))

    assert steepest(True) < 0.005 < 0.02 < steepest(False)


@pytest.mark.parametrize("shape", [[12, 16], [15, 9], [13, 22]])
def test_the_solver_inverts_the_screened_laplacian(shape):
    x = grain(shape, 1)[..., 0]
    down, across = (2 * x - np.roll(x, 1, axis) - np.roll(x, -1, axis) for axis in (0, 1))
    assert fourier_solver(shape, (2, 0.5), 3)(x / 9 + 2 * down + 0.5 * across) == pytest.approx(x, abs=1e-4)


@pytest.mark.parametrize("cut_at", [3, 15, 16])
def test_a_join_near_a_free_edge_stays_between_the_two_tones(cut_at):
    sample = np.repeat(np.float32([0.3, 0.6]), 40)[:, None] + 0.02 * grain((1, 40), 1)[..., 0]
    owners = np.broadcast_to(np.arange(40)[:, None] >= cut_at, (40, 40)).astype(np.int32)
    texture = Texture(CorrespondenceField(owners, np.array([(0, 0), (40, 0)])), (40, 40), (False, False), 14)
    joined = render_texture(texture, Source(sample[..., None]), float)
    assert joined.min() >= 0.3 and joined.max() <= 0.62
    assert abs(joined[cut_at] - joined[cut_at - 1]).max() < 0.06


def test_a_backdrop_s_own_shapes_are_not_taken_for_light():
    y, x = np.mgrid[:192, :288]
    scene = Material.of([np.where(y > 110 - x / 4, 0.2, 0.9) + 0.1 * grain((192, 288), 1)[..., 0]])
    assert estimate_illumination(scene, scene.sample(), 1, (False, True)) is None
