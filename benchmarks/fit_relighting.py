#!/usr/bin/env python3
"""Fit `exemplar.methods.cloning.relighting.WEIGHTS` to the compositing scorecard's colour measure.

    PYTHONPATH=scorecard python fit_relighting.py IMAGES/everyday

Every second photo is fitted, and the others are held out. The mismatches are drawn afresh, from the
scorecard's distribution. Only the subject's own pixels are seen, as when it is pasted as a layer.
"""

import argparse
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from compositing import unharmed
from exemplar.imaging.colour import to_lab
from exemplar.methods.cloning.relighting import cues, predict_grade

_DRAWS = 12  # Mismatches of each photo.
_SAMPLES, _SCORED = 4000, 60  # Pixels for the cues, and for the error.
_MOST_HARM = 2.9  # Lab units: the mean error that is allowed on subjects that need no change.
_FADED = 2  # In so many of the mismatches the scene is also a faded print, which the scorecard lacks.
_RIDGE = 2.0
_SCALE = 0.01  # It keeps the optimiser's first steps as small as the weights.
Case = tuple[np.ndarray, np.ndarray, np.ndarray]  # Differences of cues, colours as given, right Lab colours.


def _mismatch(colours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    warmth, tint, exposure, contrast, saturation = rng.uniform(-1, 1, 5) * (0.25, 0.08, 0.35, 0.35, 0.5)
    colours = colours ** np.exp(contrast) * np.exp(exposure + np.array([warmth, tint, -warmth]))
    grey = colours.mean(axis=1, keepdims=True)
    return (grey + (colours - grey) * np.exp(saturation)).clip(0, 1)


def _cases(folder: Path) -> Iterator[list[Case]]:
    """For each photo, its subject as it is and then its mismatches."""
    rng = np.random.default_rng(1)
    for photo, _, thing, _ in unharmed(folder):
        subject, scene = (rng.choice(photo[part], _SAMPLES) / 255 for part in (thing, ~thing))
        given = [subject, *(_mismatch(subject, rng) for _ in range(_DRAWS))]
        blacks = [0] * (1 + _DRAWS - _FADED) + list(rng.uniform(0.05, 0.25, _FADED))
        yield [
            (
                cues(black + (1 - black) * scene) - cues(each),
                each[:_SCORED],
                to_lab(np.float32(black + (1 - black) * subject[None, :_SCORED]))[0],
            )
            for each, black in zip(given, blacks, strict=True)
        ]


def _errors(weights: np.ndarray, photos: list[list[Case]]) -> tuple[float, float]:
    """The mean Lab distance of unharmed and of mismatched subjects."""
    differences, colours, right = zip(*(case for photo in photos for case in photo), strict=True)
    grades = np.array([predict_grade(each, weights.reshape(5, 4)) for each in differences])
    graded = np.array(colours) @ grades[..., :3].swapaxes(1, 2) + grades[:, None, :, 3]
    errors = np.linalg.norm(to_lab(graded.astype(np.float32)) - right, axis=2).reshape(
        len(photos), 1 + _DRAWS, -1
    )
    return errors[:, 0].mean(), errors[:, 1:].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    photos = list(_cases(parser.parse_args().folder))
    errors = cache(lambda *weights: _errors(np.array(weights), photos[::2]))
    weights = minimize(
        lambda each: _SCALE * (errors(*each)[1] + _RIDGE * each @ each),
        np.tile([0.03, 0.03, 0.03, 0.01], 5),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda each: _MOST_HARM - errors(*each)[0]},
        bounds=[(0, 1)] * 20,  # No cue moves a subject away from its scene.
        options={"eps": 2e-3, "maxiter": 30, "ftol": 1e-5},
    ).x
    print(np.array2string(weights.reshape(5, 4), precision=3, suppress_small=True, separator=", "))
    for name, part in ("fitted", photos[::2]), ("held out", photos[1::2]):
        graded, plain = (np.round(_errors(each, part), 2) for each in (weights, 0 * weights))
        print(f"{name}: {graded}; unchanged: {plain}")


if __name__ == "__main__":
    main()
