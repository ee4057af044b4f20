"""What a file says about its picture, kept true of the new pixels and free of copies of the old."""

import re
from dataclasses import dataclass, field, replace
from typing import IO

from exemplar.files import exif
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
# XMP properties that hold a picture, or point to one after the end of the file: a gain map, a video.
_STALE = (
    rb"(?:xmp|xap):(?:Thumbnails|PageInfo)|xmpNote:HasExtendedXMP|(?:GImage|GDepth|hdrgm):\w+"
    rb"|G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*"
)
_STALE_ATTRIBUTE = re.compile(rb"""\s(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % _STALE)
_STALE_ELEMENT = re.compile(rb"<(%s)(?=[\s/>])(?:[^>]*/>|.*?</\1\s*>)" % _STALE, re.DOTALL)
_XMP_ORIENTATION = rb"tiff:Orientation"


@dataclass(frozen=True)
class Metadata:
    """`text` holds PNG's keywords and their texts; a JPEG's or GIF's comment has the keyword COMMENT."""

    exif: Exif = field(default_factory=Exif)
    xmp: bytes = b""
    iptc: bytes = b""
    text: tuple[tuple[str, str], ...] = ()
    png_time: bytes = b""
    damaged: bool = False

    @classmethod
    def read(
        cls,
        exif: bytes | IO[bytes] | None = None,
        xmp: bytes | str | None = None,
        iptc: bytes | None = None,
        text: tuple[tuple[str, str], ...] = (),
    ) -> "Metadata":
        """From a file's blocks. Damaged EXIF is left out, for it is no reason to refuse the picture."""
        packet = xmp.encode() if isinstance(xmp, str) else xmp or b""
        packet = _STALE_ELEMENT.sub(b"", _STALE_ATTRIBUTE.sub(b"", packet.rstrip(b"\0")))
        try:
            return cls(Exif.read(exif) if exif else Exif(), packet, iptc or b"", text)
        except ValueError:
            return cls(Exif(), packet, iptc or b"", text, damaged=True)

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
    return re.compile(rb"""((?:%s)\s*(?:=\s*["']|>)\s*)(\d+)""" % names)


def _set(xmp: bytes, names: bytes, value: int) -> bytes:
    return _number(names).sub(rb"\g<1>%d" % value, xmp)


def decode_text(data: bytes) -> str:
    """Text whose encoding the format leaves open."""
    try:
        return data.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return data.rstrip(b"\0").decode("latin-1")
