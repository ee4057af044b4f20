"""Seamless Clone, Smooth and Image Analogy."""

import numpy as np
import pytest
from gi.repository import Gimp

import exemplar
import scene
from exemplar.imaging.checks import bounding_box
from pictures import as_type, disc, grain, with_channels

SHAPE = (90, 110)
TARGET, PIECE = as_type(grain(SHAPE) / 4 + 0.3, "uint8"), as_type(grain((40, 44), seed=1) / 2, "uint8")
ROUND = disc((40, 44), (20, 22), 16)
CUT = np.dstack([PIECE, ROUND * np.uint8(255)])


def error(pixels, expected):
    return np.abs(pixels.astype(float) - expected).max()


def names(layers):
    return [layer.get_name() for layer in layers]


@pytest.mark.parametrize("mode", ["texture", "poisson", "mixed"])
def test_a_clone_is_a_new_layer_over_the_hidden_paste(mode):
    image, bottom = scene.open_image(TARGET)
    pasted = scene.add_layer(image, CUT, at=(30, 20), name="pasted")
    scene.run("clone", image, pasted, mode=mode)
    assert names(image.get_layers()) == ["Seamless clone", "pasted", "photo"]
    assert not pasted.get_visible() and np.array_equal(scene.read(pasted)[ROUND], CUT[ROUND])
    assert np.array_equal(scene.read(bottom), TARGET)
    assert error(scene.visible(image), exemplar.clone(CUT, TARGET, offset=(20, 30), mode=mode)) == 0


