"""EXIF tags, copied byte for byte. Pillow's writer would change their types, and "©" into "??"."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from io import BytesIO
from typing import IO

PREFIX = b"Exif\0\0"
DOCUMENT_NAME, DESCRIPTION, SOFTWARE, ARTIST, COPYRIGHT = 269, 270, 305, 315, 33432
ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION = 274, 282, 283
_CAMERA, _GPS, _INTEROPERABILITY = 34665, 34853, 40965  # Each points to a directory of its own.
_INTEROPERABILITY_INDEX, _MAKER_NOTE, _WIDTH, _HEIGHT = 1, 37500, 40962, 40963
_MAKE, _MODEL, _PAGE_NAME, _DATE, _COMPUTER, _RATINGS = 271, 272, 285, 306, 316, (18246, 18249)
_WINDOWS_TEXTS = range(40091, 40096)
LAYOUT = {ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, 296, 531}  # With the unit, and the siting of chroma.
# Other tags of the main directory say how the old pixels were stored, or hold copies of them.
_KEPT = {DOCUMENT_NAME, DESCRIPTION, SOFTWARE, ARTIST, COPYRIGHT, _MAKE, _MODEL, _PAGE_NAME, _DATE}
_KEPT |= {_COMPUTER, _CAMERA, _GPS, *_RATINGS, *_WINDOWS_TEXTS, *LAYOUT}
BYTE, _ASCII, _SHORT, _LONG, UNDEFINED, _LONG8 = 1, 2, 3, 4, 7, 16
_TYPES_OF_SIZE = {1: (1, 2, 6, 7, 129), 2: (3, 8), 4: (4, 9, 11, 13), 8: (5, 10, 12, 16, 17, 18)}
_SIZE_OF_TYPE = {kind: size for size, kinds in _TYPES_OF_SIZE.items() for kind in kinds}
_BIG_TIFF = 43
_PREVIEW = re.compile(rb"\xff\xd8\xff[\xc0\xc4\xdb\xe0\xe1\xfe].*(?:\xff\xd9|\Z)", re.DOTALL)


@dataclass(frozen=True)
class Tag:
    """`offset` is where a maker note lay. Many point into themselves, so they go back to the same place."""

    type: int
    data: bytes
    offset: int | None = None


Directory = dict[int, "Tag | Directory"]


@dataclass(frozen=True)
class _Dialect:
    """The byte order, and the struct codes of an offset and of a directory's length."""

    order: str
    offset: str = "I"
    length: str = "H"

    @classmethod
    def of(cls, stream: IO[bytes]) -> "_Dialect":
        """Leaves the stream at the main directory's offset."""
        stream.seek(0)
        classic = cls({b"II": "<", b"MM": ">"}[stream.read(2)])
        if classic.read(stream, "H") != (_BIG_TIFF,):
            return classic
        stream.seek(8)
        return cls(classic.order, "Q", "Q")

    @property
    def word(self) -> int:
        return struct.calcsize(self.order + self.offset)

    def read(self, stream: IO[bytes], codes: str) -> tuple[int, ...]:
        return struct.unpack(self.order + codes, stream.read(struct.calcsize(self.order + codes)))

    def pack(self, codes: str, *values: int) -> bytes:
        return struct.pack(self.order + codes, *values)


@dataclass(frozen=True)
class Exif:
    """The main directory and those below it, without the thumbnail's."""

    tags: Directory = field(default_factory=dict)
    order: str = "<"

    @classmethod
    def read(cls, source: bytes | IO[bytes]) -> "Exif":
        """From an EXIF block or a whole TIFF file. Raises ValueError if it is damaged."""
        stream = BytesIO(source.removeprefix(PREFIX)) if isinstance(source, bytes) else source
        try:
            dialect = _Dialect.of(stream)
            [start] = dialect.read(stream, dialect.offset)
            return cls(_read_directory(stream, dialect, start, {_CAMERA, _GPS}, _KEPT), dialect.order)
        except (KeyError, OverflowError, struct.error) as error:
            raise ValueError("damaged EXIF") from error

    def __bool__(self) -> bool:
        return bool(self.tags.keys() - LAYOUT)

    @property
    def orientation(self) -> int | None:
        tag = self.tags.get(ORIENTATION)
        if not isinstance(tag, Tag):
            return None
        return int.from_bytes(tag.data[: _SIZE_OF_TYPE[tag.type]], "little" if self.order == "<" else "big")

    @property
    def says_adobe_rgb(self) -> bool:
        """Cameras embed no profile, but name their colour space so."""
        found: Tag | Directory | None = self.tags
        for code in _CAMERA, _INTEROPERABILITY, _INTEROPERABILITY_INDEX:
            found = found.get(code) if isinstance(found, dict) else None
        return isinstance(found, Tag) and found.data.startswith(b"R03")

    def upright(self, transposed: bool) -> "Exif":
        swap = {_X_RESOLUTION: _Y_RESOLUTION, _Y_RESOLUTION: _X_RESOLUTION} if transposed else {}
        tags = {swap.get(code, code): tag for code, tag in self.tags.items()}
        if ORIENTATION in tags:
            tags[ORIENTATION] = Tag(_SHORT, struct.pack(self.order + "H", 1))
        return replace(self, tags=tags)

    def sized(self, width: int, height: int) -> "Exif":
        camera = self.tags.get(_CAMERA)
        if not isinstance(camera, dict):
            return self
        sides = {_WIDTH: width, _HEIGHT: height}
        size = {
            code: Tag(_LONG, struct.pack(self.order + "I", sides[code])) for code in sides.keys() & camera
        }
        return replace(self, tags={**self.tags, _CAMERA: {**camera, **size}})

    def with_text(self, code: int, text: str) -> "Exif":
        return replace(self, tags={**self.tags, code: Tag(_ASCII, text.encode() + b"\0")})

    def without(self, *codes: int) -> "Exif":
        return replace(self, tags={code: tag for code, tag in self.tags.items() if code not in codes})

    def block(self) -> bytes:
        """As PNG and WebP hold it. JPEG puts PREFIX first."""
        dialect, stream = _Dialect(self.order), BytesIO()
        stream.write((b"II" if self.order == "<" else b"MM") + dialect.pack("HI", 42, 8))
        _Writer(stream, dialect, self.tags).write()
        return stream.getvalue()

    def add_to_tiff(self, stream: IO[bytes], more: Mapping[int, Tag]) -> None:
        """Add these tags and `more` to a TIFF of the same byte order. tifffile cannot nest directories."""
        dialect = _Dialect.of(stream)
        [start] = dialect.read(stream, dialect.offset)
        own = _read_directory(stream, dialect, start, set())
        _Writer(stream, dialect, {**own, **self.without(*LAYOUT).tags, **more}).write()


