"""Every filter refuses a random call with InputError, or keeps the rules. RANDOM_CALLS asks for more."""

import contextlib
import os
import warnings
import zlib

import numpy as np
import pytest

from exemplar import InputError
from exemplar.catalogue import FILTERS
from pictures import as_type, grain
from random_inputs import RandomInputs

CALLS = int(os.environ.get("RANDOM_CALLS", 16))  # For each filter.
# With these options, a filter also changes pixels near its mask.
REACH_BEYOND_THE_MASK = {"grow", "fringe"}
REPEAT_EVERY = 4


def arrays_in(value):
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return [array for part in parts for array in arrays_in(part)]
    return [value] if isinstance(value, np.ndarray) else []


def bits(array):
    return np.ascontiguousarray(array, array.dtype.newbyteorder("=")).tobytes()


def contiguous(value):
    if isinstance(value, list):
        return list(map(contiguous, value))
    return np.array(value, order="C") if isinstance(value, np.ndarray) else value


def protected_pixels(entry, given):
    """The picture that the result replaces, and a mask of the pixels that must keep their bits, or None."""
    subject = given[entry.subject.name]
    if entry.name == "quilt" and "canvas" in given:
        return given["canvas"], given["canvas_mask"] == 0 if "canvas_mask" in given else None
    if entry.name == "clone":
        pasted = np.argwhere(given.get("mask", np.ones(given["source"].shape[:2]))) + given["offset"]
        kept = np.ones(subject.shape[:2], bool)
        kept[tuple(pasted[((pasted >= 0) & (pasted < kept.shape)).all(axis=1)].T)] = False
        return subject, kept
    if "mask" not in given or entry.name == "move" or any(map(given.get, REACH_BEYOND_THE_MASK)):
        return subject, None
    return subject, given["mask"] == 0


def call(entry, given, **more):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".* has no effect here")
        return arrays_in(entry.load()(**given, **more))


def assert_keeps_the_rules(entry, given, *, repeat):
    inputs, fractions = arrays_in(given), []
    before = list(map(bits, inputs))
    results = call(entry, given, progress=fractions.append)
    result, (replaced, kept) = results[0], protected_pixels(entry, given)
    assert list(map(bits, inputs)) == before, "an input was changed"
    assert not any(np.shares_memory(new, old) for new in results for old in inputs)
    assert fractions[-1] == pytest.approx(1) and np.diff([0, *fractions, 1]).min() > -1e-6
    if result.dtype == bool:
        assert kept is None or not result[kept].any()
    else:
        assert (result.dtype, result.shape[2:]) == (replaced.dtype.newbyteorder("="), replaced.shape[2:])
        assert kept is None or bits(result[kept]) == bits(replaced[kept]), "a change outside the mask"
    if all(np.isfinite(each).all() for each in inputs):
        assert all(np.isfinite(each).all() for each in results)
    if repeat:
        again = call(entry, {name: contiguous(value) for name, value in given.items()})
        assert list(map(bits, again)) == list(map(bits, results)), "other pixels the second time"


@pytest.mark.parametrize("name", FILTERS)
def test_random_calls(name, subtests):
    entry, unset, answered = FILTERS[name], set(), 0
    unset.update(each.name for each in entry.inputs)
    unset.update(each.name for each in entry.options if each.only != "gimp")
    for number in range(CALLS):
        inputs = RandomInputs(zlib.crc32(name.encode()), number)
        given = inputs.arguments(entry, number)
        unset -= given.keys()
        with subtests.test(" ".join(inputs.notes), number=number), contextlib.suppress(InputError):
            assert_keeps_the_rules(entry, given, repeat=number % REPEAT_EVERY == 0)
            answered += 1
    print(answered, "of", CALLS, "calls were not refused")
    assert answered >= CALLS / 8 and not unset


LARGE = (240, 1200)
ROWS, COLUMNS = np.indices(LARGE)
THIN_HOLES = {
    "wire": abs(ROWS - 60 - (COLUMNS - 600) ** 2 / 3000) < 1.5,
    "hairline": ROWS == COLUMNS // 5,
    "mesh": ((ROWS + COLUMNS) % 48 < 2) | ((ROWS - COLUMNS) % 48 < 2),
    "scan lines": ROWS % 16 == 0,
}


@pytest.mark.parametrize("hole", THIN_HOLES)
@pytest.mark.parametrize("name", ["heal", "repair"])
def test_long_thin_holes_and_meshes_are_filled(name, hole):
    mask = THIN_HOLES[hole]
    image = as_type(np.where(mask[..., None], (1, 0, 1), grain(LARGE)), np.uint8)
    [result] = call(FILTERS[name], {"image": image, "mask": mask})
    assert np.array_equal(result[~mask], image[~mask])
    assert np.abs(result[mask].mean(axis=0) - image[~mask].mean(axis=0)).max() < 8
    assert not (result[mask] == image[mask]).all(axis=1).any()
