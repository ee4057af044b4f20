"""The bytes of small files, built without the code under test."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
from PIL import Image


def encoded(image, kind, **settings):
    stream = io.BytesIO()
    image.save(stream, kind, **settings)
    return stream.getvalue()


def heic(samples, **settings):
    mode = {1: "L", 3: "RGB", 4: "RGBA"}[samples.shape[2]] + ";16" * (samples.dtype == np.uint16)
    stream = io.BytesIO()
    picture = pillow_heif.from_bytes(mode, samples.shape[1::-1], samples.tobytes())
    picture.save(
        stream, quality=-1, chroma=444, matrix_coefficients=0 if samples.shape[2] > 1 else 6, **settings
    )
    return stream.getvalue()


def psd(planes, mode, layer_count=0, packbits=False, resources=b"", version=1):
    height, width, channels = planes.shape
    header = struct.pack(">4sH6xHIIHH", b"8BPS", version, channels, height, width, 8 * planes.itemsize, mode)
    layers = struct.pack(">Ih", 2, layer_count) if layer_count else b""
    rows = [
        row.astype(f">u{planes.itemsize}").tobytes() for plane in np.moveaxis(planes, 2, 0) for row in plane
    ]
    if packbits:
        rows = [imagecodecs.packbits_encode(row) for row in rows]
        rows.insert(0, np.array(list(map(len, rows)), ">u2").tobytes())
    sections = [struct.pack(">I", len(section)) + section for section in (b"", resources, layers)]
    return b"".join([header, *sections, struct.pack(">H", packbits), *rows])


def exr(channels, **header):
    stream = io.BytesIO()
    OpenEXR.File(header, {name: plane.copy() for name, plane in channels.items()}).write(stream)
    return stream.getvalue()


def png(*chunks):
    """A white picture of 8 x 8 pixels, with these (type, content) chunks after its header."""
    plain = encoded(Image.new("RGB", (8, 8), "white"), "PNG")
    packed = (
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks
    )
    return plain[:33] + b"".join(packed) + plain[33:]


def directory(*entries):
    """A little-endian TIFF directory. Each entry is a tag, a type, a count, and a value or an offset."""
    return (
        struct.pack("<H", len(entries)) + b"".join(struct.pack("<HHII", *row) for row in entries) + bytes(4)
    )


def image_resource(number, data):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(data)) + data + bytes(len(data) % 2)


def jpeg_segment(marker, body):
    return struct.pack(">HH", marker, len(body) + 2) + body


def svg(body, page=""):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f"<svg {spaces} {page}>{body}</svg>"
