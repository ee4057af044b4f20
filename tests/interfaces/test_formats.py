"""Every depth of the formats beside PNG and TIFF, with known pixels."""

import struct

import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
import pytest
import tifffile
from PIL import Image

from exemplar import InputError
from exemplar.cli import main
from exemplar.files import profiles
from exemplar.files.document import Document
from exemplar.files.reading import read_image, read_mask
from exemplar.files.writing import write_image
from exemplar.imaging.pixels import to_float
from file_builders import encoded, exr, heic, psd
from pictures import disc, grain

SHAPE = (32, 48)
WIDE = profiles.adobe_rgb()


@pytest.fixture
def read(tmp_path):
    def save_and_read(data):
        (tmp_path / "picture").write_bytes(data)
        return read_image(tmp_path / "picture")

    return save_and_read


def levels(bits, channels):
    samples = np.random.default_rng(0).integers(2**bits, size=(*SHAPE, channels))
    samples[0], samples[1] = 2**bits - 1, 0
    return samples.astype(np.uint8 if bits <= 8 else np.uint16)


def assert_true(document, samples, white, slack=0.0):
    pixels = document.pixels
    assert pixels.dtype == (np.uint8 if white < 256 else np.uint16)
    assert to_float(pixels).shape == samples.shape
    assert np.abs(to_float(pixels) - samples / white).max() <= slack + 0.51 / np.iinfo(pixels.dtype).max


def plain(samples):
    return samples[..., 0].copy() if samples.shape[2] == 1 else samples


