"""Every kind of TIFF gives its true pixels, or advice."""

import itertools
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from exemplar import InputError
from exemplar.files.reading import read_image
from exemplar.files.writing import write_image
from exemplar.imaging.pixels import to_float
from pictures import as_type, grain

SHAPE = (21, 37)  # No multiple of a tile, nor of a byte's bits.
VALUES = grain(SHAPE, 3).astype(float)
ALPHA, EXTRA = np.linspace(0.5, 1, SHAPE[1]) + np.zeros(SHAPE), np.random.default_rng(1).random(SHAPE)
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
LAB = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
_BLACK = (1 - VALUES.max(axis=2, keepdims=True)) / 2
# What is stored, and what it shows.
KINDS = {
    "minisblack": (VALUES[..., :1], VALUES[..., :1]),
    "miniswhite": (1 - VALUES[..., :1], VALUES[..., :1]),
    "rgb": (VALUES, VALUES),
    "separated": (np.dstack([1 - VALUES / (1 - _BLACK), _BLACK]), VALUES),
}
FURTHER = [(), (0,), (1,), (2,), (2, 0), (0, 2), (0, 0)]
CODINGS = [
    (None, False),
    ("packbits", False),
    *itertools.product(("lzw", "zlib", "zstd", "lzma"), (False, True)),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "picture.tif"


def quantised(values, dtype):
    dtype = np.dtype(dtype)
    return values.astype(dtype) if dtype.kind == "f" else np.rint(values * np.iinfo(dtype).max).astype(dtype)


def save(path, samples, planar=False, **settings):
    if samples.shape[2:] == (1,):
        samples = samples[..., 0]
    elif samples.ndim == 3:
        settings["planarconfig"] = "separate" if planar else "contig"
        samples = np.moveaxis(samples, 2, 0) if planar else samples
    tifffile.imwrite(path, samples, **settings)


def by_hand(path, strip, shape, bits, photometric, more=()):
    """One uncompressed strip. `more` holds tags of shorts."""
    tags = {256: [shape[1]], 257: [shape[0]], 258: bits, 259: [1], 262: [photometric], 273: [8]}
    tags |= {277: [len(bits)], 278: [shape[0]], 279: [len(strip)], **dict(more)}
    data, table = strip + bytes(len(strip) % 2), b""
    for code, values in sorted(tags.items()):
        packed = struct.pack(f"<{len(values)}H", *values)
        if len(packed) > 4:
            data, packed = data + packed, struct.pack("<I", 8 + len(data))
        table += struct.pack("<HHI4s", code, 3, len(values), packed)
    path.write_bytes(
        b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", len(tags)) + table + bytes(4)
    )


def packed(samples, bits):
    digits = np.unpackbits(samples.astype(">u2").reshape(len(samples), -1, 1).view(np.uint8), axis=2)
    return np.packbits(digits[..., -bits:].reshape(len(samples), -1), axis=1).tobytes()


def error(path, truth):
    pixels = to_float(read_image(path).pixels)
    assert pixels.shape == np.atleast_3d(truth).shape
    return np.abs(pixels - np.atleast_3d(truth)).max()


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "uint32", "float16", "float32", "float64"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_matrix(path, kind, dtype):
    """Each layout meets each coding, and each kind of further channel."""
    stored, shown = KINDS[kind]
    step = {"uint8": 1 / 255, "uint16": 1 / 65535, "float16": 1e-3}.get(dtype, 1e-6)
    layouts = itertools.product((False, True), (None, (16, 16)), "<>")
    cases = zip(itertools.product(layouts, CODINGS), itertools.cycle(FURTHER))
    for ((planar, tile, order), (compression, predictor)), further in cases:
        colour = stored * ALPHA[..., None] if 1 in further else stored
        samples = quantised(np.dstack([colour, *(ALPHA if each else EXTRA for each in further)]), dtype)
        settings = {"tile": tile, "byteorder": order, "compression": compression, "predictor": predictor}
        settings["compressionargs"] = {"level": 0} if compression == "lzma" else None
        save(path, samples, planar, photometric=kind, extrasamples=further, rowsperstrip=8, **settings)
        document, case = read_image(path), (planar, further, settings)
        truth = np.dstack([shown, ALPHA]) if any(further) else shown
        slack = 0.51 + 2 * (1 in further) + 2 * (kind == "separated")
        assert document.pixels.itemsize >= samples.itemsize, case
        assert to_float(document.pixels).shape == truth.shape, case
        assert np.abs(to_float(document.pixels) - truth).max() <= slack * step, case
        assert len(document.extra_channels) == further.count(0), case
        assert all(
            np.abs(to_float(each)[..., 0] - EXTRA).max() <= step for each in document.extra_channels.values()
        )


@pytest.mark.parametrize("bits", [1, 2, 4, 6, 10, 12, 14])
@pytest.mark.parametrize("photometric", [0, 1, 2])
def test_depths_between_the_bytes(path, bits, photometric):
    samples = np.random.default_rng(0).integers(2**bits, size=(*SHAPE, 3 if photometric == 2 else 1))
    by_hand(path, packed(samples, bits), SHAPE, [bits] * samples.shape[2], photometric)
    truth = samples / (2**bits - 1)
    assert error(path, truth if photometric else 1 - truth) < 0.6 / (255 if bits < 8 else 65535)


@pytest.mark.parametrize("bits", [1, 2, 4, 8])
@pytest.mark.parametrize("scale", [1, 256, 257, "deep"])
def test_palettes(path, bits, scale):
    random = np.random.default_rng(0)
    indices, white = random.integers(2**bits, size=SHAPE), 65535 if scale == "deep" else 255
    colours = random.integers(white + 1, size=(2**bits, 3))
    colour_map = (colours * (1 if scale == "deep" else scale)).T.ravel().tolist()
    by_hand(path, packed(indices, bits), SHAPE, [bits], 3, {320: colour_map})
    assert np.array_equal(read_image(path).pixels, colours[indices])


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "packbits"])
@pytest.mark.parametrize("photometric", [0, 1])
def test_faxes(path, compression, photometric):
    Image.fromarray(EXTRA > 0.5).save(path, compression=compression, tiffinfo={274: 3})
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags["PhotometricInterpretation"].overwrite(photometric)
    assert error(path, ((EXTRA > 0.5) == photometric)[::-1, ::-1]) == 0


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("photometric", [8, 9])
def test_lab_becomes_srgb_and_loses_its_profile(path, dtype, photometric):
    lab = np.array([[(100, 0, 0), (0, 0, 0), (53.585, 0, 0), (54.29, 80.8, 69.89), (29.57, 68.29, -112.03)]])
    levels = np.iinfo(dtype).max + 1
    lightness = lab[..., :1] / 100 * (65280 if (photometric, dtype) == (9, "uint16") else levels - 1)
    chroma = np.rint(lab[..., 1:] * levels / 256) + levels // 2 * (photometric == 9)
    samples = (np.rint(np.dstack([lightness, chroma])) % levels).astype(dtype)
    by_hand(
        path,
        samples.tobytes(),
        (1, 5),
        [8 * samples.itemsize] * 3,
        photometric,
        {34675: np.frombuffer(LAB, "<u2")},
    )
    truth = np.array([[(255, 255, 255), (0, 0, 0), (128, 128, 128), (255, 0, 0), (0, 0, 255)]]) / 255
    document = read_image(path)
    assert error(path, truth) < 0.015 and document.pixels.dtype == dtype
    assert document.profile is None and "Lab" in document.notes[0]


