"""What a file says about its picture, kept true of the new pixels and free of copies of the old."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import IO, Any

from exemplar.files import embedded_pictures, exif
from exemplar.files.budget import Budget
from exemplar.files.exif import Exif

COMMENT = "Comment"
_TAG_OF_KEYWORD = {
    "Title": exif.DOCUMENT_NAME,
    "Description": exif.DESCRIPTION,
    COMMENT: exif.DESCRIPTION,
    "Author": exif.ARTIST,
    "Copyright": exif.COPYRIGHT,
    "Software": exif.SOFTWARE,
}
_XMP_ORIENTATION = rb"tiff:Orientation"


@dataclass(frozen=True)
class Metadata:
    """`text` holds PNG's keywords and their texts; a JPEG's or GIF's comment has the keyword COMMENT.

    `exr_attributes` are those of an OpenEXR header that are not text. `damaged` names the blocks left out.
    `size` is the width and height of the picture as it was read, to which GeoTIFF's tags refer.
    """

    exif: Exif = field(default_factory=Exif)
    xmp: bytes = b""
    iptc: bytes = b""
    text: tuple[tuple[str, str], ...] = ()
    png_time: bytes = b""
    exr_attributes: Mapping[str, Any] = field(default_factory=dict)
    damaged: tuple[str, ...] = ()
    size: tuple[int, int] | None = None

    @classmethod
    def read(
        cls,
        budget: Budget,
        exif: bytes | IO[bytes] | None = None,
        xmp: bytes | str | None = None,
        iptc: bytes | None = None,
        text: tuple[tuple[str, str], ...] = (),
    ) -> "Metadata":
        """Parse a file's blocks. A damaged one is left out, since it is no reason to refuse the picture."""
        tags, packet, damaged = Exif(), xmp.encode() if isinstance(xmp, str) else xmp or b"", []
        try:
            tags = Exif.read(exif, budget) if exif else tags
        except ValueError:
            damaged.append("EXIF")
        try:
            packet = embedded_pictures.remove_from_xmp(packet.rstrip(b"\0"), budget)
        except ValueError:
            packet = b""
            damaged.append("XMP")
        return cls(
            tags,
            packet,
            embedded_pictures.remove_from_iptc(iptc or b"", budget),
            text,
            damaged=tuple(damaged),
        )

    @property
    def orientation(self) -> int:
        in_xmp = _number(_XMP_ORIENTATION).search(self.xmp)
        return self.exif.orientation or (int(in_xmp[2]) if in_xmp else 1)

    def upright(self, transposed: bool) -> "Metadata":
        return replace(self, exif=self.exif.upright(transposed), xmp=_set(self.xmp, _XMP_ORIENTATION, 1))

    def sized(self, width: int, height: int) -> "Metadata":
        xmp = _set(self.xmp, rb"tiff:ImageWidth|exif:PixelXDimension", width)
        xmp = _set(xmp, rb"tiff:Image(?:Length|Height)|exif:PixelYDimension", height)
        return replace(self, exif=self.exif.sized(width, height), xmp=xmp)

    def with_text_in_exif(self, *but: str) -> "Metadata":
        """For formats without PNG's keywords: each text that has a free EXIF tag moves into it."""
        tags, left = self.exif, []
        for keyword, text in self.text:
            code = _TAG_OF_KEYWORD.get(keyword)
            if code is None or code in tags.tags or keyword in but:
                left.append((keyword, text))
            else:
                tags = tags.with_text(code, text)
        return replace(self, exif=tags, text=tuple(left))


def _number(names: bytes) -> re.Pattern[bytes]:
    """An XMP property with a whole number, as an attribute or as an element."""
    return re.compile(rb"""((?:%s)\s*(?:=\s*["']|>)\s*)(\d{1,10})""" % names)


def _set(xmp: bytes, names: bytes, value: int) -> bytes:
    return _number(names).sub(rb"\g<1>%d" % value, xmp)


def decode_text(data: bytes) -> str:
    """Text whose encoding the format leaves open."""
    try:
        return data.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return data.rstrip(b"\0").decode("latin-1")
