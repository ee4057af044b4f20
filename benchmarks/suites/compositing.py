"""Seamless Clone on cut-outs whose right look is known. It needs everyday/ and painted/ among the images."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import compositing
import exemplar
from measuring import Row

# For each suite: its folder, the mode, and the most for its colour and perceptual measures.
_SUITES = {
    "unharmed": ("everyday", "texture", 3.5, 3),
    "mismatched": ("everyday", "texture", 12.5, 5.6),
    "painted": ("painted", "painted", 19, 26),
}


def rows(images: Path | None) -> Iterator[Row]:
    for suite, (folder, mode, *targets) in _SUITES.items():
        if images is None or not (images / folder).is_dir():
            yield Row(f"Clone, {suite}", f"not run: it needs --images with {folder}/")
            continue
        means, _ = compositing.run(suite, images / folder, partial(exemplar.clone, mode=mode))
        for measure, (ours, paste), most in zip(
            ("colour", "perceptual"), np.transpose(means), targets, strict=True
        ):
            yield Row(
                f"Clone, {suite}, {measure}",
                f"{ours:.2f} (plain paste {paste:.2f})",
                f"{most:g}",
                ours <= most,
            )
