"""The user goes on working while a filter runs, and nothing that they do is lost."""

import functools

import numpy as np
import pytest
from gi.repository import Gimp

import meanwhile
import scene
from pictures import as_type, disc, grain, stripes

SHAPE, SPOT, ELSEWHERE = (64, 96), np.s_[26:32, 26:32], np.s_[4:8, 50:54]
GREEN = 0, 255, 0, 255
IN_PLACE = {
    "heal": {},
    "heal-now": {},
    "heal-transparency": {},
    "repair": {},
    "smooth": {},
    "analogy": {},
    "paint": {"new_layer": False},
    "quilt": {"result": "fill"},
}
ON_A_NEW_LAYER = {
    "heal": {"new_layer": True},
    "smooth": {"split": True},
    "paint": {"new_layer": True},
    "clone": {},
    "stroke": {"width": 12.0},
}


@pytest.fixture
def running(plugin_folder):
    return functools.partial(meanwhile.running, plugin_folder)


def picture(seed=0):
    return np.dstack([as_type(grain(SHAPE, seed=seed), np.uint8), np.full(SHAPE, 255, np.uint8)])


def prepared(name, options):
    """An image with a square selected around SPOT, its upper layer, and the arguments to run with."""
    pixels = picture()
    if name == "heal-transparency":
        pixels[SPOT] = 0
    image, _ = scene.open_image(picture(1))
    layer = scene.add_layer(image, pixels, name="upper")
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 20, 20, 18, 18)
    scene.add_path(image, [(10, 29), (60, 29)])
    first, second = (scene.open_image(each)[1] for each in (picture(2), picture(3)))
    examples = {"analogy": {"before": first, "after": second}, "quilt": {"fill_from": first}}
    return image, layer, options | examples.get(name, {})


def paint(drawable, place, colour=GREEN):
    pixels = scene.read(drawable).copy()
    pixels[place] = colour
    scene.write(drawable, pixels)


def flip(image):
    if meanwhile.IN_GIMP:
        image.flip(Gimp.OrientationType.HORIZONTAL)
    else:
        for layer in image.get_layers():
            scene.write(layer, scene.read(layer)[:, ::-1])


def undisturbed(name, image, layer, **arguments):
    """The layer as the run leaves it when the user waits."""
    twin = image.duplicate()
    same = twin.get_layers()[image.get_item_position(layer)]
    scene.run(name, twin, same, **arguments)
    return scene.read(same).copy()


@pytest.mark.parametrize("name", IN_PLACE)
def test_strokes_elsewhere_and_the_next_selection_are_kept(name, running):
    image, layer, arguments = prepared(name, IN_PLACE[name])
    expected = undisturbed(name, image, layer, **arguments)
    assert not np.array_equal(expected, scene.read(layer))
    with running(name, image, layer, **arguments):
        paint(layer, ELSEWHERE)
        scene.select(image, disc(SHAPE, (40, 40), 12) * 0.5)
        selection = scene.read(image.get_selection())
    expected[ELSEWHERE] = GREEN
    assert np.array_equal(scene.read(layer), expected) and len(image.get_layers()) == 2
    assert np.array_equal(scene.read(image.get_selection()), selection)


def test_a_stroke_between_the_changed_pixels_is_kept(running):
    image, layer = scene.open_image(picture())
    scene.select(image, disc(SHAPE, (29, 29), 16) & ~disc(SHAPE, (29, 29), 10))
    expected = undisturbed("heal", image, layer)
    with running("heal", image, layer):
        paint(layer, SPOT)
    expected[SPOT] = GREEN
    assert np.array_equal(scene.read(layer), expected)


@pytest.mark.parametrize("name", IN_PLACE)
def test_a_stroke_under_the_result_sends_that_to_a_hidden_layer(name, running):
    image, layer, arguments = prepared(name, IN_PLACE[name])
    before, result, said = scene.read(layer), undisturbed(name, image, layer, **arguments), meanwhile.said()
    with running(name, image, layer, **arguments):
        paint(layer, SPOT)
        painted = scene.read(layer)
    aside, same, _ = image.get_layers()
    assert np.array_equal(scene.read(layer), painted) and image.get_selected_layers() == [same] == [layer]
    assert meanwhile.said().removeprefix(said).count(f"on the hidden layer '{aside.get_name()}'") == 1
    assert not aside.get_visible()
    (_, x, y), held = aside.get_offsets(), scene.read(aside)
    changes = result * (result != before).any(axis=-1, keepdims=True)
    assert np.array_equal(held, changes[y : y + held.shape[0], x : x + held.shape[1]])


@pytest.mark.parametrize(
    ("name", "options"),
    [*IN_PLACE.items(), *ON_A_NEW_LAYER.items(), ("extend-canvas", {}), ("make-tile", {})],
    ids=lambda each: each if isinstance(each, str) else "-".join(map(str, each.values())),
)
def test_nothing_unflipped_shows_in_a_flipped_image(name, options, running):
    image, layer, arguments = prepared(name, options)
    if name == "make-tile":
        Gimp.Selection.none(image)
    with running(name, image, layer, **arguments):
        flip(image)
        shown, pixels = scene.visible(image), scene.read(layer)
    assert np.array_equal(scene.visible(image), shown) and np.array_equal(scene.read(layer), pixels)
    assert [each.get_visible() for each in image.get_layers()].count(False) == 1


def test_a_flip_is_noticed_where_only_empty_pixels_are_filled(running):
    image, layer = scene.open_image(np.pad(picture(), ((0, 0), (8, 8), (0, 0))))
    with running("heal-transparency", image, layer, grow=0):
        flip(image)
    assert not scene.read(layer)[:, :8].any()


