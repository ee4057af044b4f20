#!/usr/bin/env python3
"""Fit the weights of Find Dust's evidence, and write them to methods/dust/weights.py.

    python3 tests/run.py --tool benchmarks.fit_dust --shapes OUTLINES PHOTOS [PHOTOS ...]

PHOTOS are folders of pictures without dust. Only every second one is used, so that the rest can confirm the
result. OUTLINES holds sheets of real dust, white on black. Lines are traced by the weights in hand, so run it
twice after a change to the cues.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from dusty import with_dust
from exemplar.imaging.pyramid import blur, reduced
from exemplar.methods.dust import weights
from exemplar.methods.dust.cues import Cues
from exemplar.methods.dust.detection import Examined, examine
from exemplar.methods.dust.evidence import (
    context_cues,
    cues_of_members,
    dustiness,
    is_speck,
    own_evidence,
    weigh,
)
from exemplar.methods.dust.octaves import sampled
from exemplar.methods.dust.scan import Scan

_LARGEST_PHOTO, _LARGEST_MARK = 1400, 14  # Pixels a side.
_DENSITIES = 0.004, 0.35  # The share of a sheet's marks that a scan gets lies between these.
_GENERATED = 80, 12, 8, 8  # Specks, hairs, scratches and cracks in a megapixel, at a density of 1.
_RIDGE, _PRODUCTS = 1.0, 14
_STANDARD_ERRORS = 4.0  # A weight must be so far from 0. Marks in one scan are not independent.


class Labelled(NamedTuple):
    """What was `examined` in a scan of so many `pixels`, and which of its `marks` and `lines` are dust."""

    examined: Examined
    pixels: int
    marks: np.ndarray
    lines: np.ndarray


def scans_of(
    photo: np.ndarray, sheets: list[np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A clean scan and a dusty one, with a random blur, grain, tone and amount of dust."""
    photo = np.rot90(photo, 2 * rng.integers(2))[:, :: rng.choice([-1, 1])].astype(np.float32)
    (height, width), softness = photo.shape[:2], rng.uniform(0.4, 1.0)
    grain = blur(rng.standard_normal((height, width, 1), np.float32), rng.uniform(0.2, 0.8))
    clean = blur(photo, softness) + grain * (rng.uniform(1, 6) / grain.std())

    sheet, scale = np.rot90(sheets[rng.integers(len(sheets))], rng.integers(4)), rng.uniform(0.35, 0.7)
    sheet = np.pad(
        cv2.resize(sheet, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), (0, 800), "wrap"
    )
    top, left = rng.integers(0, np.subtract(sheet.shape, (height, width)))
    outlines = sheet[top : top + height, left : left + width] / 255
    count, marks = cv2.connectedComponents((outlines > 0.3).view(np.uint8))
    density = np.exp(rng.uniform(*np.log(_DENSITIES)))
    opacity = rng.uniform(0.2, 1, count) * (rng.random(count) < density) * (np.arange(count) > 0)
    cover = blur(opacity[marks] * outlines, softness * rng.uniform(0.7, 1.2))[..., None]
    tone = (
        255 * (1 - abs(rng.normal(0, 0.06, 3))) if rng.random() < 0.6 else 255 * abs(rng.normal(0, 0.04, 3))
    )
    clean, dusty = (each.clip(0, 255).astype(np.uint8) for each in (clean, clean + cover * (tone - clean)))
    counts = rng.poisson(np.multiply(_GENERATED, density**0.5 * height * width / 1e6))
    scans = [clean, with_dust(dusty, rng, *counts)[0]]
    if rng.random() < 0.35:  # A grey or toned print, whose marks are toned as well.
        scans = [_toned(each, np.random.default_rng(count)) for each in scans]
    if rng.random() < 0.3:  # A scan that is finer than its lens.
        zoom = rng.uniform(1.3, 2.2)
        scans = [cv2.resize(each, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC) for each in scans]
    return scans[0][:1000, :_LARGEST_PHOTO], scans[1][:1000, :_LARGEST_PHOTO]


