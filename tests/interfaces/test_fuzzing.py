"""Our own parsers, on seeded mutations of valid input. FUZZ_ROUNDS asks for a longer run."""

import contextlib
import io
import os
import random
import re
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from exemplar import InputError, protocol
from exemplar.files import profiles
from exemplar.files.reading import read_image
from exemplar.files.svg import read_paths
from exemplar.files.writing import write_image
from file_builders import directory, encoded, exr, image_resource, jpeg_segment, png, psd, svg

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 100))
PIXELS = np.arange(8 * 8 * 3, dtype=np.uint8).reshape(8, 8, 3)
PREVIEW = encoded(Image.new("L", (1, 1)), "JPEG", optimize=True)
NOTE = directory((0x95, 2, 4, 0)) + PREVIEW
EXIF = b"".join(
    [
        b"II*\0\x08\0\0\0",
        directory((274, 3, 1, 6), (282, 5, 1, 8), (283, 5, 1, 8), (296, 3, 1, 2), (34665, 4, 1, 74)),
        directory((37500, 7, len(NOTE), 116), (40962, 4, 1, 8), (40965, 4, 1, 116)),
        NOTE,
    ]
)
XMP = b'<x tiff:Orientation="3" GImage:Data="a"><xmp:Thumbnails>a</xmp:Thumbnails><b>%s</b></x>' % (
    b"QUJD" * 40
)
IPTC = b"\x1c\x02\x78\0\x07Caption\x1c\x02\xca\x80\x02\0\x04abcd"
RESOURCES = b"".join(
    image_resource(*each)
    for each in [(1005, b"\0\x48\0\0\0\1\0\1" * 2), (1028, IPTC), (1058, EXIF), (1060, XMP)]
)
EXTREMES = [
    struct.pack(order + "I", value) for order in "<>" for value in (0, 1, 8, 2**16 - 1, 2**31, 2**32 - 1)
]


def mutate_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, source, length = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1), rng.randrange(1, 24)
        replaced, new = rng.choice(
            [
                (1, rng.randbytes(1)),
                (1, bytes([rng.randrange(20)])),
                (4, rng.choice(EXTREMES)),
                (length, data[source : source + length]),
                (rng.choice([0, length, len(data)]), data[source : source + 2]),
            ]
        )
        data[at : at + replaced] = new
    return bytes(data)


def mutate_words(text, rng):
    """Swap numbers and words, so that most results are still well-formed."""
    tokens = re.findall(r"[\d.]+|[a-zA-Z-]+|.", text, re.DOTALL)
    places = [at for at, token in enumerate(tokens) if token[0].isalnum()]
    for at in rng.sample(places, rng.choice([1, 2, 4])):
        odd = ["", "0", "-1", "1e308", "1e-320", "nan", "9" * 30, "50%", "null", "[]"]
        tokens[at] = rng.choice(odd) if rng.random() < 0.6 else tokens[rng.choice(places)]
    return "".join(tokens)


def mutations(sample, mutate, rounds=ROUNDS):
    for seed in range(rounds):
        print("seed", seed)  # The last one printed is the one that failed.
        yield mutate(sample, random.Random(seed))


def assert_can_be_written(document, folder, number):
    """To one format in turn. What is written must read again, with no damage of our own making."""
    suffixes = ["png", "tif", "jpg", "webp", "exr"]
    path = folder / f"out.{suffixes[number % len(suffixes)]}"
    try:
        write_image(path, document)
    except InputError:
        return
    again = read_image(path)
    assert again.pixels.shape[:2] == document.pixels.shape[:2] and not again.metadata.damaged


CHUNKS = {
    "EXIF": (EXIF, lambda data: (b"eXIf", data)),
    "XMP": (XMP, lambda data: (b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + data)),
    "resources": (
        RESOURCES,
        lambda data: (b"tEXt", b"Raw profile type 8bim\0\n8bim\n0\n" + data.hex().encode()),
    ),
    "profile": (profiles.adobe_rgb(), lambda data: (b"iCCP", b"a\0\0" + zlib.compress(data))),
    "text": (b"Title\0\1\0en\0Title\0" + zlib.compress(b"words"), lambda data: (b"iTXt", data)),
    "chromaticities": (
        struct.pack(">8I", 31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000),
        lambda data: (b"cHRM", data),
    ),
}


