"""Every procedure on every kind of drawable: the table in docs/dialogs.md."""

from types import SimpleNamespace

import numpy as np
import pytest
from gi.repository import Gimp

import scene
from exemplar.catalogue import ENTRIES
from pictures import as_type, disc, grain, with_channels

SHAPE, SPOT = (64, 72), (32, 36)
ADDS_A_LAYER = {"clone", "stroke"}
ADDS_AN_IMAGE = {"quilt", "make-tile"}
IN_PLACE = set(ENTRIES) - ADDS_A_LAYER - ADDS_AN_IMAGE
NOT_A_LAYER = {
    "heal-transparency": "no transparency",
    "extend-canvas": "ordinary layer",
    "clone": "Paste a piece",
}

# GIMP locks the alpha of what it pastes.
FLOATING = {"extend-canvas": "ordinary layer", "heal-transparency": "is locked"}


def picture(channels=4, dtype="uint8", seed=0):
    """Its alpha, if any, has a hole in the middle."""
    values = with_channels(grain(SHAPE, seed=seed), channels)
    if channels in (2, 4):
        values[disc(SHAPE, SPOT, 3), -1] = 0
    return as_type(values, dtype)


def stack(channels=4, dtype="uint8", *, linear=False):
    """An image of two layers, and the upper one."""
    image, _ = scene.open_image(picture(channels - 1, dtype, seed=1), linear=linear)
    return image, scene.add_layer(image, picture(channels, dtype), name="upper")


# Each of these gives an image, the drawables to run on, and the words of the filters that must refuse.


def grey_in_16_bits():
    image, layer = stack(2, "uint16")
    return image, [layer], {}


def linear_float():
    image, layer = stack(4, "float32", linear=True)
    return image, [layer], {}


def overhanging_in_a_group():
    image, _ = stack()
    return image, [scene.add_layer(image, picture(seed=2), at=(5, -4), parent=scene.add_group(image))], {}


def layer_mask():
    image, layer = stack()
    layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
    scene.write(layer.get_mask(), picture(1))
    return image, [layer.get_mask()], NOT_A_LAYER


def channel():
    image, _ = stack()
    saved = Gimp.Selection.save(image)
    scene.write(saved, picture(1))
    return image, [saved], NOT_A_LAYER


def floating_selection():
    image, layer = stack()
    Gimp.edit_copy([layer])
    return image, Gimp.edit_paste(image.get_layers()[1], False), FLOATING


def floating_over_a_mask():
    image, [mask], _ = layer_mask()
    Gimp.edit_copy([image.get_layers()[0]])
    return image, Gimp.edit_paste(mask, False), FLOATING | dict.fromkeys(ADDS_A_LAYER, "Anchor it")


def locked_alpha():
    image, layer = stack()
    layer.set_lock_alpha(True)
    return image, [layer], {"heal-transparency": "is locked"}


def group():
    image, _ = stack()
    parent = scene.add_group(image)
    scene.add_layer(image, picture(seed=2), parent=parent)
    return image, [parent], dict.fromkeys(IN_PLACE, "is a group")


def text_layer():
    image, _ = stack()
    text = Gimp.TextLayer.new(image, "W", Gimp.context_get_font(), 130, Gimp.Unit.pixel())
    image.insert_layer(text, None, 0)
    text.set_offsets(5, -50)
    return image, [text], dict.fromkeys(IN_PLACE, "is a text layer")


def locked_pixels():
    image, layer = stack()
    layer.set_lock_content(True)
    return image, [layer], dict.fromkeys(IN_PLACE, "'upper' are locked")


def indexed():
    image, layer = stack()
    image.convert_indexed(0, 0, 16, False, False, "")
    return image, [layer], dict.fromkeys(ENTRIES, "Indexed.*Image > Mode > RGB")


def several_layers():
    image, upper = stack()
    upper.set_offsets(3, 0)  # Layers that line up would be the maps of a material.
    image.set_selected_layers(image.get_layers())
    return image, list(image.get_layers()), dict.fromkeys(ENTRIES, "one layer, but 2")


def arguments(name):
    if name == "analogy":
        before, after = (scene.open_image(pixels)[1] for pixels in (picture(3), 255 - picture(3)))
        return {"before": before, "after": after}
    if name == "find-dust":
        infrared = np.where(disc(SHAPE, (26, 28), 2), np.uint8(40), np.uint8(230))
        return {"infrared_channel": scene.open_image(infrared)[1], "mend": True}
    return {"quilt": {"width": 50, "height": 40}, "stroke": {"width": 8.0}}.get(name, {})


def all_layers(layers):
    return [
        each
        for layer in layers
        for each in (layer, *all_layers(layer.get_children() if layer.is_group() else []))
    ]


def state(image, drawable):
    return SimpleNamespace(
        images=len(Gimp.get_images()),
        layers=all_layers(image.get_layers()),
        selected=[*image.get_selected_layers(), *image.get_selected_channels()],
        channels=list(image.get_channels()),
        floating=image.get_floating_sel(),
        selection=scene.read(image.get_selection()).tobytes(),
        pixels=scene.read(drawable, "R'G'B'A float").tobytes(),
    )


ANYWHERE = (
    grey_in_16_bits,
    linear_float,
    overhanging_in_a_group,
    layer_mask,
    channel,
    locked_alpha,
    locked_pixels,
    indexed,
    several_layers,
)
IN_GIMP_ONLY = floating_selection, floating_over_a_mask, group, text_layer


@pytest.mark.parametrize("name", ENTRIES)
@pytest.mark.parametrize(
    "situation", [*ANYWHERE, *(pytest.param(each, marks=pytest.mark.beyond_stubs) for each in IN_GIMP_ONLY)]
)
def test_it_works_or_says_why_and_leaves_the_rest_as_found(situation, name):
    image, drawables, refusals = situation()
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 20, 16, 32, 32)
    scene.add_path(image, [(10, 20), (60, 40)])
    given, first = arguments(name), drawables[0]
    before = state(image, first)

    if name in refusals:
        with pytest.raises(scene.Refused, match=refusals[name]):
            scene.run(name, image, *drawables, **given)
        assert vars(state(image, first)) == vars(before)
        return

    scene.run(name, image, *drawables, **given)
    after = state(image, first)
    if name in ADDS_A_LAYER:
        [added] = [layer for layer in after.layers if layer not in before.layers]
        assert scene.read(added)[..., -1].any()
        after.layers.remove(added)
        before.selected, before.floating = [added], None
    elif name in ADDS_AN_IMAGE:
        before.images += 1
    else:
        assert after.pixels != before.pixels
        if name == "extend-canvas":
            assert image.get_width() > SHAPE[1]
            assert np.count_nonzero(scene.read(image.get_selection())) == 32 * 32
            before.selection = after.selection
        elif name == "heal-now":
            before.selection = bytes(len(before.selection))
        if situation is locked_alpha and name != "extend-canvas":
            assert np.array_equal(scene.read(first)[..., -1], picture()[..., -1])
        before.pixels = after.pixels
    assert vars(after) == vars(before)