def _press_profile():
    """A press whose every ink prints grey: lightness falls from 100 to 0 with the mean of the four."""
    corners = np.array(list(itertools.product((0, 1), repeat=4)))
    lab = np.column_stack([255 * (1 - corners.mean(axis=1)), np.full((16, 2), 128)]).round().astype("u1")
    ramp, identity = bytes(range(256)), (np.eye(3) * 65536).astype(">i4").tobytes()
    table = b"mft1" + bytes(4) + bytes([4, 3, 2, 0]) + identity + ramp * 4 + lab.tobytes() + ramp * 3
    header = struct.pack(">I4xI12s12x4s88x", 144 + len(table), 0x02100000, b"prtrCMYKLab ", b"acsp")
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_cmyk_goes_through_its_profile_and_loses_it(path, dtype):
    inks = quantised(
        np.array([[(0, 0, 0, 0), (1, 1, 0, 0), (0.5, 0.5, 0.5, 0.5), (1, 1, 1, 1)]], float), dtype
    )
    save(path, inks, photometric="separated", iccprofile=_press_profile())
    assert error(path, np.array([[1, 0.466, 0.466, 0]])[..., None].repeat(3, 2)) < 0.01
    assert read_image(path).profile is None


def _ycbcr(rgb):
    luma = rgb @ (0.299, 0.587, 0.114)
    return np.dstack(
        [luma, (rgb[..., 2] - luma) / 1.772 + 128 / 255, (rgb[..., 0] - luma) / 1.402 + 128 / 255]
    )


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("compression", [None, "lzw"])
def test_ycbcr(path, planar, compression):
    samples = quantised(_ycbcr(VALUES), "uint8")
    save(path, samples, planar, photometric="ycbcr", subsampling=(1, 1), compression=compression)
    assert error(path, VALUES) < 0.01


def test_subsampled_ycbcr(path):
    samples = quantised(_ycbcr(VALUES), "uint8")[..., [0, 0, 0, 0, 1, 2]]
    by_hand(path, samples.tobytes(), (2 * SHAPE[0], 2 * SHAPE[1]), [8] * 3, 6, {530: [2, 2], 274: [2]})
    assert error(path, VALUES.repeat(2, 0).repeat(2, 1)[:, ::-1]) < 0.012


RAMP = np.dstack([*np.mgrid[0.2:0.8:64j, 0.7:0.1:64j], np.full((64, 64), 0.4)])