@pytest.mark.parametrize("case", CHUNKS)
def test_damaged_metadata_never_costs_the_picture(case, tmp_path):
    sample, as_chunk = CHUNKS[case]
    for number, data in enumerate(mutations(sample, mutate_bytes)):
        (tmp_path / "in").write_bytes(png(as_chunk(data)))
        document = read_image(tmp_path / "in")
        assert document.pixels.shape == (8, 8, 3) and (document.pixels == 255).all()
        assert_can_be_written(document, tmp_path, number)


def tiff():
    stream = io.BytesIO()
    tags = [(700, "B", len(XMP), XMP), (34377, "B", 40, RESOURCES[:40]), (33550, "d", 3, (1, 1, 0))]
    tifffile.imwrite(stream, PIXELS, extratags=tags, resolution=(300, 300), metadata=None)
    return stream.getvalue()


def jpeg():
    resources = jpeg_segment(0xFFED, b"Photoshop 3.0\0" + image_resource(1028, IPTC))
    return encoded(Image.fromarray(PIXELS), "JPEG", exif=b"Exif\0\0" + EXIF, extra=resources, optimize=True)


FILES = {
    "PNG": lambda: png((b"pHYs", bytes(8) + b"\1"), (b"gAMA", b"\0\1\0\0"), (b"eXIf", EXIF)),
    "JPEG": jpeg,
    "TIFF": tiff,
    "PSD": lambda: psd(PIXELS, 3, layer_count=2, packbits=True, resources=RESOURCES),
    "JPEG 2000": lambda: imagecodecs.jpeg2k_encode(PIXELS, codecformat="jp2", reversible=True),
    "AVIF": lambda: encoded(Image.fromarray(PIXELS), "AVIF", exif=EXIF),
    "OpenEXR": lambda: exr({"Y": PIXELS[..., 0].astype("f2")}, owner="Mine", focus=2.5),
}


@pytest.mark.parametrize("case", FILES)
def test_a_damaged_image_is_refused_or_can_be_written_again(case, tmp_path, monkeypatch):
    monkeypatch.setattr("exemplar.errors.MAX_PIXELS", 10_000)  # A mutated size would only slow the test.
    read = 0
    for data in mutations(FILES[case](), mutate_bytes):
        (tmp_path / "in").write_bytes(data)
        try:
            document = read_image(tmp_path / "in")
        except InputError:
            continue
        assert_can_be_written(document, tmp_path, read := read + 1)
    assert 0 < read < ROUNDS


DRAWING = svg(
    """<style>g > .a:first-child, #b { stroke: rgb(0, 0, 9); stroke-width: 2px }</style>
    <defs><symbol id="s" viewBox="0 0 4 4"><circle cx="2" cy="2" r="1"/></symbol></defs>
    <g transform="rotate(9 1 2) skewX(3)" style="transform-box: fill-box; transform-origin: 5% 1em">
    <path class="a" d="M 1 2 C 3 4 5 6 7 8 A 5 4 30 1 0 9 9 z q 1 2 3 4"/>
    <rect id="b" width="5em" height="4" rx="1" font-size="9"/>
    <polyline points="1,2 3,4 5,0"/><use href="#s" x="3" width="8" height="8"/></g>""",
    'width="2in" height="30mm" viewBox="0 0 64 48" preserveAspectRatio="xMinYMax slice"',
)


def test_a_damaged_drawing_is_refused_or_gives_finite_lines(tmp_path):
    read = 0
    for text in mutations(DRAWING, mutate_words, 3 * ROUNDS):
        (tmp_path / "in.svg").write_text(text)
        with contextlib.suppress(InputError):
            lines = read_paths(tmp_path / "in.svg", (64, 48), fit=bool(read % 2))
            assert lines and all(line.shape[1] == 2 and np.isfinite(line).all() for line in lines)
            read += 1
    assert 0 < read < 3 * ROUNDS


def test_a_damaged_message_ends_the_stream_or_is_whole():
    protocol.send(
        stream := io.BytesIO(), {"id": 1, "image": protocol.Picture((2, 3, 1), "uint16", b"a" * 12)}
    )
    sample, read = stream.getvalue(), 0
    texts = (text.encode() for text in mutations(sample.decode(), mutate_words))
    for data in [*texts, *mutations(sample, mutate_bytes)]:
        with contextlib.suppress(EOFError):
            pictures = protocol.receive(io.BytesIO(data)).values()
            assert all(len(each.data) == each.size_in_bytes for each in pictures if hasattr(each, "data"))
            read += 1
    assert 0 < read < 2 * ROUNDS
