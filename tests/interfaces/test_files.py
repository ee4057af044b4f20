"""Files as people have them. The samples are made here, byte by byte where Pillow cannot."""

import errno
import io
import itertools
import os
import struct
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from exemplar import InputError
from exemplar.files.document import Document
from exemplar.files.reading import read_image, read_images, read_mask
from exemplar.files.writing import write_image
from pictures import as_type, disc, grain

RGB = as_type(grain((24, 32)), np.uint8)
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def png(samples, depth, colour_type, size=None, **chunks):
    bits = np.unpackbits(samples.astype(">u2").reshape(len(samples), -1, 1).view(np.uint8), axis=2)[
        ..., -depth:
    ]
    rows = np.packbits(bits.reshape(len(samples), -1), axis=1)
    header = struct.pack(">IIBBBBB", *(size or samples.shape[1::-1]), depth, colour_type, 0, 0, 0)
    parts = {
        "IHDR": header,
        **chunks,
        "IDAT": chunks.get("IDAT") or zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes()),
        "IEND": b"",
    }
    named = [kind.encode() + body for kind, body in parts.items()]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(part) - 4) + part + struct.pack(">I", zlib.crc32(part)) for part in named
    )


def saved(tmp_path, data, name="picture.png"):
    (tmp_path / name).write_bytes(data)
    return tmp_path / name


def encoded(pixels, kind, mode=None, **settings):
    image, stream = Image.fromarray(pixels), io.BytesIO()
    image.convert(mode or image.mode).save(stream, kind, **settings)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("colour_type", "channels", "depth"),
    [(0, 1, depth) for depth in (1, 2, 4, 8, 16)]
    + [(*kind, depth) for kind in ((2, 3), (4, 2), (6, 4)) for depth in (8, 16)],
)
@pytest.mark.parametrize("keyed", [False, True])
def test_every_kind_of_png(tmp_path, colour_type, channels, depth, keyed):
    samples = np.random.default_rng(0).integers(2**depth, size=(9, 11, channels))
    samples[0, 0] = 1
    white = 65535 if depth == 16 else 255
    expected, chunks = samples * (white // (2**depth - 1)), {}
    if keyed and channels in (1, 3):
        chunks["tRNS"] = b"\0\1" * channels
        expected = np.dstack([expected, (samples != 1).any(axis=2) * white])
    pixels = read_image(saved(tmp_path, png(samples, depth, colour_type, **chunks))).pixels
    assert np.array_equal(np.atleast_3d(pixels), expected) and np.iinfo(pixels.dtype).max == white


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
def test_palette_png_with_transparency(tmp_path, depth):
    palette, indices = np.uint8([[255, 0, 0, 10], [0, 9, 200, 255]]), np.eye(5, dtype=int)
    data = png(indices, depth, 3, PLTE=palette[:, :3].tobytes(), tRNS=palette[:, 3].tobytes())
    assert np.array_equal(read_image(saved(tmp_path, data)).pixels, palette[indices])


def test_an_interlaced_png_with_gamma_and_a_bad_profile_is_read_as_stored(tmp_path, capfd):
    passes = (0, 8, 0, 8), (0, 8, 4, 8), (4, 8, 0, 4), (0, 4, 2, 4), (2, 4, 0, 2), (0, 2, 1, 2), (1, 2, 0, 1)
    rows = [
        b"\0" + row.tobytes() for top, down, left, across in passes for row in RGB[top::down, left::across]
    ]
    header = struct.pack(">IIBBBBB", *RGB.shape[1::-1], 8, 2, 0, 0, 1)
    chunks = {"IHDR": header, "gAMA": b"\0\1\0\0", "iCCP": b"a\0\0" + zlib.compress(b"junk" * 40)}
    document = read_image(saved(tmp_path, png(RGB, 8, 2, **chunks, IDAT=zlib.compress(b"".join(rows)))))
    assert (
        np.array_equal(document.pixels, RGB) and document.profile is None and capfd.readouterr() == ("", "")
    )


@pytest.mark.parametrize("shape", [(1, 1), (3000, 1), (1, 3000, 2), (500, 700, 4)])
def test_noise_of_any_shape_fits_in_a_png(tmp_path, shape):
    noise = np.random.default_rng(0).integers(65536, size=shape, dtype=np.uint16)
    for pixels in noise, noise.astype(np.uint8):
        write_image(tmp_path / "noise.png", Document(pixels))
        assert np.array_equal(read_image(tmp_path / "noise.png").pixels, pixels)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "deep TIFF", "deep LZW TIFF"])
