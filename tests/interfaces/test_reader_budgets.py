"""Small files that ask for minutes or gigabytes are refused, and large honest ones are read."""

import struct
import zlib

import pytest
from PIL import Image

from exemplar import InputError
from exemplar.files.reading import read_image
from exemplar.files.svg import read_paths
from file_builders import directory, encoded, png, svg

LINE = '<path d="M10 10 L 50 40"/>'


@pytest.fixture
def file(tmp_path):
    def save(content):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "file"

    return save


def cloned_polyline():
    points = " ".join(f"{at % 64},{at % 61}" for at in range(5000))
    clones = "".join(f'<g id="a{at + 1}">' + f'<use href="#a{at}"/>' * 10 + "</g>" for at in range(4))
    return f'<defs><polyline id="a0" points="{points}"/>{clones}</defs><use href="#a4"/>'


COSTLY_DRAWINGS = {
    "nested boxes": '<g style="transform:rotate(1deg);transform-box:fill-box">' * 24 + LINE + "</g>" * 24,
    "cloned polyline": cloned_polyline(),
    "long selector": "<style>x " + "g " * 12 + "path{stroke:red}</style>" + "<g>" * 40 + LINE + "</g>" * 40,
}


@pytest.mark.parametrize("case", COSTLY_DRAWINGS)
def test_a_drawing_over_its_budget_is_refused(file, case):
    with pytest.raises(InputError, match="too many shapes, clones or style rules"):
        read_paths(file(svg(COSTLY_DRAWINGS[case])))


def test_a_drawing_of_many_styled_curves_is_read(file):
    curve = (
        '<path class="a" style="fill:none" transform="rotate(3)" d="M{} 10 c 20 90 60 -90 80 0 s 9 9 40 2"/>'
    )
    body = "<style>g .a{stroke:red}</style><g>" + "".join(map(curve.format, range(3000))) + "</g>"
    assert len(read_paths(file(svg(body)))) == 3000


def shared_tags(count, size, *, in_camera_directory):
    """A TIFF structure whose tags all point to one block, of which a plain reader makes a copy for each."""
    main = directory((34665, 4, 1, 26)) if in_camera_directory else b""
    tags = directory(*((code + 1, 7, size, 8) for code in range(count)))
    return b"II*\0" + struct.pack("<I", 8) + main + tags + bytes(size)


def many_texts():
    text = zlib.compress(bytes(16 << 20))
    return png(*[(b"zTXt", b"k%d\0\0" % number + text) for number in range(40)])


def jpeg_with_shared_tags():
    tags = b"Exif\0\0" + shared_tags(2700, 32000, in_camera_directory=False)
    return encoded(Image.new("L", (8, 8)), "JPEG", exif=tags)


COSTLY_IMAGES = {
    "shared tags in a PNG": lambda: png((b"eXIf", shared_tags(20000, 400000, in_camera_directory=True))),
    "shared tags in a TIFF": lambda: shared_tags(4000, 400000, in_camera_directory=False),
    "shared tags in a JPEG": jpeg_with_shared_tags,
    "many texts": many_texts,
}


@pytest.mark.parametrize("case", COSTLY_IMAGES)
def test_metadata_over_its_budget_is_refused(file, case):
    with pytest.raises(InputError, match="metadata that unpacks to over 64 MB"):
        read_image(file(COSTLY_IMAGES[case]()))


def test_a_long_text_within_the_budget_is_read(file):
    text = "a" * (20 << 20)
    document = read_image(file(png((b"zTXt", b"Comment\0\0" + zlib.compress(text.encode())))))
    assert document.metadata.text == (("Comment", text),)


def test_unclosed_xmp_is_left_out_with_a_note(file):
    packet = zlib.compress(b"<xmp:Thumbnails>" * 60000)
    document = read_image(file(png((b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + packet))))
    assert not document.metadata.xmp and "XMP" in document.notes[0]