@pytest.mark.parametrize("tile", [None, (32, 32)])
@pytest.mark.parametrize("compression", ["jpeg", "webp", "jpeg2000", "jpegxl", "png", "lerc"])
def test_picture_codecs(path, compression, tile):
    save(path, quantised(RAMP, "uint8"), photometric="rgb", compression=compression, tile=tile)
    assert error(path, RAMP) < 0.04


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_jpeg_of_every_kind(path, kind, planar):
    stored = {"minisblack": RAMP[..., :1], "miniswhite": 1 - RAMP[..., :1], "rgb": RAMP}
    samples = quantised(stored.get(kind, np.dstack([1 - RAMP, 0 * RAMP[..., 0]])), "uint8")
    save(path, samples, planar, photometric=kind, compression="jpeg")
    assert error(path, RAMP[..., :1] if kind.startswith("min") else RAMP) < 0.04


@pytest.mark.parametrize("mode", ["L", "RGB", "YCbCr", "CMYK", "RGBA", "LA"])
def test_jpeg_as_libtiff_writes_it(path, mode):
    image = Image.fromarray(quantised(RAMP, "uint8")).convert(mode)
    image.save(path, compression="jpeg", quality=98)
    assert (
        error(path, np.asarray(image.convert({"YCbCr": "RGB", "CMYK": "RGB"}.get(mode, mode))) / 255) < 0.03
    )


def test_half_floats_under_the_floating_point_predictor(path):
    half = VALUES[..., 0].astype(">f2")
    planes = half.view("u1").reshape(*SHAPE, 2).transpose(0, 2, 1).reshape(SHAPE[0], -1)
    strip = zlib.compress(np.diff(planes, axis=1, prepend=np.uint8(0)).tobytes())
    by_hand(path, strip, SHAPE, [16], 1, {259: [8], 317: [3], 339: [3]})
    assert np.array_equal(read_image(path).pixels, half)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_an_unspecified_channel_is_turned_with_the_picture_and_written_back(path, dtype, channels):
    samples, further = as_type(np.dstack([grain(SHAPE, channels), EXTRA]), dtype), [2, 0][channels % 2 :]
    kind = "rgb" if channels > 2 else "minisblack"
    save(path, samples, photometric=kind, extrasamples=further, extratags=[(274, "H", 1, 6)])
    document = read_image(path)
    assert write_image(path, document) == []
    with tifffile.TiffFile(path) as file:
        assert np.array_equal(file.asarray(), np.rot90(samples, -1))
        assert list(file.pages[0].extrasamples) == further
    assert any("extra channels" in warning for warning in write_image(path.with_suffix(".png"), document))
    assert np.atleast_3d(read_image(path.with_suffix(".png")).pixels).shape[2] == channels


def test_a_fourth_channel_that_is_not_declared_is_alpha(path):
    samples = quantised(np.dstack([VALUES, ALPHA]), "uint8")
    by_hand(path, samples.tobytes(), SHAPE, [8] * 4, 2)
    assert np.array_equal(read_image(path).pixels, samples)


def test_a_profile_of_another_colour_model_is_dropped(path):
    save(path, quantised(VALUES, "uint8"), photometric="rgb", iccprofile=LAB)
    document = read_image(path)
    assert document.profile is None and "does not fit" in document.notes[0]


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("photometric", ["rgb", "cfa", "linear_raw"])
def test_a_thumbnail_is_never_taken_for_the_picture(path, nested, photometric):
    samples = quantised(VALUES[..., 0] if photometric == "cfa" else VALUES, "uint16")
    with tifffile.TiffWriter(path) as file:
        file.write(quantised(VALUES[::4, ::4], "uint8"), subifds=int(nested), subfiletype=1)
        file.write(samples, photometric="minisblack" if photometric == "cfa" else "rgb")
    with tifffile.TiffFile(path, mode="r+b") as file:
        page = file.pages[0].pages[0] if nested else file.pages[1]
        page.tags["PhotometricInterpretation"].overwrite(int(tifffile.PHOTOMETRIC[photometric.upper()]))
    if photometric == "rgb":
        assert np.array_equal(read_image(path).pixels, samples) and not read_image(path).notes
    else:
        with pytest.raises(InputError, match=r"camera raw.*darktable"):
            read_image(path)


def test_further_pages_are_named(path):
    tifffile.imwrite(path, quantised(np.stack([EXTRA, ALPHA]), "uint8"), photometric="minisblack")
    assert error(path, EXTRA) < 0.003 and "several pages" in read_image(path).notes[0]


@pytest.mark.parametrize(
    ("bits", "photometric", "more"),
    [
        ([16], 1, {339: [2]}),
        ([64], 1, {339: [6]}),
        ([8] * 3, 10, {}),
        ([16] * 3, 32845, {}),
        ([8] * 4, 5, {332: [2]}),
        ([8] * 2, 2, {}),
        ([8], 1, {259: [32809]}),
    ],
)
def test_what_is_not_read_comes_with_advice(path, bits, photometric, more):
    by_hand(path, bytes(2 * sum(bits)), (4, 4), bits, photometric, more)
    with pytest.raises(InputError, match="export it as an RGB or grey TIFF"):
        read_image(path)
