"""EXIF tags, copied byte for byte. Pillow's writer would change their types, and "©" into "??"."""

import contextlib
import struct
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from io import BytesIO
from typing import IO, NamedTuple

from exemplar.files import embedded_pictures
from exemplar.files.budget import ITEM_BYTES, Budget

PREFIX = b"Exif\0\0"
DOCUMENT_NAME, DESCRIPTION, SOFTWARE, ARTIST, COPYRIGHT = 269, 270, 305, 315, 33432
ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT, _CHROMA_SITING = 274, 282, 283, 296, 531
_CAMERA, _GPS, _INTEROPERABILITY = 34665, 34853, 40965  # Each points to a directory of its own.
_SUB_IFDS, _PADDING = 330, 59932
_DIRECTORIES_BELOW = {0: {_CAMERA, _GPS}, _CAMERA: {_INTEROPERABILITY}}
_INTEROPERABILITY_INDEX, _MAKER_NOTE, _WIDTH, _HEIGHT = 1, 37500, 40962, 40963
_MAKE, _MODEL, _PAGE_NAME, _DATE, _COMPUTER, _RATINGS = 271, 272, 285, 306, 316, (18246, 18249)
_PROCESSING_SOFTWARE, _WHITE_POINT, _PRIMARIES, _DATE_TAKEN, _PRINT_IM = 11, 318, 319, 36867, 50341
_WINDOWS_TEXTS = range(40091, 40096)
LAYOUT = {ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT, _CHROMA_SITING}
# GeoTIFF's pixel scale, tie points, transformation and keys; GDAL's metadata and no-data value; and RPCs.
GEOTIFF = {33550, 33922, 34264, 34735, 34736, 34737, 42112, 42113, 50844}
_KEPT = {DOCUMENT_NAME, DESCRIPTION, SOFTWARE, ARTIST, COPYRIGHT, _MAKE, _MODEL, _PAGE_NAME, _DATE}
_KEPT |= {_COMPUTER, _CAMERA, _GPS, *_RATINGS, *_WINDOWS_TEXTS, *LAYOUT, *GEOTIFF}
_KEPT |= {_PROCESSING_SOFTWARE, _WHITE_POINT, _PRIMARIES, _DATE_TAKEN, _PRINT_IM}
# These tags of the main directory say how the old pixels were stored, so leaving them out loses nothing.
_STORAGE = {*range(254, 267), 273, *range(277, 282), 284, *range(288, 294), 297, 317, *range(320, 343), 347}
_STORAGE |= {*range(512, 533), 32995, 32996, 32997, 32998, _PADDING}
_READ_BY_TIFF_MODULE = {700, 33723, 34377, 34675, 37724}  # XMP, IPTC, Photoshop's blocks and the profile.
INCHES_PER_UNIT = {2: 1.0, 3: 1 / 2.54}
# Maker notes that start so count their offsets from their own start, or have none, and can be moved.
_MOVABLE_NOTES = (b"Nikon\0\2", b"OLYMPUS\0", b"OM SYSTEM", b"FUJIFILM", b"Apple iOS", b"PENTAX \0", b"HDRP")
_FARTHEST_NOTE = 1 << 15  # Padding up to a maker note's old offset must leave room in a JPEG segment.
_DIRECTORY_BYTES = 16 * ITEM_BYTES  # What a page of a TIFF counts for in the budget, beside its tags.
BYTE, _ASCII, _SHORT, _LONG, _RATIONAL, UNDEFINED, _LONG8 = 1, 2, 3, 4, 5, 7, 16
_TYPES_OF_SIZE = {1: (1, 2, 6, 7, 129), 2: (3, 8), 4: (4, 9, 11, 13), 8: (5, 10, 12, 16, 17, 18)}
_SIZE_OF_TYPE = {kind: size for size, kinds in _TYPES_OF_SIZE.items() for kind in kinds}
_BIG_TIFF, _HEADER_BYTES = 43, 16
_SIGNATURES = (b"II*\0", b"MM\0*")
_DAMAGE = (KeyError, OverflowError, OSError, struct.error)  # What reading a damaged directory raises.


@dataclass(frozen=True)
class Tag:
    """A maker note that holds offsets into the file has an `offset`, at which it must be written again."""

    type: int
    data: bytes
    offset: int | None = None


class _Entry(NamedTuple):
    """A row of a directory: its value is `size` bytes at `offset`."""

    code: int
    type: int
    offset: int
    size: int


Directory = dict[int, "Tag | Directory"]


