"""The `exemplar` command."""

import sys
from collections.abc import Sequence

from exemplar import blas
from exemplar.cli.failures import INTERRUPTED, explain
from exemplar.cli.parser import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 a failure of the machine or the install, 2 bad input, 130 interrupted."""
    blas.use_one_thread()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    given = build_parser().parse_args(arguments)
    try:
        return given.run(given)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        sentence, code = explain(error)
        print(f"exemplar: {sentence}", file=sys.stderr)
        return code
