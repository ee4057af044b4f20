"""The rules that every filter keeps, tried on each one in the catalogue with seeded random inputs."""

import inspect
import math

import numpy as np
import pytest

import exemplar
from exemplar.catalogue import FILTERS
from exemplar.catalogue.options import Choice, Number, Pair, Toggle
from pictures import as_type, disc, grain

SHAPE = (56, 64)
every_filter = pytest.mark.parametrize("entry", FILTERS.values(), ids=list(FILTERS))
masked_filter = pytest.mark.parametrize(
    "entry",
    [
        each
        for each in FILTERS.values()
        if each.name not in ("heal-transparency", "find-dust")
        and any(one.name == "mask" for one in each.inputs)
    ],
    ids=lambda e: e.name,
)


def picture(shape=SHAPE, channels=3, dtype=np.uint8, seed=0):
    """`channels` 0 means no channel axis. Alpha is opaque but for one clear corner."""
    values = grain(shape, max(channels, 1), seed)
    if channels in (2, 4):
        values[..., -1] = 1
        values[: shape[0] // 6, : shape[1] // 6, -1] = 0
    return as_type(values if channels else values[..., 0], dtype)


def arguments(entry, image, **options):
    """The image as the subject, and something plausible for everything else that the filter needs."""
    height, width = image.shape[:2]
    given = {entry.subject.name: image}
    for number, each in enumerate(entry.inputs[1:], 1):
        if (
            each.kind == "mask"
            and (each.required or each.name == "mask")
            and entry.name != "heal-transparency"
        ):
            given[each.name] = disc(image.shape, (height // 2, width // 2), min(height, width) // 6)
        elif each.kind == "image" and each.required:
            given[each.name] = picture((height, width), seed=number)
        elif each.kind == "paths" and each.required:
            given[each.name] = [np.array([(0.2, 0.3), (0.5, 0.7), (0.8, 0.4)]) * (width, height)]
        elif each.kind == "images":
            given[each.name] = []
    if any(option.name == "shape" for option in entry.options):
        given["shape"] = (height + 9, width + 5)
    if entry.name == "find-dust":
        given |= {"mend": True, "clicks": [(width // 2, height // 2)]}
    if entry.name == "extend-canvas":
        given["right"] = 7
    return given | options


def run(entry, image, **options):
    return entry.load()(**arguments(entry, image, **options))


def assert_works(entry, image, **options):
    result = run(entry, image, **options)
    if options.get("mend", True):
        assert (result.dtype, result.shape[2:]) == (image.dtype, image.shape[2:])
    assert np.sum(~np.isfinite(result)) <= np.sum(~np.isfinite(image))


def assert_works_unless(refusal, entry, image, **options):
    """`refusal` has the words with which this input must be refused, or is false if it must work."""
    if not refusal:
        return assert_works(entry, image, **options)
    with pytest.raises(exemplar.InputError, match=refusal):
        run(entry, image, **options)


def refusal_of(entry, image):
    """All that a filter may refuse of a well-formed picture, at its defaults."""
    alpha = image[..., 3] if image.shape[2:] == (4,) else np.full(image.shape[:2], 255)
    match entry.name:
        case "heal" | "repair" | "find-dust" | "clone" if alpha.size == 1:
            return "selects everything|covers the whole"
        case "heal-transparency" if alpha.min() == 255:
            return "no transparency"
        case "heal-transparency" if alpha.max() < 255:
            return "no fully opaque part"
        case "quilt" | "make-tile" if not alpha.any():
            return "wholly transparent"
        case "quilt" | "make-tile" if min(alpha.shape) < 5:
            return "no solid square"


@every_filter
def test_the_function_matches_its_declaration(entry):
    parameters = inspect.signature(entry.load()).parameters
    options = [option for option in entry.options if option.only != "gimp"]
    assert set(parameters) == {each.name for each in (*entry.inputs, *options)} | {"progress"}
    for option in options:
        assert parameters[option.name].default in (option.default, inspect.Parameter.empty), option.name


@every_filter
@pytest.mark.parametrize(
    ("channels", "dtype"),
    [
        (0, "uint8"),
        (1, "float32"),
        (2, "uint16"),
        (3, "float64"),
        (3, "float16"),
        (4, "uint8"),
        (4, "float32"),
    ],
)
def test_the_result_is_new_and_of_the_same_kind(entry, channels, dtype):
    if entry.name == "heal-transparency" and channels not in (2, 4):
        with pytest.raises(exemplar.InputError, match="transparen"):
            run(entry, picture(SHAPE, channels, dtype))
        return
    image = picture(SHAPE, channels, dtype)
    image.flags.writeable = False
    result = run(entry, image)
    assert (result.dtype, result.shape[2:]) == (image.dtype, image.shape[2:])
    assert result.flags.writeable and not np.shares_memory(result, image)
    assert np.isfinite(result).all()


@every_filter
def test_memory_layout_and_a_second_run_change_nothing(entry):
    given = arguments(entry, picture(channels=4))
    odd = {
        name: np.asfortranarray(each[::-1])[::-1] if isinstance(each, np.ndarray) else each
        for name, each in given.items()
    }
    assert np.array_equal(entry.load()(**given), entry.load()(**odd))


@every_filter
def test_sixteen_bits_are_delivered(entry):
    image = picture(channels=4, dtype=np.uint16)
    result = run(entry, image)
    made = result[(result != image).any(axis=2)] if result.shape == image.shape else result
    assert np.mean(made[..., :3] % 257 != 0) > 0.8


@every_filter
def test_colour_under_zero_alpha_never_shows(entry):
    image = picture(channels=4)
    other = np.where(image[..., 3:] == 0, np.uint8([255, 0, 255, 0]), image)
    first, second = run(entry, image), run(entry, other)
    assert np.array_equal(first[..., 3], second[..., 3])
    assert np.array_equal(first[first[..., 3] > 0], second[first[..., 3] > 0])


@every_filter
def test_progress_rises_to_one(entry):
    fractions = []
    run(entry, picture(channels=4), progress=fractions.append)
    assert np.diff([0, *fractions]).min() > -1e-9
    assert fractions[-1] == pytest.approx(1)


@every_filter
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 2), (2, 2), (1, 70), (70, 1), (3, 90), (90, 4), (7, 7), (13, 17)], ids=str
)
def test_tiny_and_thin_images(entry, shape):
    for image in picture(shape, 4), picture(shape, 0, np.float32):
        assert_works_unless(refusal_of(entry, image), entry, image)


@every_filter
@pytest.mark.parametrize("level", [0, 0.5, 1])
def test_flat_images(entry, level):
    for image in np.full((*SHAPE, 3), level, np.float32), as_type(np.full((*SHAPE, 4), level), np.uint8):
        assert_works_unless(refusal_of(entry, image), entry, image)


@every_filter
@pytest.mark.parametrize("odd", [math.nan, math.inf, -math.inf, 3e38, 60000, -2])
def test_odd_values(entry, odd):
    image = picture(channels=4, dtype=np.float32)
    image[..., :3][np.random.default_rng(1).random((*SHAPE, 3)) < 0.01] = odd
    assert_works(entry, image)


@pytest.mark.parametrize(
    "entry", [e for e in FILTERS.values() if e.name not in ("paint", "analogy")], ids=lambda e: e.name
)
def test_hdr_is_not_clipped(entry):
    image = picture(channels=4, dtype=np.float32) * np.float32([8, 8, 8, 1])
    assert np.median(run(entry, image)[20:36, 24:40, :3].max(axis=(1, 2))) > 2


# The only settings that a picture of `SHAPE` is too small for.
TOO_MUCH = {
    ("heal", "grow", 100): "selects everything",
    ("heal-transparency", "grow", 100): "no fully opaque part",
    ("make-tile", "width", 4): "no solid square",
    ("make-tile", "height", 4): "no solid square",
}


def extremes(option):
    if isinstance(option, Number):
        return [option.low, option.high if option.unit != "px" else min(option.high, type(option.low)(300))]
    return (
        list(option.choices)
        if isinstance(option, Choice)
        else [not option.default] * isinstance(option, Toggle)
    )


def library_options(entry):
    return [option for option in entry.options if option.only != "gimp"]


@every_filter
@pytest.mark.filterwarnings("ignore:.* has no effect here")
def test_options_at_their_extremes(entry):
    image, rng = picture(channels=4), np.random.default_rng(2)
    choices = {option.name: values for option in library_options(entry) if (values := extremes(option))}
    for name, values in choices.items():
        for value in list(values):
            refusal = TOO_MUCH.get((entry.name, name, value))
            assert_works_unless(refusal, entry, image, **{name: value})
            if refusal:
                values.remove(value)
    for _ in range(4):
        assert_works(
            entry, image, **{name: values[rng.integers(len(values))] for name, values in choices.items()}
        )


@every_filter
def test_options_beyond_their_range_are_refused_by_name(entry):
    for option in library_options(entry):
        wrong = [option.low - 1, option.high + 1, math.nan] if isinstance(option, Number) else []
        for value in [*wrong, "nonsense"]:
            with pytest.raises(
                exemplar.InputError, match=option.x.name if isinstance(option, Pair) else option.name
            ):
                run(entry, picture(channels=4), **{option.name: value})


@every_filter
@pytest.mark.parametrize(
    "image",
    [
        np.zeros((0, 9), "u1"),
        np.zeros((9, 9, 5), "u1"),
        np.zeros((9, 9), int),
        np.zeros(9, "u1"),
        None,
        "photo.png",
        np.broadcast_to(np.uint8(0), (16000, 16000, 4)),
    ],
    ids=["empty", "five channels", "int64", "one axis", "none", "text", "over the limit"],
)
def test_bad_images_are_refused(entry, image):
    given = arguments(entry, picture(channels=4))
    for each in entry.inputs:
        if each.kind == "image" and each.required:
            with pytest.raises(exemplar.InputError):
                entry.load()(**given | {each.name: image})


@masked_filter
def test_pixels_outside_the_mask_keep_their_bits(entry):
    rng = np.random.default_rng(3)
    for dtype in np.uint8, np.uint16, np.float32, np.float64:
        image = picture(channels=4, dtype=dtype) + (rng.random((*SHAPE, 4)) * 1e-12).astype(dtype)
        mask = (disc(SHAPE, rng.integers(0, 56, 2), 11) | (rng.random(SHAPE) < 0.002)) * rng.uniform(0.3, 1)
        result = run(entry, image, mask=mask)
        assert result[mask == 0].tobytes() == image[mask == 0].tobytes()
        assert not np.array_equal(result, image)


@masked_filter
def test_every_spelling_of_a_mask_means_the_same(entry):
    image, mask = picture(), disc(SHAPE, (28, 30), 9)
    expected = run(entry, image, mask=mask)
    for spelling in mask.astype(np.uint8), mask * np.uint8(255), mask * 1.0, mask * 255.0, mask[..., None]:
        assert np.array_equal(run(entry, image, mask=spelling), expected)


@masked_filter
@pytest.mark.parametrize(
    ("mask", "words"),
    [
        (np.zeros(SHAPE, bool), "selects nothing"),
        (np.ones((5, 5), bool), "same size"),
        (np.full(SHAPE, np.nan), "0 to 1"),
    ],
    ids=["empty", "other size", "nan"],
)
def test_bad_masks_are_refused(entry, mask, words):
    with pytest.raises(exemplar.InputError, match=words):
        run(entry, picture(), mask=mask)


WITH_A_PAPER = ["quilt", "repair", "make-tile", "clone", "paint", "stroke"]


@pytest.mark.parametrize("name", WITH_A_PAPER)
def test_a_preset_runs_the_published_method_and_progress_rises(name):
    entry, fractions = FILTERS[name], []
    [preset] = [each for each in entry.presets if each.label == "As published"]
    assert preset.values == {"published": True}
    entry.load()(**arguments(entry, picture(channels=4), published=True, progress=fractions.append))
    assert np.diff([0, *fractions]).min() > -1e-9 and fractions[-1] == pytest.approx(1)


@pytest.mark.parametrize("name", WITH_A_PAPER)
@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (90, 4), (7, 7), (13, 17)], ids=str)
def test_tiny_pictures_as_published(name, shape):
    for image in picture(shape, 4), picture(shape, 0, np.float32):
        refusal = refusal_of(FILTERS[name], image)
        if name == "make-tile":
            refusal = min(shape) < 4 and "under 4 x 4|wholly transparent"
        assert_works_unless(refusal, FILTERS[name], image, published=True)


@pytest.mark.parametrize(
    ("name", "old"), [("clone", {"mode": "published"}), ("repair", {"method": "published"})]
)
def test_the_older_spelling_of_published_gives_the_same(name, old):
    entry = FILTERS[name]
    given = arguments(entry, picture())
    assert np.array_equal(entry.load()(**given, **old), entry.load()(**given, published=True))
