"""A limit on the total work of reading one file, so that a small file cannot take minutes or gigabytes."""

from exemplar.errors import UnreadableError

# An image file's metadata may unpack to this many bytes, plus a multiple of the file's own size.
METADATA_BYTES, METADATA_BYTES_PER_FILE_BYTE = 64 << 20, 4
ITEM_BYTES = 128  # What each chunk, box, tag or record counts for, beside its content.


class Budget:
    """Units of work that a reader may still spend. `refusal` follows the file's name in the error."""

    def __init__(self, units: int, refusal: str) -> None:
        self.left, self._refusal = units, refusal

    @classmethod
    def for_metadata(cls, file_size: int) -> "Budget":
        """The budget, in bytes, for everything in an image file but its pixels."""
        return cls(
            METADATA_BYTES + METADATA_BYTES_PER_FILE_BYTE * file_size,
            f"has metadata that unpacks to over {METADATA_BYTES >> 20} MB, far beyond the file's own size. "
            "Save it again without metadata.",
        )

    def spend(self, units: int) -> None:
        """Call this before the work that it pays for. Raises UnreadableError once the budget is exceeded."""
        self.left -= units
        if self.left < 0:
            raise UnreadableError(self._refusal)