def test_a_flip_is_noticed_beneath_an_empty_retouch_layer(running):
    image, _, _ = prepared("heal", {})
    retouch = scene.add_layer(image, picture() * 0)
    with running("heal", image, retouch):
        flip(image)
    assert not scene.read(retouch).any()


@pytest.mark.parametrize("change", ["moved", "resized"])
def test_a_layer_of_another_geometry_is_left_alone(change, running):
    image, layer = scene.open_image(stripes(SHAPE))
    scene.select(image, disc(SHAPE, (29, 29), 8))
    with running("smooth", image, layer):
        # The same pixels lie under the selection as before.
        layer.set_offsets(0, 8) if change == "moved" else layer.resize(SHAPE[1] - 8, SHAPE[0], 0, 0)
        pixels = scene.read(layer)
    assert np.array_equal(scene.read(layer), pixels) and len(image.get_layers()) == 2


def test_a_new_layer_does_not_take_the_brush_from_where_the_user_has_gone(running):
    image, layer, arguments = prepared("heal", ON_A_NEW_LAYER["heal"])
    lower = image.get_layers()[1]
    with running("heal", image, layer, **arguments):
        image.set_selected_layers([lower])
    assert image.get_layers()[0].get_visible() and image.get_layers()[0].get_name() == "Healed"
    assert image.get_selected_layers() == [lower]


def test_an_extended_layer_keeps_what_was_painted_on_it(running):
    image, layer = scene.open_image(picture())
    with running("extend-canvas", image, layer, left=10):
        paint(layer, SPOT)
        painted = scene.read(layer)
    assert np.array_equal(scene.read(layer)[:, 10:], painted) and scene.read(layer)[..., 3].all()


def test_a_changed_channel_gets_no_result(running):
    image, _, _ = prepared("heal", {})
    channel = Gimp.Selection.save(image)
    scene.write(channel, picture()[..., 0])
    with (
        pytest.raises(scene.Refused, match="changed while Heal Selection ran"),
        running("heal", image, channel),
    ):
        paint(channel, SPOT, 0)
        painted = scene.read(channel)
    assert np.array_equal(scene.read(channel), painted)


def test_a_layer_that_has_been_locked_is_left_alone(running):
    image, layer, _ = prepared("heal", {})
    with pytest.raises(scene.Refused, match="are locked"), running("heal", image, layer):
        layer.set_lock_content(True)
    assert np.array_equal(scene.read(layer), picture())


@pytest.mark.beyond_stubs
def test_a_layer_that_has_been_deleted_gets_one_sentence(running):
    image, layer, _ = prepared("heal", {})
    with pytest.raises(scene.Refused, match="was closed"), running("heal", image, layer):
        image.remove_layer(layer)


@pytest.mark.parametrize("retouch", [False, True])
@pytest.mark.parametrize("apart", [30, 8], ids=["side by side", "on the same pixels"])
def test_overlapping_runs_land_as_if_in_turn(apart, retouch, running):
    def select(image, x):
        scene.select(image, disc(SHAPE, (30, x), 9))

    def stack():
        image, layer = scene.open_image(picture())
        return image, scene.add_layer(image, picture() * 0) if retouch else layer

    (image, layer), (twin, same) = stack(), stack()
    select(image, 30)
    with running("heal-now", image, layer):
        select(image, 30 + apart)
        scene.run("heal-now", image, layer)
    for x in 30 + apart, 30:
        select(twin, x)
        scene.run("heal-now", twin, same)
    changed = (scene.visible(image) != picture()[..., :3]).any(axis=-1)
    assert (
        changed[30, 30 - 6 : 30 + apart + 6].sum() >= 12 + min(apart, 12)
        and len(image.get_layers()) == 1 + retouch
    )
    assert apart > 18 or np.array_equal(scene.read(layer), scene.read(same))


def test_the_user_s_stroke_on_another_run_s_work_is_not_taken_for_that_work(running):
    image, layer, _ = prepared("heal", {})
    with running("heal", image, layer):
        scene.run("heal", image, layer, seed=1)
        paint(layer, SPOT)
    assert (scene.read(layer)[SPOT] == GREEN).all()


def test_the_next_dab_in_the_quick_mask_is_not_wiped(running):
    image, _ = scene.open_image(picture())
    channel = scene.quick_mask(image, disc(SHAPE, (29, 29), 8))
    with running("heal-now", image, channel):
        paint(channel, np.s_[20:22, 20:22], 255)  # Within the first dab's box.
    assert np.argwhere(scene.read(channel)[..., 0]).tolist() == [[20, 20], [20, 21], [21, 20], [21, 21]]


@pytest.mark.parametrize("next_dab", [True, False])
def test_paint_that_two_runs_took_is_healed_once(next_dab, running):
    soft = disc(SHAPE, (29, 29), 8) * 0.5  # A second heal would blend further.
    dab = disc(SHAPE, (29, 70), 6) & next_dab
    (image, layer), (twin, same) = scene.open_image(picture()), scene.open_image(picture())
    scene.run("heal-now", twin, scene.quick_mask(twin, soft))
    channel = scene.quick_mask(image, soft + dab)
    with running("heal-now", image, channel):
        scene.run("heal-now", image, scene.quick_mask(image, soft))
        scene.quick_mask(image, dab)
    changed = (scene.read(layer) != scene.read(same)).any(axis=-1)
    assert not changed[:, :50].any() and changed.any() == next_dab and not scene.read(channel).any()


def test_a_run_lands_after_several_others_that_overlap_each_other(running):
    image, layer, _ = prepared("heal", {})
    with running("heal", image, layer):
        for x in 22, 30:
            scene.select(image, disc(SHAPE, (29, x), 7))
            scene.run("heal", image, layer)
        meantime = scene.read(layer)
    assert len(image.get_layers()) == 2 and not np.array_equal(scene.read(layer), meantime)
