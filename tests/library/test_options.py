"""For every filter in the catalogue, each option changes the result, or says that it is ignored."""

import warnings
from functools import cache

import numpy as np
import pytest

from exemplar.catalogue import FILTERS
from exemplar.catalogue.options import Choice, Colour, Number, Pair, Toggle
from exemplar.imaging.reports import reported
from pictures import as_type, disc, grain, photo

SHAPE = (64, 72)
HOLE = disc(SHAPE, (32, 36), 11)
PHOTO = photo("chelsea.png")[80:144, 130:202]
OTHER = as_type(grain(SHAPE), np.uint8)
CUT_OUT = np.dstack([PHOTO, ~HOLE * np.uint8(255)])
RING, BLACK = disc(SHAPE, (32, 36), 12), np.uint8([0, 0, 0, 1])
ROWS, COLUMNS = np.indices((260, 320))
DEPTH = 1 + COLUMNS / 330 + ROWS / 900
WINDOWS = (COLUMNS / DEPTH % 21 < 13) & (ROWS / DEPTH % 27 < 17)
WALL = np.where(WINDOWS, 0.2, 0.7) + grain(ROWS.shape, 1)[..., 0] / 20
WALL_HOLE = disc(WALL.shape, (130, 160), 48)
SIDE_LIT = grain((128, 128)) * np.linspace(0.4, 1, 128, dtype=np.float32)[:, None]
KNOTTED = np.where(disc((200, 200), (100, 90), 7), 0.1, grain((200, 200), 1)[..., 0] / 4 + 0.6)
DUSTY = grain((400, 400), 1)[..., 0] / 16 + 0.3
DUSTY[:9], DUSTY[100:112, 100:112], DUSTY[200:203, 200:203], DUSTY[300:303, 300:303] = 0, 1, 0.46, 0.9
ARGUMENTS = {
    "heal": {"image": PHOTO, "mask": HOLE},
    "heal-transparency": {"image": CUT_OUT},
    "extend-canvas": {"image": PHOTO, "right": 12},
    "find-dust": {"image": DUSTY},
    "quilt": {"sample": PHOTO, "shape": (80, 90)},
    "repair": {"image": OTHER, "mask": HOLE},
    "make-tile": {"sample": PHOTO},
    "clone": {"target": photo("gravel.png")[:64, :72], "source": photo("grass.png")[:64, :72], "mask": HOLE},
    "smooth": {"image": PHOTO},
    "analogy": {"image": PHOTO, "before": OTHER, "after": OTHER // 2 + OTHER[::-1] // 2},
    "paint": {"image": PHOTO, "painting": photo("coffee.png")[::4, ::4]},
    "stroke": {"canvas": PHOTO, "paths": [np.array([(10, 20), (36, 45), (60, 25)])], "examples": []},
}
# What an option needs to work on, where the plain arguments hold none of it.
OCCASIONS = {
    ("heal", "fringe"): {"image": np.where(RING[..., None], 0, PHOTO)},
    ("heal", "structure"): {"image": WALL, "mask": WALL_HOLE},
    ("heal", "wrap"): {"mask": disc(SHAPE, (0, 0), 14)},
    ("heal-transparency", "fringe"): {
        "image": np.where(RING[..., None], CUT_OUT * BLACK, CUT_OUT),
        "grow": 0,
    },
    ("heal-transparency", "structure"): {"image": np.dstack([WALL, ~WALL_HOLE])},
    ("extend-canvas", "fringe"): {"image": np.pad(PHOTO, ((1, 1), (1, 1), (0, 0)))},
    ("extend-canvas", "structure"): {"image": WALL, "left": 40, "bottom": 40},
    ("stroke", "wetness"): {"medium": "watercolour"},
    ("quilt", "even_light"): {"sample": SIDE_LIT},
    ("quilt", "see_through"): {"sample": CUT_OUT},
    ("make-tile", "seed"): {"sample": SIDE_LIT},
    ("make-tile", "even_light"): {"sample": SIDE_LIT},
    ("make-tile", "skip_landmarks"): {"sample": KNOTTED},
    ("make-tile", "see_through"): {"sample": CUT_OUT},
    ("clone", "redraw"): {"mode": "painted"},
    ("clone", "neighbourhood"): {"mode": "published"},
    ("clone", "coherence"): {"mode": "published"},
    ("paint", "built_in"): {"painting": None},
}


@cache
def usual_result(name):
    return FILTERS[name].load()(**ARGUMENTS[name])


def another_value(option, usual):
    if isinstance(option, Toggle):
        return not usual
    if isinstance(option, Choice):
        return [word for word in option.choices if word != usual][-1]
    if isinstance(option, Pair):
        return usual[0] + 3, usual[1] + 3
    if isinstance(option, Colour):
        return 0.9, 0.1, 0.1
    assert isinstance(option, Number)
    if option.unit == "px":
        return 9
    return option.high if usual == option.low else option.low


@pytest.mark.parametrize(
    ("entry", "option"),
    [(entry, option) for entry in FILTERS.values() for option in entry.options if option.only != "gimp"],
    ids=lambda each: each.name,
)
def test_each_option_changes_the_result(entry, option):
    occasion = OCCASIONS.get((entry.name, option.name), {})
    given = ARGUMENTS[entry.name] | occasion
    usual = entry.load()(**given) if occasion else usual_result(entry.name)
    changed = {option.name: another_value(option, given.get(option.name, option.default))}
    assert not np.array_equal(usual, entry.load()(**given | changed))


def missing(condition):
    """Keywords under which `condition` does not hold."""
    return {condition.option.name: another_value(condition.option, condition.value)}


@pytest.mark.parametrize(
    ("entry", "option", "condition"),
    [
        pytest.param(entry, option, condition, id=f"{entry.name}-{option.name}-{condition.option.name}")
        for entry in FILTERS.values()
        for option in entry.options
        for condition in entry.conditions(option.name)
        if "gimp" not in (option.only, condition.option.only)
    ],
)
def test_an_ignored_option_warns_and_changes_nothing(entry, option, condition):
    given = ARGUMENTS[entry.name] | missing(condition)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        usual = entry.load()(**given)
    value = another_value(option, option.default)
    if getattr(condition.option, "same_as", None) == (option.name, value):
        assert np.array_equal(usual, entry.load()(**ARGUMENTS[entry.name], **{option.name: value}))
        return
    with pytest.warns(UserWarning, match=f"^{option.name} has no effect"):
        assert np.array_equal(usual, entry.load()(**given | {option.name: value}))


@pytest.mark.parametrize(
    "entry", [each for each in FILTERS.values() if each.presets], ids=lambda each: each.name
)
def test_the_first_preset_is_the_defaults_and_each_other_has_a_result_of_its_own(entry):
    first, *others = (entry.load()(**ARGUMENTS[entry.name] | entry.values_of(each)) for each in entry.presets)
    assert np.array_equal(first, usual_result(entry.name))
    assert len({each.tobytes() for each in (first, *others)}) == len(entry.presets)


@pytest.mark.parametrize("entry", FILTERS.values(), ids=list(FILTERS))
def test_each_automatic_number_is_reported(entry):
    with reported() as report:
        entry.load()(**ARGUMENTS[entry.name])
    for option in entry.options:
        if isinstance(option, Number) and option.default is None:
            assert option.low <= report.automatic[option.name] <= option.high
