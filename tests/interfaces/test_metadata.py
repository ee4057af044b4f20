"""What a file says about its picture outlives a filter, and stays true."""

import base64
import io
import itertools
import os
import struct
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageCms, IptcImagePlugin, JpegImagePlugin, PngImagePlugin

import exemplar
from exemplar.cli import main
from exemplar.files import profiles
from exemplar.files.document import Document
from exemplar.files.reading import read_image
from exemplar.files.writing import write_image
from file_builders import directory, encoded, exr, heic, image_resource, jpeg_segment, psd
from pictures import as_type, disc, grain, photo

PHOTO, CAMERA, GPS = as_type(grain((40, 56)), np.uint8), 0x8769, 0x8825
OWNER, DATE, IPTC = "© Zoë".encode(), "2020:01:02 03:04:05", b"\x1c\x02\x78\0\x07Caption"
XMP = (
    b'<rdf:Description tiff:Orientation="6" exif:PixelXDimension="56" GPano:ProjectionType="equirectangular"'
    b' GImage:Data="OLD"><exif:PixelYDimension>40</exif:PixelYDimension><xmp:Thumbnails><rdf:Alt><rdf:li/>'
    b"<xmpGImg:image>OLD</xmpGImg:image></rdf:Alt></xmp:Thumbnails></rdf:Description>"
)
THUMBNAIL = b"\xff\xd8\xff\xdbOLD PICTURE\xff\xd9"
WIDE = profiles.adobe_rgb()
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def camera_exif(order):
    exif = Image.Exif()
    exif.endian = order
    exif.update({0x0112: 6, 0x8298: OWNER})
    exif[CAMERA] = {0x9003: DATE, 0xA002: 56, 0xA003: 40, 0x927C: b"maker's own" + THUMBNAIL}
    exif[GPS] = {1: "N", 2: (48.0, 51.0, 29.5)}
    block = bytearray(exif.tobytes()[6:])
    struct.pack_into(order + "I", block, 10 + 12 * len(exif), len(block))
    entries = struct.pack(
        order + "H" + "HHII" * 2 + "I", 2, 513, 4, 1, len(block) + 30, 514, 4, 1, len(THUMBNAIL), 0
    )
    return b"Exif\0\0" + bytes(block) + entries + THUMBNAIL


def from_a_camera(name, order="<"):
    image, exif = Image.fromarray(PHOTO), camera_exif(order)
    if name.endswith("tif"):
        tags = Image.Exif()
        tags.load(exif)
        tags[0x8298], tags[700] = OWNER, XMP
        image.save(name, exif=tags, icc_profile=WIDE)
    else:
        chunks = PngImagePlugin.PngInfo()
        chunks.add_itxt("XML:com.adobe.xmp", XMP.decode(), zip=True)
        image.save(name, exif=exif, xmp=XMP, pnginfo=chunks, icc_profile=WIDE)
    return name


def widen(name, output, *flags):
    assert main(["extend-canvas", name, "--left", "3", *flags, "-o", output]) == 0
    return Image.open(output)


@pytest.mark.parametrize(
    ("source", "target"), list(itertools.product(["jpg", "png", "tif", "webp"], repeat=2))
)
def test_tags_survive_with_orientation_and_size_put_right(source, target, capsys):
    out = widen(from_a_camera(f"in.{source}", ">" if source == "jpg" else "<"), f"out.{target}")
    exif, data = out.getexif(), Path(f"out.{target}").read_bytes()
    camera = exif.get_ifd(CAMERA)
    assert out.size == (camera[0xA002], camera[0xA003]) == (43, 56) and exif.get(0x0112, 1) == 1
    assert OWNER in data and camera[0x9003] == DATE and exif.get_ifd(GPS)[2] == (48, 51, 29.5)
    assert camera[0x927C].startswith(b"maker's own") and b"OLD" not in data
    assert out.info["xmp"] == (
        b'<rdf:Description tiff:Orientation="1" exif:PixelXDimension="43" '
        b'GPano:ProjectionType="equirectangular">'
        b"<exif:PixelYDimension>56</exif:PixelYDimension></rdf:Description>"
    )
    assert all("resolution" in line for line in capsys.readouterr().err.splitlines())


