"""Turn an exception into one sentence for the user and an exit code."""

import os
import traceback

from exemplar.errors import OUT_OF_MEMORY, InputError, is_out_of_memory
from exemplar.installing.shell import InstallError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def explain(error: Exception) -> tuple[str, int]:
    """The sentence and the exit code. A bug is named with the line that raised it, for a report."""
    if isinstance(error, InputError):
        return str(error), BAD_INPUT
    if isinstance(error, InstallError):
        return str(error), FAILED
    if is_out_of_memory(error):
        return OUT_OF_MEMORY, FAILED
    if isinstance(error, ModuleNotFoundError):
        return f"{error.name} is not installed. Run `exemplar doctor` for the remedy.", FAILED
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename}: {error.strerror}. Check the name.", BAD_INPUT
    frame = traceback.extract_tb(error.__traceback__)[-1]
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
    return f"Exemplar failed at {os.path.basename(frame.filename)}:{frame.lineno} ({cause}).", FAILED
