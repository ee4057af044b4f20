"""The `exemplar` command."""

import sys
from collections.abc import Sequence

from exemplar import blas
from exemplar.cli.parser import build_parser
from exemplar.errors import OUT_OF_MEMORY, InputError, is_out_of_memory
from exemplar.installing.shell import InstallError


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 a failure of the machine or the install, 2 bad input, 130 interrupted."""
    blas.use_one_thread()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    given = build_parser().parse_args(arguments)
    try:
        return given.run(given)
    except KeyboardInterrupt:
        return 130
    except ModuleNotFoundError as error:
        print(
            f"exemplar: {error.name} is not installed. Run `exemplar doctor` for the remedy.", file=sys.stderr
        )
        return 1
    except Exception as error:
        if not isinstance(error, InputError | InstallError) and not is_out_of_memory(error):
            raise
        print(f"exemplar: {OUT_OF_MEMORY if is_out_of_memory(error) else error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
