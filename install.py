#!/usr/bin/env python3
"""Install Exemplar from this clone. `--help` lists the options."""

import os
import sys

if __name__ == "__main__":
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("Exemplar needs Python 3.10 or newer, from https://www.python.org/downloads/")
    sys.path.insert(0, os.path.join(os.path.dirname(os.path.abspath(__file__)), "shared_lib"))
    from exemplar.cli import main

    sys.exit(main(["install", *sys.argv[1:]]))
