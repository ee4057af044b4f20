#!/usr/bin/env python3
"""Cut holes in real photographs, have each filler fill them, and score them against the truth.

    python heal.py --ours exemplar:heal --sheet sheet.png

`--ours` names a function fill(rgb uint8, hole bool) -> rgb uint8 on the import path.
Scores are geometric means over the cases. No score replaces looking at the sheet.
"""

import argparse
import json
import pkgutil
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import skimage
from PIL import Image, ImageDraw

from measures import contrast_error, seam_error, structure_error, texture_error
from peers import PEERS, Fill, window

PHOTOS = (
    "brick.png",
    "grass.png",
    "gravel.png",
    "coffee.png",
    "chelsea.png",
    "ihc.png",
    "motorcycle_left.png",
    "rocket.jpg",
)
COLUMNS = ("structure", "texture", "contrast", "seam", "seconds")
TILE = 250


def holes(height: int, width: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """A blob (a removed object), a scratch, and a box on the image's edge."""
    side = min(height, width)
    blob, scratch, edge = np.zeros((3, height, width), np.uint8)
    centre = rng.uniform(0.3, 0.7, 2) * (width, height)
    for _ in range(3):
        x, y = (centre + rng.normal(0, side / 25, 2)).astype(int).tolist()
        cv2.circle(blob, (x, y), side // 12, 1, -1)
    bends = centre + np.cumsum(rng.normal(0, side / 7, (4, 2)), axis=0)
    cv2.polylines(scratch, [bends.clip(8, (width - 8, height - 8)).astype(np.int32)], False, 1, side // 40)
    top = int(rng.uniform(0.1, 0.6) * height)
    edge[top : top + side // 4, : side // 8] = 1
    yield from (blob > 0, scratch > 0, edge > 0)


def tile(rgb: np.ndarray, label: str) -> np.ndarray:
    picture = Image.fromarray(rgb)
    scale = TILE / max(picture.size)
    canvas = Image.new("RGB", (TILE + 2, TILE + 2))
    canvas.paste(picture.resize((int(picture.width * scale), int(picture.height * scale))))
    ImageDraw.Draw(canvas).text((3, 1), label, fill="white", stroke_width=2, stroke_fill="black")
    return np.asarray(canvas)


def run(photos: list[Path], fillers: dict[str, Fill], seed: int) -> tuple[dict, np.ndarray]:
    """Per-case scores of each filler, and a contact sheet with a row a case."""
    rng, scores, rows = np.random.default_rng(seed), {name: [] for name in fillers}, []
    for photo in photos:
        truth = np.asarray(Image.open(photo).convert("RGB"))
        for hole in holes(*truth.shape[:2], rng):
            damaged, box = truth.copy(), window(hole, 40)
            damaged[hole] = (255, 0, 255)
            row = [tile(truth[box], photo.stem), tile(damaged[box], "hole")]
            for name, fill in fillers.items():
                start = time.perf_counter()
                filled = fill(damaged.copy(), hole.copy())
                seconds = time.perf_counter() - start
                if not np.array_equal(filled[~hole], truth[~hole]):
                    raise SystemExit(f"{name} changed pixels outside the hole in {photo.name}")
                pair = filled[box], truth[box], hole[box]
                # A seam under 0.02 cannot be seen; the floor keeps it from ruling a geometric mean.
                seam = max(seam_error(*pair), 0.02)
                errors = structure_error(*pair), texture_error(*pair), contrast_error(*pair)
                scores[name].append((*errors, seam, seconds))
                row.append(tile(filled[box], name))
            rows.append(np.hstack(row))
    return scores, np.vstack(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("photos", nargs="*", type=Path, help="default: eight of scikit-image's")
    parser.add_argument("--ours", metavar="MODULE:FUNCTION")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--seed", type=int, default=0, help="picks the holes")
    parser.add_argument("--sheet", type=Path, help="write the contact sheet here")
    parser.add_argument("--json", type=Path, help="write the means here")
    args = parser.parse_args()

    fillers = {"ours": pkgutil.resolve_name(args.ours)} if args.ours else {}
    fillers |= {name: PEERS[name] for name in args.peers}
    photos = args.photos or [Path(skimage.__file__).parent / "data" / name for name in PHOTOS]
    scores, sheet = run(photos, fillers, args.seed)

    means = {name: np.exp(np.log(rows).mean(axis=0)).tolist() for name, rows in scores.items()}
    print(f"\n{len(photos) * 3} cases".ljust(15), *(column.rjust(10) for column in COLUMNS))
    for name, row in means.items():
        print(name.ljust(14), *(f"{value:10.3f}" for value in row))
    if args.sheet:
        Image.fromarray(sheet).save(args.sheet)
    if args.json:
        args.json.write_text(
            json.dumps({name: dict(zip(COLUMNS, row, strict=True)) for name, row in means.items()})
        )


if __name__ == "__main__":
    main()
