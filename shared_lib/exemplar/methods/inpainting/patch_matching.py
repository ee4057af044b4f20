"""Match regions patch by patch: what Heal asks of PatchMatch at each level of the pyramid."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from threading import Lock

import cv2
import numpy as np

from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import push_pull_fill, resize
from exemplar.matching.costs import AllowedOffsets, Distance, Incoherence, Penalty, Reuse
from exemplar.matching.nnf import NNF
from exemplar.matching.patches import whole_patches
from exemplar.matching.patchmatch import Cost, Iteration, Level, Prior, patchmatch
from exemplar.methods.inpainting.atlas import Atlas
from exemplar.methods.inpainting.canvas import Fill
from exemplar.methods.inpainting.features import GRAIN_CHANNELS, Features, feature_pyramid, tone_planes
from exemplar.methods.inpainting.lattice import coarser_lattice, find_lattice
from exemplar.methods.inpainting.layout import drawn_layout, estimate_layout
from exemplar.methods.inpainting.regions import Region, Task, batches
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.tuning import PATCHES, Effort

_BYTES_PER_PIXEL = 120  # Of a batch's search areas, while it is matched.
# The three coarsest levels look far for other matches. The finer ones only correct what they are handed.
_WIDE_LEVELS = 3
_WIDE, _NEAR = Iteration((0.5, 0.2, 0.08, 0.03, 0), (1, 2)), Iteration((0.08, 0.03, 0), (1,))
_CLOSE = Iteration((0.03, 0), (1,))


def match_patches(
    regions: list[Region], sampler: Sampler, effort: Effort, seed: int, progress: Progress
) -> Iterator[tuple[list[Fill], float]]:
    """The fills of each turn of `regions`, and the share of all the pixels that is matched by then.

    The fills of one turn must be painted before the next is asked for, since that continues them.
    """
    total, lock, done = sum(region.area for region in regions), Lock(), dict[int, float]()

    @np.errstate(invalid="ignore")  # OpenBLAS can raise this flag on finite numbers, from stale registers.
    def match(numbered: tuple[int, list[Task]]) -> list[Fill]:
        number, batch = numbered
        share = sum(task.region.area for task in batch) / total

        def report(fraction: float) -> None:
            with lock:
                done[number] = fraction * share
                progress(sum(done.values()))

        if not (atlas := Atlas(batch, sampler.unknown)).wanted.any():
            return []
        rng = np.random.default_rng([seed, number])
        if sampler.keep_layout:
            pyramid, priors = _with_drawn_layout(atlas, sampler.image)
        else:
            pyramid, priors = _with_estimated_layout(atlas, sampler.image, rng if seed else None)
        reports = [stage(report, 3.0 ** -(height + 1), 3.0**-height) for height in range(len(pyramid))]
        matched = patchmatch(_levels(atlas, pyramid, priors, effort), rng, progress=reports[::-1])
        return atlas.fills(matched.field())

    planned = enumerate(batches(regions, sampler, effort))
    for _, turn in itertools.groupby(planned, lambda numbered: numbered[1][0].region.turn):
        numbered = list(turn)
        pixels = max(sum(task.area.pixel_count for task in batch) for _, batch in numbered)
        fills = list(parallel.thread_map(match, numbered, bytes_each=_BYTES_PER_PIXEL * pixels))
        yield list(itertools.chain(*fills)), sum(done.values())


def _with_estimated_layout(
    atlas: Atlas, image: Pixels, rng: np.random.Generator | None
) -> tuple[list[Features], list[Prior]]:
    """The atlas's features, and the priors of its coarse levels. Both begin at the coarsest."""
    tones = tone_planes(atlas.gather(image, atlas.known), atlas.known)
    pyramid = feature_pyramid(tones, atlas.known, atlas.usable, atlas.wanted, atlas.kind.levels)[::-1]
    if len(pyramid) > 1:
        layout = estimate_layout(pyramid[1], rng).values
    else:
        layout = push_pull_fill(pyramid[0].values.astype(np.float32), pyramid[0].known)
    layout = _lifted(layout, pyramid[0])
    return pyramid, [
        Prior(
            resize(layout, level.known.shape),
            _by_channel(level, share * (len(pyramid) > 1), PATCHES.layout_grain_share),
            window,
        )
        for level, share, window in zip(pyramid, PATCHES.layout_shares, PATCHES.layout_windows, strict=False)
    ]