def test_a_clone_sees_only_what_is_visible_beneath_and_may_overhang():
    image, _ = scene.open_image(np.zeros_like(TARGET))
    scene.add_layer(image, TARGET, name="picture")
    scene.add_layer(image, 255 - TARGET, name="hidden").set_visible(False)
    group = scene.add_group(image)
    pasted = scene.add_layer(image, PIECE, at=(-10, 60), parent=group, name="pasted")
    above = scene.add_layer(image, TARGET // 2, name="above")
    scene.run("clone", image, pasted, mode="poisson")
    assert above.get_visible() and names(group.get_children()) == ["Seamless clone", "pasted"]
    above.set_visible(False)
    assert error(scene.visible(image), exemplar.clone(PIECE, TARGET, offset=(60, -10), mode="poisson")) == 0


@pytest.mark.parametrize(("dtype", "channels", "linear"), [("uint16", 1, False), ("float32", 3, True)])
def test_a_clone_is_cut_by_the_selection_at_any_precision(dtype, channels, linear):
    target = as_type(with_channels(grain(SHAPE) / 4 + 0.3, channels), dtype)
    image, _ = scene.open_image(target, linear=linear)
    piece = as_type(with_channels(grain((40, 44), seed=1) / 2, channels), dtype)
    pasted, spot = scene.add_layer(image, piece, at=(30, 20)), disc(SHAPE, (40, 70), 15)
    scene.select(image, spot)
    scene.run("clone", image, pasted)
    spot[:, 74:] = False
    cloned = scene.read(image.get_layers()[0])
    assert np.array_equal(cloned[..., -1] > 0, spot[bounding_box(spot).slices])
    assert len(np.unique(cloned[..., 0])) > 256


@pytest.mark.beyond_stubs
def test_a_floating_selection_is_cloned():
    image, bottom = scene.open_image(TARGET)
    Gimp.edit_copy([scene.open_image(CUT)[1]])
    [floating] = Gimp.edit_paste(bottom, False)
    assert floating.is_floating_sel()
    floating.set_offsets(30, 20)
    scene.run("clone", image, floating, mode="poisson")
    assert image.get_floating_sel() is None
    assert [layer.get_visible() for layer in image.get_layers()] == [True, False, True]
    assert np.array_equal(scene.read(bottom), TARGET)
    assert error(scene.visible(image), exemplar.clone(CUT, TARGET, offset=(20, 30), mode="poisson")) == 0


@pytest.mark.beyond_stubs
def test_a_layer_mask_cuts_the_clone():
    image, _ = scene.open_image(TARGET)
    pasted = scene.add_layer(image, PIECE, at=(30, 20))
    pasted.add_mask(pasted.create_mask(Gimp.AddMaskType.WHITE))
    scene.write(pasted.get_mask(), ROUND * np.uint8(255))
    scene.run("clone", image, pasted, mode="poisson")
    assert pasted.get_mask() is not None
    assert error(scene.visible(image), exemplar.clone(CUT, TARGET, offset=(20, 30), mode="poisson")) == 0


def test_a_clone_with_nothing_to_do_says_why():
    image, bottom = scene.open_image(TARGET)
    with pytest.raises(scene.Refused, match="Paste a piece"):
        scene.run("clone", image, bottom)
    with pytest.raises(scene.Refused, match="outside the canvas"):
        scene.run("clone", image, scene.add_layer(image, CUT, at=(300, 0)))
    with pytest.raises(scene.Refused, match="whole target"):
        scene.run("clone", image, scene.add_layer(image, TARGET))


def test_smooth_keeps_to_the_selection():
    image, layer = scene.open_image(TARGET)
    scene.select(image, spot := disc(SHAPE, (40, 50), 12))
    scene.run("smooth", image, layer, strength=3.0)
    assert error(scene.read(layer), exemplar.smooth(TARGET, mask=spot, strength=3.0)) == 0


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize(
    ("dtype", "linear", "tolerance"),
    [("uint8", False, 0), ("uint16", False, 0), ("float32", True, 1e-4), ("float32", False, 1e-4)],
)
def test_smooth_gives_base_and_detail_that_add_up(dtype, linear, tolerance, channels):
    values = grain(SHAPE) * (3 if linear else 1)
    values[::9, ::9], values[4::9, 4::9] = 1, 0  # Further from the base than a detail layer reaches.
    pixels = as_type(with_channels(values, channels), dtype)
    image, layer = scene.open_image(pixels, linear=linear)
    curve, sample = "" if linear else "'", {"uint8": "u8", "uint16": "u16", "float32": "float"}[dtype]
    form = "".join(letter + curve for letter in ("Y" if channels == 1 else "RGB")) + f" {sample}"
    scene.run("smooth", image, layer, split=True, strength=10.0)
    detail, base = image.get_layers()[0].get_children()
    assert names([detail, base]) == ["Detail", "Base"] and not layer.get_visible()
    assert error(scene.visible(image, form), pixels[..., :3]) <= tolerance
    detail.set_visible(False)
    assert scene.visible(image, form).std() < pixels[..., :3].std() / 2


@pytest.mark.beyond_stubs
def test_smooth_split_of_a_partly_clear_masked_layer_looks_the_same():
    image, _ = scene.open_image(TARGET)
    layer = scene.add_layer(image, as_type(grain((40, 44), 4), "uint8"), at=(30, 20))
    layer.set_opacity(80.0)
    layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
    scene.write(layer.get_mask(), ROUND * np.uint8(255))
    before = scene.visible(image)
    scene.run("smooth", image, layer, split=True)
    assert error(scene.visible(image), before) <= 1


def test_an_analogy_learns_from_the_two_layers_beneath():
    image, _ = scene.open_image(TARGET)
    scene.add_layer(image, 255 - TARGET, name="after")
    layer = scene.add_layer(image, PIECE, at=(5, 5))
    scene.run("analogy", image, layer)
    assert error(scene.read(layer), 255 - PIECE) <= 1


def test_an_analogy_takes_its_example_from_another_image():
    image, layer = scene.open_image(PIECE)
    other, before = scene.open_image(TARGET)
    after = scene.add_layer(other, 255 - TARGET)
    for chosen in {}, {"before": before}:
        with pytest.raises(scene.Refused, match="needs an example"):
            scene.run("analogy", image, layer, **chosen)
    scene.select(image, ROUND)
    scene.run("analogy", image, layer, before=before, after=after)
    assert error(scene.read(layer), np.where(ROUND[..., None], 255 - PIECE, PIECE)) <= 1