def test_a_maker_note_stays_where_its_own_offsets_expect_it():
    before = Image.open(from_a_camera("in.jpg")).info["exif"]
    assert widen("in.jpg", "out.jpg").info["exif"].index(b"maker") == before.index(b"maker")


LENS = b"Example 24-70mm F2.8\0"


def with_maker_note(name, offset):
    """As Canon's does, the note points to a value by its offset in the EXIF block. A preview precedes it."""
    preview = encoded(Image.new("L", (8, 8)), "JPEG", comment="OLD")
    note = directory((0x95, 2, len(LENS), offset + 18 + len(preview))) + preview + LENS
    tags = b"II*\0\x08\0\0\0" + directory((CAMERA, 4, 1, 26)) + directory((0x927C, 7, len(note), offset))
    Image.fromarray(PHOTO).save(name, exif=b"Exif\0\0" + tags.ljust(offset, b"\0") + note)
    return name


@pytest.mark.parametrize("offset", [44, 3000])
@pytest.mark.parametrize("target", ["jpg", "png", "tif", "webp"])
def test_a_maker_note_s_offsets_still_lead_to_its_values(target, offset):
    out = widen(with_maker_note("in.png", offset), f"out.{target}")
    block = Path("out.tif").read_bytes() if target == "tif" else out.info["exif"].removeprefix(b"Exif\0\0")
    count, start = struct.unpack_from("<II", out.getexif().get_ifd(CAMERA)[0x927C], 6)
    assert block[start : start + count] == LENS and b"OLD" not in block
    assert np.array_equal(np.asarray(out)[:, 3:], PHOTO) or target == "jpg"


def test_a_maker_note_that_cannot_keep_its_offset_is_named(capsys):
    assert 0x927C not in widen(with_maker_note("in.png", 50000), "out.tif").getexif().get_ifd(CAMERA)
    assert "maker note" in capsys.readouterr().err


@pytest.mark.parametrize("target", ["jpg", "png", "tif", "webp"])
def test_strip_leaves_the_picture_upright_and_in_its_colours(target):
    out = widen(from_a_camera("in.jpg"), f"out.{target}", "--strip")
    data = Path(f"out.{target}").read_bytes()
    assert not any(secret in data for secret in (OWNER, DATE.encode(), b"GPano", b"maker"))
    assert out.size == (43, 56) and out.info["icc_profile"] == WIDE and not out.getexif().get_ifd(GPS)


def test_iptc_and_comments_go_through_every_format_that_holds_them():
    preview = b"\x1c\x02\xca" + struct.pack(">H", len(THUMBNAIL)) + THUMBNAIL
    resources = image_resource(1036, THUMBNAIL) + image_resource(1028, preview + IPTC)
    segment = jpeg_segment(0xFFED, b"Photoshop 3.0\0" + resources)
    Image.fromarray(PHOTO).save("0.jpg", extra=segment, comment="été")
    for before, after in itertools.pairwise(["0.jpg", "1.jpg", "2.png", "3.tif", "4.jpg"]):
        write_image(Path(after), read_image(Path(before)))
        assert b"OLD" not in Path(after).read_bytes()
    assert (
        Image.open("1.jpg").info["comment"] == "été".encode() and Image.open("2.png").text["Comment"] == "été"
    )
    assert IptcImagePlugin.getiptcinfo(Image.open("4.jpg")) == {(2, 120): b"Caption"}
    assert "été".encode() in Image.open("4.jpg").info["exif"]


