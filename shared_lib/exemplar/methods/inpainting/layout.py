"""Estimate what belongs where in a hole, in colour and in grain, before any patch is chosen.

From a pixel of the hole a ray is cast in every direction until it meets the rim. The pixel takes a weighted
mean of the features at the rays' ends. The weights are a softmax of a linear score, which is high for a ray
that is short, that runs along the edges where it ends, and whose opposite ray ends on the like. A boundary
between two regions is thereby carried across the hole.
"""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Field, Mask
from exemplar.imaging.pyramid import blur, push_pull_fill
from exemplar.imaging.structure_tensor import structure_tensor
from exemplar.methods.inpainting.features import Features
from exemplar.methods.inpainting.tuning import LAYOUT

_PIXELS_AT_ONCE = 1024  # Their rays stay in the processor's cache.


class Layout(NamedTuple):
    """The likely `values` (h, w, C) of the features, and the `variance` (h, w, 1) of the tones among them."""

    values: Field
    variance: Field


class Rays(NamedTuple):
    """The rays in D directions from n pixels.

    `ended` (D, n) says which of them meet a known pixel, and `features` (D, n, C) what they find there.
    They are scored by their `cues` (k, D, n).
    """

    features: Array
    ended: Mask
    cues: Array


def estimate_layout(features: Features, rng: np.random.Generator | None = None) -> Layout:
    """The likeliest layout, at the scale of `features`. With `rng` it is another plausible one."""
    caster, known = RayCaster(features), features.known.copy()
    weights, bias = np.array(LAYOUT.weights, np.float32), np.zeros((LAYOUT.directions, 1), np.float32)
    if rng:  # The first two harmonics favour one side of the hole, and one way across it.
        waves = [wave(order * caster.angles) for order in (1, 2) for wave in (np.sin, np.cos)]
        bias += np.tensordot(rng.normal(0, LAYOUT.variation, len(waves)), waves, 1)
    estimate = np.dstack([features.values, np.zeros(known.shape, np.float32)])
    # Rays start from every second row and column. The pixels between are interpolated.
    origins = 2 * np.array(np.nonzero(caster.hole[::2, ::2]))
    for start in range(0, origins.shape[1], _PIXELS_AT_ONCE):
        rows, columns = origins[:, start : start + _PIXELS_AT_ONCE]
        rays = caster.cast(rows, columns)
        scores = (np.tensordot(weights, rays.cues, 1) + bias) / np.float32(LAYOUT.temperature)
        scores[~rays.ended] = -1e4
        shares = np.exp(scores - scores.max(axis=0))
        shares /= shares.sum(axis=0)
        means = np.einsum("dn,dnc->nc", shares, rays.features)
        variances = np.einsum("dn,dn->n", shares, _squared((rays.features - means)[..., : features.tones]))
        estimate[rows, columns] = np.column_stack([means, variances])
        known[rows, columns] = rays.ended.any(axis=0)
    support = cv2.blur(known.astype(np.float32), (3, 3))[..., None]
    between = cv2.blur(estimate * known[..., None], (3, 3)) / (support + 1e-6)
    estimate = push_pull_fill(np.where(known[..., None], estimate, between), support[..., 0] > 0.01)
    return Layout(estimate[..., :-1], estimate[..., -1:])


def drawn_layout(features: Features, drawn: Features) -> Field:
    """The tones of a rough painting, each with the grain that it usually has where `features` are usable."""
    count, bins = features.tones, LAYOUT.tone_bins
    broad = blur(np.ascontiguousarray(drawn.values[..., :count]), LAYOUT.drawn_blur)
    codes = (broad.astype(np.int32) * bins >> 8) @ bins ** np.arange(count)
    seen, layout = codes[features.usable], drawn.values.astype(np.float32)
    for channel in range(count, layout.shape[2]):
        grain = features.values[..., channel][features.usable]
        sums, numbers = (np.bincount(seen, weights, bins**count) for weights in (grain, None))
        layout[..., channel] = ((sums + np.median(grain)) / (numbers + 1)).take(codes)
    return layout