@pytest.mark.parametrize("container", ["jp2", "j2k"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [4, 8, 10, 12, 16])
def test_jpeg_2000(read, bits, channels, container):
    samples = levels(bits, channels)
    data = imagecodecs.jpeg2k_encode(
        plain(samples), bitspersample=bits, reversible=True, codecformat=container, planar=False
    )
    assert_true(read(data), samples, 2**bits - 1)


def test_the_size_of_a_jpeg_2000_is_that_of_its_codestream(read):
    data = bytearray(imagecodecs.jpeg2k_encode(levels(8, 3), codecformat="jp2"))
    struct.pack_into(">II", data, data.index(b"\xff\x4f\xff\x51") + 8, 20000, 20000)
    with pytest.raises(InputError, match="20000 x 20000 pixels, over the limit"):
        read(bytes(data))


def test_jpeg_2000_keeps_its_profile_and_its_numbers(read):
    samples = levels(16, 3)
    data = imagecodecs.jpeg2k_encode(samples, reversible=True, codecformat="jp2")
    header, colour = data.index(b"jp2h") - 4, data.index(b"colr") - 4
    box = struct.pack(">I", 11 + len(WIDE)) + b"colr\2\0\0" + WIDE
    length = struct.pack(">I", struct.unpack_from(">I", data, header)[0] + len(box) - 15)
    document = read(data[:header] + length + data[header + 4 : colour] + box + data[colour + 15 :])
    assert np.array_equal(document.pixels, samples) and document.profile == WIDE


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("bits", [4, 8, 10, 16])
def test_netpbm(read, bits, channels, as_text):
    samples, white = levels(bits, channels), 2**bits - 1
    header = f"P{(2 if channels == 1 else 3) + 3 * (not as_text)}\n# note\n{SHAPE[1]} {SHAPE[0]}\n{white}\n"
    body = (
        " ".join(map(str, samples.ravel())).encode()
        if as_text
        else samples.astype(f">u{samples.itemsize}").tobytes()
    )
    assert_true(read(header.encode() + body), samples, white)


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("bits", [8, 10, 12])
def test_avif(read, bits, channels):
    samples = levels(bits, channels)
    document = read(imagecodecs.avif_encode(plain(samples), 100, bitspersample=bits, speed=10, numthreads=1))
    if document.pixels.ndim == 3 and channels == 1:  # Older Pillow gives grey as RGB.
        samples = samples.repeat(3, axis=2)
    assert_true(document, samples, 2**bits - 1)


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("bits", [8, 10, 12])
def test_heic(read, bits, channels, monkeypatch):
    monkeypatch.setattr(pillow_heif.options, "SAVE_HDR_TO_12_BIT", bits == 12)
    samples = levels(bits, channels)
    assert_true(read(heic(samples << 16 - bits if bits > 8 else samples)), samples, 2**bits - 1)


@pytest.mark.parametrize("kind", ["HEIC", "AVIF"])
def test_a_phone_s_picture_is_turned_once_and_keeps_its_tags(read, kind):
    samples, exif = np.zeros((*SHAPE, 3), np.uint8), Image.Exif()
    samples[:16, :16], exif[0x0112], exif[0x8298] = 255, 6, "Mine"
    settings = {"exif": exif.tobytes(), "icc_profile": WIDE}
    document = read(
        heic(samples, **settings) if kind == "HEIC" else encoded(Image.fromarray(samples), kind, **settings)
    )
    assert_true(document, np.rot90(samples, -1), 255, 0.1)
    assert document.profile == WIDE and document.metadata.orientation == 1
    assert b"Mine" in document.metadata.exif.block()


def test_the_colour_space_of_an_hdr_heic_goes_into_png(read, tmp_path):
    document = read(heic(levels(16, 3), color_primaries=9, transfer_characteristics=16))
    assert write_image(tmp_path / "a.png", document) == []
    assert b"cICP\x09\x10\0\1" in (tmp_path / "a.png").read_bytes()
    assert "cICP" in write_image(tmp_path / "a.tif", document)[0]


@pytest.mark.parametrize(
    ("kind", "mode"),
    [
        *(("TGA", mode) for mode in ("1", "L", "LA", "P", "RGB", "RGBA")),
        *(("BMP", mode) for mode in ("1", "L", "P", "RGB")),
        *((kind, mode) for kind in ("DDS", "SGI", "QOI") for mode in ("RGB", "RGBA")),
        *(("GIF", "P"), ("PCX", "RGB"), ("PPM", "1"), ("PPM", "F")),
    ],
)
def test_formats_that_pillow_reads(read, kind, mode):
    image = Image.fromarray(levels(8, 4)).convert("RGB" if mode == "P" else "RGBA").convert(mode)
    truth = np.asarray(image.convert({"1": "L", "P": "RGB"}.get(mode, mode)))
    assert np.array_equal(read(encoded(image, kind)).pixels, truth)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_tga_is_written(tmp_path, channels):
    samples = plain(levels(8, channels))
    assert write_image(tmp_path / "a.tga", Document(samples)) == []
    assert np.array_equal(Image.open(tmp_path / "a.tga"), samples)


@pytest.mark.parametrize(("depth", "red"), [(32, b"\0\0\xff\0"), (16, b"\0\x7c"), (16, b"\0\xfc")])
def test_padding_in_a_tga_is_not_transparency(read, depth, red):
    header = struct.pack("<3B9xHHBB", 0, 0, 2, 4, 4, depth, 0)
    assert read(header + red * 16).pixels.tolist() == [[[255, 0, 0]] * 4] * 4


def test_a_bmp_keeps_its_profile(read):
    header = struct.pack("<IiiHH40x4s52xII4x", 124, 4, 1, 1, 24, b"DEBM", 124 + 12, len(WIDE))
    document = read(b"BM" + struct.pack("<8xI", 14 + 124) + header + b"\1\2\3" * 4 + WIDE)
    assert document.pixels.tolist() == [[[3, 2, 1]] * 4] and document.profile == WIDE


@pytest.mark.parametrize("packbits", [False, True])
@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("selections", [0, 1, 2])
def test_a_psd_s_saved_selections_are_not_transparency(read, selections, bits, packbits):
    samples = levels(bits, 3 + selections)
    document = read(psd(samples, 3, packbits=packbits))
    assert np.array_equal(np.dstack([document.pixels, *document.extra_channels.values()]), samples)
    assert document.pixels.shape[2] == 3


def test_a_psd_s_transparency_and_inks(read):
    half_red_on_white = np.full((*SHAPE, 4), (255, 127, 127, 128), np.uint8)
    assert read(psd(half_red_on_white, 3, layer_count=-1)).pixels[0, 0].tolist() == [255, 0, 0, 128]
    cyan = np.full((*SHAPE, 4), (0, 255, 255, 255), np.uint8)
    assert read(psd(cyan, 4)).pixels[0, 0].tolist() == [0, 255, 255]


@pytest.mark.parametrize(
    ("dtype", "version", "mode", "cause"),
    [("u4", 1, 3, "32 bits"), ("u1", 2, 3, "PSB"), ("u4", 2, 3, "PSB"), ("u1", 1, 6, "colour mode 6")],
)
def test_the_refusal_of_a_photoshop_file_names_the_cause(read, dtype, version, mode, cause):
    with pytest.raises(InputError, match=f"{cause}.* export .* TIFF"):
        read(psd(levels(8, 3).astype(dtype), mode, version=version))


def _dds(pixel_format, rest):
    return b"DDS " + struct.pack("<7I44x", 124, 0x1007, 4, 4, 0, 0, 0) + pixel_format + bytes(20) + rest


def _fits():
    cards = ["SIMPLE  = T", "BITPIX  = 16", "NAXIS   = 2", "NAXIS1  = 4", "NAXIS2  = 4", "END"]
    return "".join(card.ljust(80) for card in cards).ljust(2880).encode() + b"\1\2" * 1440


REFUSED = {
    "16-bit SGI": lambda: encoded(Image.fromarray(levels(8, 3)), "SGI", bpc=2),
    "16-bit FITS": _fits,
    "10-bit DDS": lambda: _dds(
        struct.pack("<8I", 32, 0x40, 0, 32, 1023, 1023 << 10, 1023 << 20, 0), bytes(64)
    ),
    "HDR DDS": lambda: _dds(
        struct.pack("<II4s20x", 32, 4, b"DX10"), struct.pack("<5I", 95, 3, 0, 1, 0) + bytes(16)
    ),
    "12-bit JPEG": lambda: imagecodecs.jpeg8_encode(levels(12, 3), bitspersample=12),
    "signed JPEG 2000": lambda: imagecodecs.jpeg2k_encode(np.full(SHAPE, -5, np.int16), reversible=True),
    "CR2": lambda: b"II*\0\x10\0\0\0CR\2\0" + bytes(99),
    "CR3": lambda: b"\0\0\0\x18ftypcrx " + bytes(99),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_would_be_misread_is_refused_with_advice(read, case):
    with pytest.raises(InputError, match=r"export .* TIFF"):
        read(REFUSED[case]())


def exr_channels(path):
    file = OpenEXR.File(str(path), separate_channels=True)
    return {name: channel.pixels for name, channel in file.channels().items()}, dict(file.header())


@pytest.mark.parametrize("dtype", ["float16", "float32"])
@pytest.mark.parametrize(
    "names", ["Y", "YA", "RGB", "RGBA", "R", ["view.Combined." + each for each in "RGB"]]
)
def test_healing_an_exr_keeps_all_else_bit_for_bit(tmp_path, monkeypatch, names, dtype):
    monkeypatch.chdir(tmp_path)
    light, hole = grain(SHAPE, 3) ** 3 * 9 - 0.01, disc(SHAPE, (16, 20), 5)
    light[hole] = 900
    channels = {name: light[..., at % 3].astype(dtype) for at, name in enumerate(names)}
    if "A" in channels:
        channels["A"] = np.tile(np.linspace(0, 1, SHAPE[1], dtype=dtype) ** 0.1, (SHAPE[0], 1))
    others = (
        {"Z": light[..., 1].astype("f4"), "id": levels(8, 1)[..., 0].astype("u4")} if names != "R" else {}
    )
    (tmp_path / "in.exr").write_bytes(exr(channels | others, owner="Mine", chromaticities=(0.7, 0.3) * 4))
    Image.fromarray(hole).save("mask.png")
    assert main(["heal", "in.exr", "--mask", "mask.png", "-o", "out.exr"]) == 0
    found, header = exr_channels("out.exr")
    assert found.keys() == (channels | others).keys() and header["owner"] == "Mine"
    assert header["chromaticities"] == pytest.approx((0.7, 0.3) * 4)
    for name, plane in channels.items():
        assert found[name].dtype == dtype and np.array_equal(found[name][~hole], plane[~hole])
        assert 0.01 < found[name][hole].mean() < 9
    assert all(np.array_equal(found[name], plane) for name, plane in others.items())


@pytest.mark.parametrize("corner", [(20, 10), (-6, -4)], ids=["cropped", "overscan"])
@pytest.mark.parametrize("sized_as", ["frame", "pixels"])
def test_an_exr_takes_a_mask_of_its_frame_or_of_its_stored_pixels(tmp_path, monkeypatch, corner, sized_as):
    monkeypatch.chdir(tmp_path)
    (x, y), hole = corner, disc(SHAPE, (16, 20), 4)
    frame = (60, 90) if x > 0 else (24, 36)
    windows = {
        "dataWindow": (np.int32(corner), np.int32([x + SHAPE[1] - 1, y + SHAPE[0] - 1])),
        "displayWindow": (np.int32([0, 0]), np.int32([frame[1] - 1, frame[0] - 1])),
    }
    (tmp_path / "in.exr").write_bytes(exr({"Y": np.where(hole, 9, 0.5).astype("f4")}, **windows))
    Image.fromarray(disc(frame, (16 + y, 20 + x), 4) if sized_as == "frame" else hole).save("mask.png")
    assert main(["heal", "in.exr", "--mask", "mask.png", "-o", "out.exr"]) == 0
    found, header = exr_channels("out.exr")
    assert np.allclose(found["Y"], 0.5, atol=0.01)
    assert all(np.array_equal(header[key], window) for key, window in windows.items())


def test_light_looks_the_same_in_other_formats(read, tmp_path):
    light = np.full(SHAPE, 0.21586, np.float32)  # sRGB's 128.
    document = read(exr({"R": light, "G": light, "B": light * 20}))
    write_image(tmp_path / "a.png", document)
    assert np.allclose(read_image(tmp_path / "a.png").pixels[0, 0] / 257, (128, 128, 255), atol=0.1)
    write_image(tmp_path / "a.tif", document)
    assert np.array_equal(tifffile.imread(tmp_path / "a.tif")[..., 2], light * 20)
    write_image(tmp_path / "b.exr", read_image(tmp_path / "a.tif"))
    assert np.allclose(exr_channels(tmp_path / "b.exr")[0]["B"], light * 20, rtol=1e-3)
    write_image(tmp_path / "c.exr", Document(np.full((*SHAPE, 2), (128, 51), np.uint8)))
    assert np.allclose(exr_channels(tmp_path / "c.exr")[0]["Y"], light / 5, rtol=1e-3)
    assert np.allclose(read_mask(tmp_path / "b.exr"), 1)


@pytest.mark.parametrize("kind", ["EXR", "HEIC", "AVIF", "JPEG 2000", "PSD", "PPM", "TGA"])
def test_truncated_files_are_refused(read, kind):
    data = {
        "EXR": lambda: exr({"Y": grain(SHAPE, 1)[..., 0].astype("f4")}),
        "HEIC": lambda: heic(levels(8, 3)),
        "AVIF": lambda: imagecodecs.avif_encode(levels(10, 3), 100, bitspersample=10, speed=10),
        "JPEG 2000": lambda: imagecodecs.jpeg2k_encode(levels(16, 3), reversible=True),
        "PSD": lambda: psd(levels(8, 3), 3, packbits=True),
        "PPM": lambda: b"P6 48 32 65535\n" + levels(16, 3).tobytes(),
        "TGA": lambda: encoded(Image.fromarray(levels(8, 3)), "TGA"),
    }[kind]()
    with pytest.raises(InputError, match=r"damaged|not an image"):
        read(data[: len(data) * 4 // 5])