@pytest.mark.parametrize("pixels", [PHOTO, PHOTO[..., 0] * np.uint16(257)])
def test_png_keeps_its_text_and_colour_chunks(pixels, capsys):
    chunks, texts = PngImagePlugin.PngInfo(), {"Title": "été", "Copyright": "写真", "parameters": "a" * 900}
    chunks.add(b"gAMA", (100000).to_bytes(4, "big"))
    chunks.add(b"cICP", bytes([9, 16, 0, 1]))
    chunks.add(b"tIME", b"\7\xe4\1\2\3\4\5")
    for number, (keyword, text) in enumerate(texts.items()):
        chunks.add_text(keyword, text, zip=number > 0)
    block = camera_exif("<")
    chunks.add_text("Raw profile type exif", f"\nexif\n{len(block)}\n{block.hex()}\n")
    Image.fromarray(pixels).save("in.png", pnginfo=chunks)
    out = widen("in.png", "out.png")
    assert (
        out.text == texts and out.info["gamma"] == 1 and b"cICP\x09\x10\0\1" in Path("out.png").read_bytes()
    )
    assert out.size == (43, 56) and OWNER in out.info["exif"] and not capsys.readouterr().err
    assert b"tIME\7\xe4" in Path("out.png").read_bytes()
    out = widen("in.png", "out.png", "--strip")
    assert not out.text and out.info["gamma"] == 1
    assert "été".encode() in widen("in.png", "out.jpg").info["exif"]
    said = capsys.readouterr().err
    assert "'parameters'" in said and "cICP" in said


def test_png_s_gamma_becomes_a_profile_elsewhere():
    linear = Document(np.full((8, 8, 3), 55, np.uint8), colour_chunks={b"gAMA": (100000).to_bytes(4, "big")})
    assert write_image(Path("out.tif"), linear) == []
    out = Image.open("out.tif")
    assert (
        ImageCms.profileToProfile(out, io.BytesIO(out.info["icc_profile"]), io.BytesIO(SRGB)).getpixel((0, 0))
        == (128,) * 3
    )


def test_a_camera_s_adobe_rgb_outlives_its_exif():
    exif = Image.Exif()
    exif[CAMERA] = {0xA001: 65535, 0xA005: {1: "R03"}}
    Image.fromarray(PHOTO).save("in.jpg", exif=exif)
    profile = widen("in.jpg", "out.jpg", "--strip").info["icc_profile"]
    srgb_green_in_adobe_rgb = np.uint8([[(144, 255, 60)]])
    assert np.allclose(converted(np.uint8([[(0, 255, 0)]]), SRGB, profile), srgb_green_in_adobe_rgb, atol=1)


def test_what_cannot_be_kept_is_named(capsys):
    widen(from_a_camera("in.png"), "out.tga")
    said = capsys.readouterr().err
    assert all(loss in said for loss in ("EXIF", "XMP", "colour profile"))
    Image.fromarray(PHOTO).save(
        "long.webp", xmp=b"<x>" + b"a" * 70000 + b"</x>", exif=b"MM\0*\xff\xff\xff\xff"
    )
    assert "xmp" not in widen("long.webp", "out.jpg").info
    said = capsys.readouterr().err
    assert "XMP data, which is over 64 kB" in said and "EXIF data of long.webp is damaged" in said


def test_clipping_paths_and_extended_xmp_are_not_dropped_in_silence():
    path = image_resource(2000, bytes(26))
    segments = {0xFFED: b"Photoshop 3.0\0" + path, 0xFFE1: b"http://ns.adobe.com/xmp/extension/\0more"}
    extra = b"".join(jpeg_segment(marker, body) for marker, body in segments.items())
    Image.fromarray(PHOTO).save("in.jpg", extra=extra)
    tifffile.imwrite("in.tif", PHOTO, extratags=[(34377, "B", len(path), path)])
    paths, xmp = read_image(Path("in.jpg")).notes
    assert "paths" in paths and "XMP" in xmp and "paths" in read_image(Path("in.tif")).notes[0]
    Path("in.psd").write_bytes(psd(PHOTO, 3, resources=path))
    assert "paths" in read_image(Path("in.psd")).notes[0]


GEOTIFF = [
    (33550, "d", 3, (0.05, 0.05, 0)),
    (33922, "d", 6, (0, 0, 0, 5e5, 54e5, 0)),
    (34735, "H", 4, (1, 1, 0, 0)),
]