def _toned(scan: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    gammas = np.exp(rng.choice([0, 1]) * rng.uniform(0, 0.6) * np.array([-0.5, 0, 1]))
    return (255 * (scan.mean(axis=2, keepdims=True) / 255) ** gammas).round().astype(np.uint8)


def labelled(clean: np.ndarray, dusty: np.ndarray) -> Iterator[Labelled]:
    """A candidate is dust if the dust accounts for over half of its contrast."""
    scan = Scan.of(dusty)
    added = (dusty.astype(np.float32) - clean).mean(axis=2) / 255
    for each in examine(scan, (1, -1), _LARGEST_MARK, None):
        found, octave = each.found, each.found.octave
        surplus = found.sign * (reduced(added, octave.scale) - octave.residual / 2)
        along = (np.round(traced.line.points) for traced in each.lines)
        on_lines = [sampled(surplus, at.imag.astype(int), at.real.astype(int)).mean() for at in along]
        on_marks = found.mean(surplus[found.rows, found.columns])
        yield Labelled(each, scan.tone.size, on_marks > 0, np.greater(on_lines, 0))


def regression(parts: list[Cues], labels: list[np.ndarray], products: int) -> dict[str, float]:
    """Stepwise logistic regression: add the best so many `products` of two cues, then drop idle terms."""
    cues, truth = (
        {name: np.concatenate([each[name] for each in parts]) for name in parts[0]},
        np.concatenate(labels),
    )
    terms = list(cues)
    centred = np.column_stack([each - each[truth].mean() for each in cues.values()])
    fitted, chance, _ = _newton(cues, dict.fromkeys(terms, 0.0), truth)
    for _ in range(products):
        # Rao's score test, for all pairs at once.
        gains = ((centred.T * (truth - chance)) @ centred) ** 2
        gains /= (centred.T**2 * (chance * (1 - chance))) @ centred**2 + _RIDGE
        first, second = sorted(np.unravel_index(gains.argmax(), gains.shape))
        fitted, chance, _ = _newton(cues, {f"{terms[first]} * {terms[second]}": 0.0} | fitted, truth)
    while True:
        fitted, chance, errors = _newton(cues, fitted, truth)
        sureness = {term: abs(fitted[term]) / errors[term] for term in fitted if term != "bias"}
        if sureness[weakest := min(sureness, key=sureness.__getitem__)] > _STANDARD_ERRORS:
            break
        del fitted[weakest]
    loss = -np.log(np.where(truth, chance, 1 - chance)).sum() / truth.sum()
    print(f"{truth.sum()} of {len(truth)} are dust; {len(fitted)} terms; a loss of {loss:.3f} for each")
    return {term: round(fitted[term], 3) for term in sorted(fitted)}


def _newton(
    cues: Cues, start: dict[str, float], truth: np.ndarray
) -> tuple[dict[str, float], np.ndarray, dict[str, float]]:
    """The weights, each candidate's chance of being dust, and the weights' standard errors."""
    table, fitted = np.column_stack([weigh(cues, {term: 1}) for term in start]), np.array([*start.values()])
    for _ in range(30):
        chance = 1 / (1 + np.exp(-(table @ fitted).clip(-30, 30)))
        covariance = np.linalg.inv((table.T * (chance * (1 - chance))) @ table + _RIDGE * np.eye(len(start)))
        step = covariance @ (table.T @ (truth - chance) - _RIDGE * fitted)
        fitted += step / max(abs(step).max() / 2, 1)
        if abs(step).max() < 0.01:
            break
    errors = np.sqrt(covariance.diagonal())
    return dict(zip(start, fitted.tolist(), strict=True)), chance, dict(zip(start, errors, strict=True))


def picked(cues: Cues, which: np.ndarray) -> Cues:
    return {name: values[which] for name, values in cues.items()}


def fit(scans: list[list[Labelled]]) -> None:
    """Sets the tables of `weights`, each of which builds on those before it."""
    every = [each for scan in scans for each in scan]
    fitted = {}
    for wanted in True, False:
        chosen = [(each, is_speck(each.examined.found) == wanted) for each in every]
        fitted[wanted] = regression(
            [picked(each.examined.cues, which) for each, which in chosen],
            [each.marks[which] for each, which in chosen],
            _PRODUCTS,
        )
    weights.SPECK, weights.STREAK, contexts = fitted[True], fitted[False], []
    for scan in scans:
        own = [
            (each.examined, own_evidence(each.examined.cues, is_speck(each.examined.found))) for each in scan
        ]
        for (found, cues, *_), evidence in own:
            alike = [other for one, other in own if one.found.sign == found.sign]
            contexts.append(context_cues(found, cues, evidence, dustiness(alike, scan[0].pixels)))
    weights.CONTEXT = regression(contexts, [each.marks for each in every], 0)
    lined = [(each, context) for each, context in zip(every, contexts, strict=True) if len(each.lines)]
    of_lines = [
        cues_of_members(each.examined.found, context, each.examined.lines) | each.examined.line_cues
        for each, context in lined
    ]
    weights.LINE = regression(of_lines, [each.lines for each, _ in lined], 0)


def gather(folders: list[Path], shapes: Path, rounds: int) -> list[list[Labelled]]:
    rng, scans = np.random.default_rng(0), []
    sheets = [cv2.imread(str(file), cv2.IMREAD_GRAYSCALE) for file in sorted(shapes.iterdir())]
    for folder in folders:
        files = [file for file in sorted(folder.iterdir()) if not file.stem.endswith(("_mask", "_thing"))]
        for file in files[::2]:
            photo = cv2.imread(str(file))[:_LARGEST_PHOTO, :_LARGEST_PHOTO, ::-1]
            for _ in range(rounds if photo.size > 3e6 else 1):
                scans.append([_without_pictures(each) for each in labelled(*scans_of(photo, sheets, rng))])
    return scans


def _without_pictures(each: Labelled) -> Labelled:
    """The octaves would take gigabytes, and the fit does not read them."""
    found = replace(each.examined.found, octave=None, labels=None, mark_of=None)
    lines = [traced._replace(line=None) for traced in each.examined.lines]
    return each._replace(examined=each.examined._replace(found=found, lines=lines))


def write_weights() -> None:
    text = '"""The weight of each cue in the evidence. `benchmarks/fit_dust.py` writes this file."""\n'
    for name in "SPECK", "STREAK", "CONTEXT", "LINE":
        entries = "".join(f'    "{cue}": {weight},\n' for cue, weight in getattr(weights, name).items())
        text += f"\n{name} = {{\n{entries}}}\n"
    Path(weights.__file__).write_text(text, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("photos", type=Path, nargs="+")
    parser.add_argument("--shapes", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=5, help="scans made of each photo of over a megapixel")
    given = parser.parse_args()
    fit(gather(given.photos, given.shapes, given.rounds))
    write_weights()


if __name__ == "__main__":
    main()