@dataclass(frozen=True)
class _Dialect:
    """The byte order, and the struct codes of an offset and of a directory's length."""

    order: str
    offset: str = "I"
    length: str = "H"

    @classmethod
    def read_header(cls, stream: IO[bytes]) -> "_Dialect":
        """Leaves the stream at the field that holds the main directory's offset."""
        classic = cls({b"II": "<", b"MM": ">"}[stream.read(2)])
        if classic.read(stream, "H") != (_BIG_TIFF,):
            return classic
        stream.seek(4, 1)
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
    """The main directory and those below it, without the thumbnail's. `lost` names what was not copied."""

    tags: Directory = field(default_factory=dict)
    order: str = "<"
    lost: tuple[str, ...] = ()

    @classmethod
    def read(cls, source: bytes | IO[bytes], budget: Budget) -> "Exif":
        """Read an EXIF block or a whole TIFF file. Raises ValueError if it is damaged."""
        stream = BytesIO(source.removeprefix(PREFIX)) if isinstance(source, bytes) else source
        try:
            reader = _Reader(stream, budget)
            tags = reader.read_directory(reader.first, _KEPT)
        except _DAMAGE as error:
            raise ValueError("damaged EXIF") from error
        lost = ["a maker note that cannot be moved"] * reader.dropped_maker_note
        if unknown := sorted(reader.skipped - _STORAGE - _READ_BY_TIFF_MODULE):
            lost.append(f"the TIFF tag{'s' * (len(unknown) > 1)} {', '.join(map(str, unknown))}")
        return cls(tags, reader.dialect.order, tuple(lost))

    def __bool__(self) -> bool:
        return bool(self.tags.keys() - LAYOUT)

    @property
    def orientation(self) -> int | None:
        return self._integer(ORIENTATION)

    @property
    def resolution(self) -> tuple[float, float]:
        """Pixels per inch, across and down, or zeros if they are not stated."""
        inches = INCHES_PER_UNIT.get(self._integer(_RESOLUTION_UNIT) or min(INCHES_PER_UNIT))
        if inches is None:
            return 0, 0
        return self._rational(_X_RESOLUTION) / inches, self._rational(_Y_RESOLUTION) / inches

    @property
    def fixed_range(self) -> range:
        """The offsets that the maker note must occupy in a new file. It is empty if there are none."""
        camera = self.tags.get(_CAMERA)
        note = camera.get(_MAKER_NOTE) if isinstance(camera, dict) else None
        if isinstance(note, Tag) and note.offset:
            return range(note.offset, note.offset + len(note.data))
        return range(0)

    def _integer(self, code: int) -> int | None:
        if not isinstance(tag := self.tags.get(code), Tag):
            return None
        return int.from_bytes(tag.data[: _SIZE_OF_TYPE[tag.type]], "little" if self.order == "<" else "big")

    def _rational(self, code: int) -> float:
        if not isinstance(tag := self.tags.get(code), Tag) or tag.type != _RATIONAL:
            return self._integer(code) or 0
        numerator, denominator = struct.unpack_from(self.order + "II", tag.data)
        return numerator / denominator if denominator else 0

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
        _Writer(stream, dialect, self.fixed_range).write(self.tags)
        return stream.getvalue()

    def add_to_tiff(self, stream: IO[bytes], more: Mapping[int, Tag]) -> None:
        """Add these tags and `more` to a TIFF of the same byte order. tifffile cannot nest directories.

        The file's pixels must start after `fixed_range`, which `padding_tag` brings about.
        """
        reader = _Reader(stream, Budget.for_metadata(stream.seek(0, 2)))
        own = reader.read_directory(reader.first)
        own.pop(_PADDING, None)
        _Writer(stream, reader.dialect, self.fixed_range).write({**own, **self.without(*LAYOUT).tags, **more})

    def padding_tag(self) -> tuple[int, int, int, bytes]:
        """A tag for tifffile to write before the pixels, whose room `add_to_tiff` gives to the maker note."""
        size = self.fixed_range.stop
        return _PADDING, UNDEFINED, size, bytes(size)


def charge_pages(stream: IO[bytes], budget: Budget) -> None:
    """Charge `budget` for every tag of every page of a TIFF, before a library reads them with no limit."""
    with contextlib.suppress(*_DAMAGE):  # The library reports the damage, or reads on in spite of it.
        reader = _Reader(stream, budget)
        pending, seen = [reader.first], {0}
        while pending:
            if (start := pending.pop()) in seen:
                continue
            seen.add(start)
            with contextlib.suppress(*_DAMAGE, ValueError):
                entries, following = reader.list_entries(start)
                budget.spend(_DIRECTORY_BYTES + sum(entry.size for entry in entries))
                pending.append(following)
                for entry in entries:
                    if entry.code in (_SUB_IFDS, _CAMERA, _GPS):
                        pending += reader.read_offsets(entry)