def heal(name, output):
    Image.fromarray(disc(PHOTO.shape, (20, 28), 4)).save("mask.png")
    assert main(["heal", name, "--mask", "mask.png", "-o", output]) == 0


def test_a_geotiff_keeps_its_position_or_a_warning_says_why_not(capsys):
    tifffile.imwrite("in.tif", PHOTO, extratags=GEOTIFF, metadata=None)
    heal("in.tif", "out.tif")
    with tifffile.TiffFile("out.tif") as out:
        assert all(out.pages[0].tags[code].value == values for code, _, _, values in GEOTIFF)
    assert not capsys.readouterr().err
    heal("in.tif", "out.png")
    assert "PNG cannot hold the GeoTIFF position" in capsys.readouterr().err
    assert 33922 not in widen("in.tif", "wide.tif").tag_v2
    assert "GeoTIFF position would not fit the new size" in capsys.readouterr().err


def test_an_unknown_tiff_tag_is_named(capsys):
    tifffile.imwrite("in.tif", PHOTO, extratags=[(65000, "s", 0, "private")])
    heal("in.tif", "out.tif")
    assert "TIFF tag 65000" in capsys.readouterr().err


def test_an_exr_keeps_its_attributes_or_a_warning_names_them(capsys):
    attributes = {"focus": 2.5, "frame": 12, "worldToCamera": np.arange(16, dtype="f4").reshape(4, 4)}
    Path("in.exr").write_bytes(exr({"Y": grain(PHOTO.shape[:2])[..., 0]}, **attributes))
    heal("in.exr", "out.exr")
    header = dict(OpenEXR.File("out.exr").header())
    assert all(np.array_equal(header[key], value) for key, value in attributes.items())
    assert not capsys.readouterr().err
    heal("in.exr", "out.tif")
    said = capsys.readouterr().err
    assert all(repr(key) in said for key in attributes)


@pytest.mark.parametrize("kind", ["HEIC", "AVIF"])
def test_a_resolution_that_only_exif_states_is_kept(kind):
    exif = Image.Exif()
    exif.update({282: 350, 283: 350, 296: 2})
    tags = exif.tobytes()
    Path("in").write_bytes(
        heic(PHOTO, exif=tags) if kind == "HEIC" else encoded(Image.fromarray(PHOTO), kind, exif=tags)
    )
    assert widen("in", "out.tif").info["dpi"] == (350, 350)


@pytest.mark.parametrize("name", ["GCamera:RelitInputImageData", "Unheard:Of"])
@pytest.mark.parametrize(
    "form", ['<x {0}="{1}" dc:format="kept"/>', '<x dc:format="kept"><{0}>{1}</{0}></x>']
)
def test_a_picture_inside_xmp_is_removed(name, form):
    picture = base64.b64encode(encoded(Image.fromarray(PHOTO), "JPEG")).decode()
    Image.fromarray(PHOTO).save("in.jpg", xmp=form.format(name, picture).encode())
    packet = widen("in.jpg", "out.jpg").info["xmp"].decode()
    assert picture[:40] not in packet and 'dc:format="kept"' in packet


def test_a_description_of_the_old_layout_is_dropped():
    tifffile.imwrite("in.tif", PHOTO, bigtiff=True, byteorder=">", extratags=[(315, "s", 0, "Artist")])
    tags = widen("in.tif", "out.tif").tag_v2
    assert 270 not in tags and tags[315] == "Artist"