class RayCaster:
    """Casts rays across the `hole` of some features, at `angles` (D, 1)."""

    def __init__(self, features: Features) -> None:
        # Patches hang over the picture's edge, so the layout must reach a little beyond it.
        near = cv2.dilate(features.wanted.view(np.uint8), None, iterations=LAYOUT.overhang).view(bool)
        self.hole, self._known, self._tones = near & ~features.known, features.known, features.tones
        self.angles = np.linspace(0, 2 * np.pi, LAYOUT.directions, endpoint=False, dtype=np.float32)[:, None]
        values = features.values.astype(np.float32)
        self._values = values.reshape(self.hole.size, -1)
        # In sphere tracing, a ray advances by nearly its distance from the rim.
        clearance = cv2.distanceTransform(self.hole.view(np.uint8), cv2.DIST_L2, 3)
        self._steps = np.where(self.hole, np.maximum(clearance - 0.5, 1), np.float32(0))
        measured = cv2.erode(self._known.view(np.uint8), None)
        tensor = np.dstack([structure_tensor(values[..., : self._tones], self._known), measured])
        self._tensors = [blur(tensor, scale).reshape(-1, 4) for scale in LAYOUT.edge_scales]

    def cast(self, rows: Array, columns: Array) -> Rays:
        checkpoint()
        down, across, (height, width) = np.sin(self.angles), np.cos(self.angles), self.hole.shape
        ys, xs = rows.astype(np.float32) + 0.5, columns.astype(np.float32) + 0.5

        def reached(lengths: Array) -> Array:
            """The flat indices (D, n) of the pixels at these distances along the rays."""
            below, beside = (
                (ys + down * lengths).clip(0, height - 1),
                (xs + across * lengths).clip(0, width - 1),
            )
            return below.astype(np.int32) * width + beside.astype(np.int32)

        lengths = np.tile(self._steps[rows, columns], (LAYOUT.directions, 1))
        for _ in range(LAYOUT.most_steps):
            if not (advance := self._steps.take(ends := reached(lengths))).any():
                break
            lengths += advance
        found, ended = self._values.take(ends, axis=0), self._known.take(ends)
        both, further = ended & _opposite(ended), reached(lengths + LAYOUT.run)
        gaps, runs = found - _opposite(found), found - self._values.take(further, axis=0)
        cues = [
            np.log(lengths),
            np.log(lengths + _opposite(lengths)) * both,
            both,
            *np.broadcast_arrays(across**2, across**16, down**16, lengths)[:-1],
            unlike := _log_size(gaps[..., : self._tones]) * both,
            _log_size(gaps[..., self._tones :]) * both,
            _log_size(runs) * self._known.take(further),
        ]
        for tensor in self._tensors:
            cosine, sine, energy, support = np.moveaxis(tensor.take(ends, axis=0), 2, 0)
            along = (energy + cosine * np.cos(2 * self.angles) + sine * np.sin(2 * self.angles)) / 2
            # These are the squared gradient along the ray and in all, at this end and at the opposite one.
            along, energy = (np.log1p(each.clip(0) / (support + 1e-4)) for each in (along, energy))
            cues += [along, _opposite(along) * both, energy, _opposite(energy) * both]
            # A line runs through if the ray follows an edge at both ends, and the ends are alike.
            through = np.minimum(energy - along, _opposite(energy - along)) * both
            cues += [through**2, through * unlike]
        return Rays(found, ended, np.array(cues, np.float32))


def _opposite(values: Array) -> Array:
    return np.roll(values, LAYOUT.directions // 2, axis=0)


def _squared(vectors: Array) -> Array:
    return np.einsum("...c,...c->...", vectors, vectors)


def _log_size(gaps: Array) -> Array:
    return np.log1p(_squared(gaps) / LAYOUT.slight_gap**2)
