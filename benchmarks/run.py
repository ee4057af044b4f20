#!/usr/bin/env python3
"""Run each filter beside its peer, and print the figures as a Markdown table.

The peers get an environment of their own, built on first use. Run this with nothing else running.
"""

import argparse
import os
import subprocess
import sys
import venv
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE.parent / ".venvs/benchmarks"
SUITES = sorted(file.stem for file in (HERE / "suites").glob("[!_]*.py"))


def python_with_peers() -> Path:
    python, stamp, wanted = (
        ENVIRONMENT / "bin/python",
        ENVIRONMENT / "built-from.txt",
        HERE / "requirements.txt",
    )
    if not stamp.exists() or stamp.read_bytes() != wanted.read_bytes():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=True)
        subprocess.run([python, "-m", "pip", "install", "-qq", "-r", wanted], check=True)
        stamp.write_bytes(wanted.read_bytes())
    # Installing Exemplar itself would bring the plain OpenCV, which clashes with the peers' build.
    [packages] = ENVIRONMENT.glob("lib/python*/site-packages")
    (packages / "exemplar.pth").write_text(f"{HERE.parent / 'shared_lib'}\n{HERE / 'scorecard'}\n")
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; all by default")
    parser.add_argument(
        "--images", type=Path, help="a folder with textures/, paintings/, everyday/ and so on"
    )
    given = parser.parse_args()
    if unknown := set(given.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    if Path(sys.prefix) != ENVIRONMENT:
        python = python_with_peers()
        os.execv(python, [python, __file__, *sys.argv[1:]])

    for suite in given.suites or SUITES:
        print(f"\n## {suite}\n\n| What | Figure | Target | |\n|---|---|---|---|", flush=True)
        for row in import_module(f"suites.{suite}").rows(given.images):
            verdict = "" if row.met is None else "met" if row.met else "missed"
            print(f"| {row.what} | {row.figure} | {row.target} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