@pytest.mark.parametrize(
    ("mode", "settings"),
    [
        ("RGB", {"quality": 80}),
        ("RGB", {"quality": 40, "subsampling": 1, "progressive": True}),
        ("RGB", {"qtables": [list(range(2, 66)), [9] * 64, [17] * 64], "subsampling": 0}),
        ("L", {"quality": 60}),
    ],
)
def test_a_jpeg_keeps_its_quantisation_and_about_its_size(mode, settings):
    Image.fromarray(photo("chelsea.png")).convert(mode).save("in.jpg", **settings)
    before = Image.open("in.jpg")
    Image.fromarray(disc(before.size[::-1], (50, 50), 4)).save("mask.png")
    assert main(["heal", "in.jpg", "--mask", "mask.png", "-o", "out.jpg"]) == 0
    after = Image.open("out.jpg")
    assert after.quantization == before.quantization
    assert JpegImagePlugin.get_sampling(after) == JpegImagePlugin.get_sampling(before)
    assert 0.8 < os.path.getsize("out.jpg") / os.path.getsize("in.jpg") < 1.05
    assert np.abs(np.asarray(after, int) - np.asarray(before)).mean() < 0.5


@pytest.mark.parametrize(("name", "quality"), [("in.jpg", 30), ("in.png", 100)])
def test_jpeg_quality(name, quality):
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 256, (400, 400, 3), np.uint8))
    noise.save(name)
    noise.save("wanted.jpg", quality=quality)
    assert (
        widen(name, "out.jpg", "--jpeg-quality", str(quality)).quantization
        == Image.open("wanted.jpg").quantization
    )


def converted(pixels, source, target):
    return np.asarray(
        ImageCms.profileToProfile(Image.fromarray(pixels), io.BytesIO(source), io.BytesIO(target), 1)
    )


@pytest.mark.parametrize(
    ("first", "second"), [(WIDE, None), (None, WIDE), (SRGB, WIDE), (WIDE, WIDE)], ids=range(4)
)
def test_a_second_picture_is_converted_to_the_first_one_s_profile(first, second):
    green = np.full_like(PHOTO, (90, 170, 70))
    wanted = converted(green, second or SRGB, first or SRGB)
    Image.fromarray(wanted).save("first.png", icc_profile=first)
    Image.fromarray(green).save("second.png", icc_profile=second)
    assert main(["quilt", "second.png", "--canvas", "first.png", "-o", "out.png"]) == 0
    assert np.abs(np.asarray(Image.open("out.png"), int) - wanted).max() <= 2
    assert Image.open("out.png").info.get("icc_profile") == first

    grainy = green + PHOTO // 8
    Image.fromarray(grainy).save("second.png", icc_profile=second)
    assert (
        main(["analogy", "first.png", "--before", "first.png", "--after", "second.png", "-o", "out.png"]) == 0
    )
    wanted = exemplar.analogy(wanted, converted(grainy, second or SRGB, first or SRGB), wanted)
    assert np.abs(np.asarray(Image.open("out.png")).mean(axis=(0, 1)) - wanted.mean(axis=(0, 1))).max() < 2


def test_a_source_is_converted_before_it_is_copied_from():
    Image.fromarray(np.full((40, 56), 128, np.uint8)).save("first.png")
    linear_grey = profiles.make_profile(profiles.REC_709, 1.0, grey=True)
    Image.fromarray(np.uint8(np.indices((40, 56))[1] % 2 * 30 + 40)).save(
        "second.png", icc_profile=linear_grey
    )
    Image.fromarray(disc((40, 56), (20, 28), 14)).save("mask.png")
    assert main(["heal", "first.png", "--mask", "mask.png", "--source", "second.png", "-o", "out.png"]) == 0
    middle = np.asarray(Image.open("out.png"))[16:24, 24:32]
    assert np.abs(np.diff(middle.astype(int))).mean() == pytest.approx(143 - 110, abs=1)


def test_conversion_keeps_alpha_and_depth_and_handles_grey():
    linear_grey = profiles.make_profile(profiles.REC_709, 1.0, grey=True)
    grey = Document(np.full((3, 3, 2), (14146, 999), np.uint16), linear_grey)
    assert np.allclose(profiles.convert(grey, Document(PHOTO)), (32896, 32896, 32896, 999), atol=5)
    assert np.allclose(profiles.convert(Document(np.full((3, 3, 3), 128, np.uint8)), grey), 14146, atol=5)
    with pytest.raises(ValueError, match="damaged"):
        profiles.convert(Document(PHOTO, WIDE[:150]), Document(PHOTO))
