"""Fit the weights of Heal's layout, and print them for `methods/inpainting/tuning.py`.

    python fit_layout.py FOLDER

The folder holds photos, NAME.jpg, each with a hole in NAME_mask.png. Every other photo is fitted on, with its
hole, that hole's mirror images and a border. The rest confirm the fit. The error is the mean distance between
the layout and the true features, in levels.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.optimize import minimize

from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.inpainting.atlas import Atlas
from exemplar.methods.inpainting.features import feature_pyramid, tone_planes
from exemplar.methods.inpainting.layout import RayCaster, Rays
from exemplar.methods.inpainting.regions import batches, plan_regions
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.tuning import EFFORTS

PIXELS_PER_HOLE = 50
RIDGE = 0.02
COLOUR_FEATURES = 5


def examples(photo: Array, hole: Mask, rng: np.random.Generator) -> Iterator[tuple[Rays, Array]]:
    """The rays from some pixels of the hole, at the level where Heal casts them, and the true features."""
    for batch in batches(plan_regions(hole, bounding_box(hole)), Sampler(photo, hole), EFFORTS["balanced"]):
        atlas = Atlas(batch, hole)
        whole, height = atlas.known | atlas.wanted, max(atlas.kind.levels - 1, 0)
        tones = tone_planes(atlas.gather(photo, whole), whole)
        given, truth = (
            feature_pyramid([plane * shown for plane in tones], shown, atlas.usable, atlas.wanted, height)[-1]
            for shown in (atlas.known, whole)
        )
        if given.values.shape[2] == COLOUR_FEATURES:
            caster = RayCaster(given)
            rows, columns = rng.choice(np.argwhere(caster.hole & given.wanted), PIXELS_PER_HOLE).T
            yield caster.cast(rows, columns), truth.values[rows, columns]


def gathered(masks: list[Path]) -> tuple[Rays, Array]:
    rng, found = np.random.default_rng(0), list[tuple[Rays, Array]]()
    for number, mask in enumerate(masks):
        photo = np.asarray(
            Image.open(next(mask.parent.glob(mask.name.replace("_mask.png", ".*")))).convert("RGB")
        )
        hole = np.asarray(Image.open(mask).convert("L")) > 127
        border, (down, across) = np.zeros_like(hole), np.floor_divide(hole.shape, 7)
        border[(np.s_[:, :across], np.s_[:, -across:], np.s_[:down])[number % 3]] = True
        for each in hole, hole[::-1].copy(), hole[:, ::-1].copy(), border:
            found += examples(photo, each, rng)
    parts = zip(*(rays for rays, _ in found), strict=True)
    rays = Rays(*(np.concatenate(each, axis) for each, axis in zip(parts, (1, 1, 2), strict=True)))
    return rays, np.concatenate([truth for _, truth in found])


def error(weights: Array, rays: Rays, truth: Array) -> tuple[float, Array]:
    """The mean error of the layout, and its gradient with respect to the weights."""
    scores = np.where(rays.ended, np.tensordot(weights.astype(np.float32), rays.cues, 1), np.float32(-1e4))
    shares = np.exp(scores - scores.max(axis=0))
    shares /= shares.sum(axis=0)
    means = np.einsum("dn,dnc->nc", shares, rays.features)
    distances = np.linalg.norm(means - truth, axis=1) + 1e-3
    by_score = shares * rays.ended * np.einsum("dnc,nc->dn", rays.features - means, means - truth) / distances
    return float(distances.mean()), np.tensordot(rays.cues, by_score, 2).astype(float) / len(truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    masks = sorted(parser.parse_args().folder.glob("*_mask.png"))
    fitted, held_out = gathered(masks[::2]), gathered(masks[1::2])

    def objective(weights: Array) -> tuple[float, Array]:
        value, gradient = error(weights, *fitted)
        return value + RIDGE * float(weights @ weights), gradient + 2 * RIDGE * weights

    start = np.zeros(len(fitted[0].cues))
    weights = minimize(objective, start, jac=True, method="L-BFGS-B").x
    for name, cases in ("fitted on", fitted), ("held out", held_out):
        print(
            f"{name}: {error(weights, *cases)[0]:.2f}, and {error(start, *cases)[0]:.2f} with equal weights"
        )
    print("weights:", weights.round(2).tolist())


if __name__ == "__main__":
    main()