def _with_drawn_layout(atlas: Atlas, image: Pixels) -> tuple[list[Features], list[Prior]]:
    """The same, where the hole holds a rough picture."""
    drawn = atlas.known | atlas.wanted
    tones = tone_planes(atlas.gather(image, drawn), drawn)
    pyramid, layouts = (
        feature_pyramid(
            [plane * shown for plane in tones], shown, atlas.usable, atlas.wanted, atlas.kind.levels
        )
        for shown in (atlas.known, drawn)
    )
    return pyramid[::-1], [
        Prior(
            _lifted(drawn_layout(level, each), level),
            _by_channel(level, PATCHES.drawn_share, PATCHES.layout_grain_share),
            2 ** (step + 1) - 1,
        )
        for step, (level, each) in enumerate(zip(pyramid[::-1], layouts[::-1], strict=True))
    ]


def _levels(atlas: Atlas, pyramid: list[Features], priors: list[Prior], effort: Effort) -> Iterator[Level]:
    size, areas = (
        atlas.kind.patch_size,
        np.array([(box.y, box.x, box.bottom, box.right) for box in atlas.areas]),
    )
    lattices = _lattices(atlas, pyramid[-1])
    for step, (features, prior) in enumerate(itertools.zip_longest(pyramid, priors)):
        height, unknown = len(pyramid) - 1 - step, ~features.known
        if not step:
            np.copyto(features.values, priors[0].values + 0.5, "unsafe", unknown[..., None])
        elif prior and step < _WIDE_LEVELS:
            # Beyond the picture's edge a patch would hear only its own vote, so the layout holds there.
            np.copyto(features.values, prior.values, "unsafe", (unknown & ~features.wanted)[..., None])
            unknown &= features.wanted
        is_dense = step < effort.dense_levels and height > 0
        nnf = NNF(features.wanted, size, max(size // (4 if is_dense else 2), 1))
        groups = atlas.owner[tuple(nnf.centres << height)].astype(np.intp)
        windows = np.hstack([areas[:, :2] >> height, -(-areas[:, 2:] >> height) - size])
        penalties: list[Penalty] = [Incoherence(PATCHES.incoherence), Reuse(PATCHES.reuse, unknown.shape, 4)]
        homes, offsets = nnf.corners + (atlas.homes >> height)[:, groups], None
        if atlas.kind.in_image:
            half_sides = (windows[:, 2:] - windows[:, :2]).max(axis=1) / 2 + 1
            penalties.append(
                Distance(
                    homes, np.outer((PATCHES.upright_distance, 1), PATCHES.locality / half_sides[groups])
                )
            )
        if any(each is not None for each in lattices):
            offsets = AllowedOffsets(
                [None if each is None else coarser_lattice(each, height) for each in lattices], groups, homes
            )
        # Flat art is not blended afterwards, so its patches must fit as they are.
        blended = _by_channel(features, not atlas.kind.flat, 0)
        depths = cv2.distanceTransform(unknown.view(np.uint8), cv2.DIST_L1, 3)[tuple(nnf.centres)]
        yield Level(
            nnf,
            target=features.values,
            source=features.values,
            unknown=unknown,
            valid=whole_patches(features.usable, size),
            synthesised=features.values.shape[2],
            cost=Cost(penalties, PATCHES.floor, blended, offsets),
            iterations=_iterations(step, effort),
            windows=windows,
            groups=groups,
            confidence=PATCHES.confidence_fall ** -depths.clip(0, PATCHES.deepest_fall),
            prior=prior,
        )


def _lattices(atlas: Atlas, finest: Features) -> list[Mask | None]:
    """For each task. Without a pyramid, the exhaustive search sees a fine pattern by itself."""
    if not (atlas.kind.beside and atlas.kind.levels):
        return []
    return [find_lattice(finest, hole, area) for hole, area in zip(atlas.holes, atlas.areas, strict=True)]


def _iterations(step: int, effort: Effort) -> list[Iteration]:
    count = effort.iterations[min(step, len(effort.iterations) - 1)]
    if not step:
        return [Iteration(samples=effort.samples)] + [_NEAR] * count
    return (
        [replace(_WIDE, samples=effort.samples // 4, worst=PATCHES.second_chance)] + [_NEAR] * (count - 1)
        if step < _WIDE_LEVELS
        else [_CLOSE] * count
    )


def _lifted(layout: Array, features: Features) -> Array:
    return np.minimum(layout * _by_channel(features, 1, PATCHES.grain_lift), 255)


def _by_channel(features: Features, for_tones: float, for_grain: float) -> Array:
    return np.array([for_tones] * features.tones + [for_grain] * GRAIN_CHANNELS, np.float32)
