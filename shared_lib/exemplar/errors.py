"""The exceptions for bad input, and the size limit that every interface enforces."""

MAX_PIXELS = 250_000_000
OUT_OF_MEMORY = "There is not enough memory for this. Work on a smaller area, or close other programs."


class InputError(ValueError):
    """Input that a filter cannot work with. The message names the cause and the remedy."""


class UnreadableError(Exception):
    """A file that a reader declines. The message follows the file's name, and ends in advice."""


def check_size(width: int, height: int, name: str) -> None:
    """Refuse an empty or over-limit picture, before anything of its size is allocated."""
    if width < 1 or height < 1:
        raise InputError(f"The {name} is {width} x {height} pixels; it must be at least 1 x 1.")
    if int(width) * int(height) > MAX_PIXELS:
        raise InputError(
            f"The {name} is {width} x {height} pixels, over the limit of {MAX_PIXELS // 10**6} megapixels. "
            "Crop it or scale it down."
        )


def is_out_of_memory(error: BaseException) -> bool:
    """Python, OpenCV and a thread that cannot start each say it in their own way."""
    signs = ("Insufficient memory", "bad_alloc", "can't start new thread")
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)
