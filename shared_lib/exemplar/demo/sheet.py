"""Lay the filters' panels out on the demo's sheet."""

import argparse
import time
from importlib import import_module

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from exemplar.catalogue import FILTERS
from exemplar.catalogue.model import Filter
from exemplar.files.document import Document
from exemplar.files.writing import check_destination, write_image
from exemplar.imaging.pixels import Array

_WIDTH, _HEIGHT, _GAP, _CAPTION = 600, 400, 10, 30
_PAPER, _INK = "#202226", "#eeeeee"


def draw(entry: Filter) -> Image.Image:
    """One filter's before and after, under a caption."""
    panel = import_module(f"exemplar.demo.panels.{entry.module_name}").panel()
    card = Image.new("RGB", (2 * _WIDTH + 3 * _GAP, _CAPTION + _HEIGHT + _GAP), _PAPER)
    for side, pixels in enumerate((panel.before, panel.after)):
        picture = _framed(pixels)
        left = _GAP + side * (_WIDTH + _GAP) + (_WIDTH - picture.width) // 2
        card.paste(picture, (left, _CAPTION + (_HEIGHT - picture.height) // 2), picture)
    pen = ImageDraw.Draw(card)
    pen.text((_GAP, 6), entry.label, _INK, ImageFont.load_default(18))
    pen.text((card.width - _GAP, 10), panel.credit, "#aaaaaa", ImageFont.load_default(13), anchor="ra")
    return card


def _framed(pixels: Array) -> Image.Image:
    picture = Image.fromarray(pixels).convert("RGBA")
    picture.thumbnail((_WIDTH, _HEIGHT), Image.Resampling.LANCZOS)
    return picture


def arrange(cards: list[Image.Image]) -> Image.Image:
    columns = min(len(cards), 2)
    width, height = cards[0].size
    sheet = Image.new("RGB", (columns * width, -(-len(cards) // columns) * height), _PAPER)
    for number, card in enumerate(cards):
        sheet.paste(card, (number % columns * width, number // columns * height))
    return sheet


def run(given: argparse.Namespace) -> int:
    check_destination(given.output)
    cards = []
    for entry in FILTERS.values():
        start = time.perf_counter()
        cards.append(draw(entry))
        print(f"{entry.label}: {time.perf_counter() - start:.1f} s", flush=True)
    write_image(given.output, Document(np.asarray(arrange(cards))))
    print(f"Wrote {given.output}")
    return 0