def test_orientation(tmp_path, orientation, kind):
    exif = Image.Exif()
    exif[0x0112] = orientation
    pixels = RGB[..., 0] * np.uint16(257) if "deep" in kind else RGB
    settings = (
        {"compression": "tiff_lzw"}
        if "LZW" in kind
        else {"lossless": True, "quality": 100, "subsampling": 0}
        if "TIFF" not in kind
        else {}
    )
    found = read_image(saved(tmp_path, encoded(pixels, kind.split()[-1], exif=exif, **settings))).pixels
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(encoded(pixels, "PNG", exif=exif))))
    assert np.abs(found.astype(int) - np.asarray(upright)).max() <= 4


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_cmyk_is_converted_and_says_so(tmp_path, kind):
    document = read_image(
        saved(tmp_path, encoded(RGB, kind, "CMYK", **({"quality": 100} if kind == "JPEG" else {})))
    )
    assert np.abs(document.pixels.astype(int) - RGB).max() <= 4 and "CMYK" in document.notes[0]


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
@pytest.mark.parametrize("form", ["lzw", "planar", "big-endian", "premultiplied"])
def test_deep_tiff(tmp_path, dtype, form):
    values, path = grain((24, 32), 4), tmp_path / "deep.tif"
    pixels = as_type(values if form == "premultiplied" else values[..., :3], dtype)
    if form == "lzw":
        cv2.imwrite(str(path), pixels[..., ::-1], [cv2.IMWRITE_TIFF_COMPRESSION, 5])
    elif form == "premultiplied":
        values[..., :3] *= values[..., 3:]
        tifffile.imwrite(path, as_type(values.copy(), dtype), photometric="rgb", extrasamples=["assocalpha"])
        pixels = as_type(grain((24, 32), 4), dtype)
    elif form == "planar":
        tifffile.imwrite(path, np.moveaxis(pixels, 2, 0), photometric="rgb", planarconfig="separate")
    else:
        tifffile.imwrite(path, pixels, photometric="rgb", byteorder=">")
    found = read_image(path).pixels
    assert found.dtype == dtype and np.allclose(found, pixels, rtol=2e-3 * (form == "premultiplied"))


KEPT = [(".png", "uint8"), (".PNG", "uint16"), (".tif", "uint8"), (".tif", "uint16"), (".TIFF", "float32")]


@pytest.mark.parametrize(
    ("suffix", "dtype", "channels"), [(*kind, count) for kind, count in itertools.product(KEPT, (1, 2, 3, 4))]
)
def test_depth_alpha_profile_and_resolution_survive(tmp_path, suffix, dtype, channels):
    pixels, path = as_type(grain((300, 20), channels), dtype), tmp_path / f"été 写真{suffix}"
    assert write_image(path, Document(pixels, PROFILE, (300, 150))) == []
    document = read_image(path)
    assert np.array_equal(np.atleast_3d(document.pixels), pixels) and document.pixels.dtype == dtype
    assert document.profile == PROFILE and document.dpi == pytest.approx((300, 150), abs=0.05)


@pytest.mark.parametrize(
    ("name", "dtype", "losses"),
    [
        ("a.jpg", "uint16", ["transparency", "16 bits"]),
        ("a.png", "float32", ["floating"]),
        ("a.webp", "uint8", ["resolution"]),
    ],
)
def test_what_a_format_cannot_hold_is_named(tmp_path, name, dtype, losses):
    warnings = write_image(tmp_path / name, Document(as_type(grain((9, 9), 4), dtype), PROFILE, (300, 300)))
    assert all(loss in warning for loss, warning in zip(losses, warnings, strict=True))
    assert read_image(tmp_path / name).profile == PROFILE


def test_content_counts_and_not_the_extension(tmp_path):
    assert np.array_equal(
        read_image(saved(tmp_path, encoded(RGB, "WEBP", lossless=True), "PHOTO.JPG")).pixels, RGB
    )


SPOT = disc((40, 48), (20, 20), 9)
WHITE = SPOT * np.uint8(255)
MASKS = {
    "grey": encoded(WHITE, "PNG"),
    "16-bit": encoded(SPOT * np.uint16(65535), "PNG"),
    "1-bit": encoded(SPOT, "PNG"),
    "red on black": encoded(np.dstack([WHITE, WHITE * 0, WHITE * 0]), "PNG"),
    "jpeg": encoded(WHITE, "JPEG", quality=60),
    "black on clear": encoded(np.dstack([WHITE * 0, WHITE]), "PNG"),
    "photo cut out": encoded(np.dstack([as_type(grain((40, 48)), np.uint8), WHITE]), "PNG"),
    "opaque alpha": encoded(np.dstack([WHITE, WHITE | 255]), "PNG"),
    "clear margin": encoded(np.dstack([WHITE, disc((40, 48), (20, 20), 15) * np.uint8(255)]), "PNG"),
}


@pytest.mark.parametrize("data", MASKS.values(), ids=list(MASKS))
def test_masks(tmp_path, data):
    assert np.array_equal(read_mask(saved(tmp_path, data)), SPOT)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "WEBP", "deep PNG", "deep TIFF"])
def test_truncated_files_are_refused(tmp_path, kind):
    data = encoded(RGB[..., 0] * np.uint16(257) if "deep" in kind else RGB, kind.split()[-1])
    with pytest.raises(InputError, match=r"damaged|not an image"):
        read_image(saved(tmp_path, data[: len(data) * 4 // 5]))


def test_bombs_are_refused_by_their_header(tmp_path):
    tifffile.imwrite(tmp_path / "bomb.tif", shape=(20000, 20000), dtype="uint16")
    for path in tmp_path / "bomb.tif", saved(tmp_path, png(np.zeros((1, 1)), 8, 0, size=(60000, 60000))):
        with pytest.raises(InputError, match="250 megapixels"):
            read_image(path)


def test_missing_and_foreign_files(tmp_path):
    with pytest.raises(InputError, match="holds no images"):
        read_images([tmp_path])
    for path, words in (
        (tmp_path / "no.png", "Cannot read"),
        (tmp_path, "Cannot read"),
        (saved(tmp_path, b""), "not an image"),
    ):
        with pytest.raises(InputError, match=words):
            read_image(path)


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = saved(tmp_path, b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_image(path, Document(RGB))
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"