def _read_directory(
    stream: IO[bytes], dialect: _Dialect, start: int, below: set[int], wanted: set[int] | None = None
) -> Directory:
    """The `wanted` tags, or all. Those in `below` are followed, and any that is malformed is left out."""
    end = stream.seek(0, 2)
    stream.seek(start)
    [length] = dialect.read(stream, dialect.length)
    entries = [(*dialect.read(stream, "HH" + 2 * dialect.offset), stream.tell()) for _ in range(length)]
    directory: Directory = {}
    for code, kind, count, offset, after in entries:
        size = count * _SIZE_OF_TYPE.get(kind, 0)
        place = offset if size > dialect.word else after - dialect.word
        if not size or place + size > end or (wanted is not None and code not in wanted):
            continue
        stream.seek(place)
        if code in below:
            [offset] = dialect.read(stream, "Q" if size == 8 else "I")
            if 0 < offset < end:
                deeper = {_INTEROPERABILITY} if code == _CAMERA else set()
                directory[code] = _read_directory(stream, dialect, offset, deeper)
        elif code == _MAKER_NOTE:
            note = _PREVIEW.sub(lambda preview: bytes(len(preview[0])), stream.read(size))
            directory[code] = Tag(kind, note, place if size > dialect.word else None)
        else:
            directory[code] = Tag(kind, stream.read(size))
    return directory


class _Writer:
    """Appends a main directory to a stream that starts with a TIFF header, and points the header at it."""

    _FARTHEST_NOTE = 1 << 15  # Padding up to a maker note's old place must leave room in a JPEG segment.

    def __init__(self, stream: IO[bytes], dialect: _Dialect, tags: Directory) -> None:
        self._stream, self._dialect, self._tags = stream, dialect, tags
        self._end, self._reserved = stream.seek(0, 2), range(0)
        camera = tags.get(_CAMERA)
        note = camera.get(_MAKER_NOTE) if isinstance(camera, dict) else None
        if isinstance(note, Tag) and note.offset and self._end <= note.offset < self._FARTHEST_NOTE:
            self._reserved = range(note.offset, note.offset + len(note.data))

    def write(self) -> None:
        start = self._directory(self._tags)
        self._put(self._dialect.word, self._dialect.pack(self._dialect.offset, start))

    def _allocate(self, size: int) -> int:
        start = self._end + self._end % 2
        if start < self._reserved.stop and start + size > self._reserved.start:
            start = self._reserved.stop + self._reserved.stop % 2
        self._end = start + size
        return start

    def _put(self, offset: int, data: bytes) -> int:
        self._stream.seek(offset)
        self._stream.write(data)
        return offset

    def _directory(self, tags: Directory) -> int:
        dialect, word = self._dialect, self._dialect.word
        table = dialect.pack(dialect.length, len(tags))
        start = self._allocate(len(table) + len(tags) * (4 + 2 * word) + word)
        for code, tag in sorted(tags.items()):
            if isinstance(tag, dict):
                tag = Tag(_LONG if word == 4 else _LONG8, dialect.pack(dialect.offset, self._directory(tag)))
            value = tag.data.ljust(word, b"\0")
            if len(value) > word:
                offset = self._reserved.start if tag.offset and self._reserved else self._allocate(len(value))
                value = dialect.pack(dialect.offset, self._put(offset, value))
            count = len(tag.data) // _SIZE_OF_TYPE[tag.type]
            table += dialect.pack("HH" + dialect.offset, code, tag.type, count) + value
        return self._put(start, table + bytes(word))