def charge_embedded(data: bytes, budget: Budget) -> None:
    """Charge `budget` for each EXIF block in a file, which Pillow parses as it opens a JPEG or an AVIF."""
    for signature in _SIGNATURES:
        start = -1
        while (start := data.find(signature, start + 1)) >= 0:
            budget.spend(_DIRECTORY_BYTES)
            with contextlib.suppress(*_DAMAGE, ValueError):
                reader = _Reader(BytesIO(data), budget, start)
                budget.spend(sum(entry.size for entry in reader.list_entries(reader.first)[0]))


class _Reader:
    """Reads the directories of a TIFF structure whose header is at `base` in the stream."""

    def __init__(self, stream: IO[bytes], budget: Budget, base: int = 0) -> None:
        self._stream, self._budget, self._base, self._end = stream, budget, base, stream.seek(0, 2)
        stream.seek(base)
        self.dialect = _Dialect.read_header(stream)
        [self.first] = self.dialect.read(stream, self.dialect.offset)
        self.skipped: set[int] = set()
        self.dropped_maker_note = False

    def list_entries(self, start: int) -> tuple[list[_Entry], int]:
        """The well-formed entries of the directory at `start`, and the offset of the next directory."""
        stream, dialect, entries = self._stream, self.dialect, []
        stream.seek(self._base + start)
        [length] = dialect.read(stream, dialect.length)
        for _ in range(length):
            self._budget.spend(ITEM_BYTES)
            code, kind, count, offset = dialect.read(stream, "HH" + 2 * dialect.offset)
            size = count * _SIZE_OF_TYPE.get(kind, 0)
            offset = self._base + offset if size > dialect.word else stream.tell() - dialect.word
            if size and offset + size <= self._end:
                entries.append(_Entry(code, kind, offset, size))
        is_whole = stream.tell() + dialect.word <= self._end
        return entries, dialect.read(stream, dialect.offset)[0] if is_whole else 0

    def read_offsets(self, entry: _Entry) -> Iterator[int]:
        self._budget.spend(ITEM_BYTES * entry.size // _SIZE_OF_TYPE[entry.type])
        code = "Q" if _SIZE_OF_TYPE[entry.type] == 8 else "I"
        rows = struct.iter_unpack(self.dialect.order + code, self._read_value(entry))
        return (offset for [offset] in rows if 0 < offset < self._end)

    def read_directory(self, start: int, wanted: Container[int] | None = None, parent: int = 0) -> Directory:
        """The `wanted` tags, or all, of the main directory or of the one that the tag `parent` points to."""
        directory: Directory = {}
        for entry in self.list_entries(start)[0]:
            if wanted is not None and entry.code not in wanted:
                self.skipped.add(entry.code)
            elif entry.code in _DIRECTORIES_BELOW.get(parent, ()):
                if offset := next(self.read_offsets(entry), 0):
                    directory[entry.code] = self.read_directory(offset, parent=entry.code)
            elif (parent, entry.code) != (_CAMERA, _MAKER_NOTE):
                directory[entry.code] = Tag(entry.type, self._read_value(entry))
            elif note := self._read_maker_note(entry):
                directory[entry.code] = note
        return directory

    def _read_maker_note(self, entry: _Entry) -> Tag | None:
        data = embedded_pictures.blank_jpegs(self._read_value(entry), self._budget)
        if entry.size <= struct.calcsize("Q") or data.startswith(_MOVABLE_NOTES):
            return Tag(entry.type, data)
        if _HEADER_BYTES <= entry.offset < _FARTHEST_NOTE:
            return Tag(entry.type, data, entry.offset)
        self.dropped_maker_note = True
        return None

    def _read_value(self, entry: _Entry) -> bytes:
        self._budget.spend(entry.size)
        self._stream.seek(entry.offset)
        return self._stream.read(entry.size)


class _Writer:
    """Appends a main directory to a stream that starts with a TIFF header, and points the header at it.

    The `reserved` offsets are left to the maker note.
    """

    def __init__(self, stream: IO[bytes], dialect: _Dialect, reserved: range) -> None:
        self._stream, self._dialect, self._reserved, self._end = stream, dialect, reserved, stream.seek(0, 2)

    def write(self, tags: Directory) -> None:
        start = self._directory(tags)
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
                offset = tag.offset or self._allocate(len(value))
                value = dialect.pack(dialect.offset, self._put(offset, value))
            count = len(tag.data) // _SIZE_OF_TYPE[tag.type]
            table += dialect.pack("HH" + dialect.offset, code, tag.type, count) + value
        return self._put(start, table + bytes(word))
