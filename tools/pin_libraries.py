"""Raise the tested versions of the libraries to today's: `tests/run.py --tool tools.pin_libraries`.

Run `.ci/run` afterwards. The tests and the installer both obey the file that this writes.
"""

import re
import subprocess
import sys
import tempfile

from exemplar.installing.sources import CONSTRAINTS, PACKAGE
from tools.build_zips import ROOT, UV

HEADING = """\
# The versions that CI tests, written by tools/pin_libraries.py. They are upper bounds, so that a system
# without a wheel of the tested version gets an older one.
"""


def resolve() -> str:
    """The newest version of each library for each supported Python, as uv's lines of `name==version`."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "pip", "install", "-qq", f"--target={folder}", UV], check=True)
        command = [f"{folder}/bin/uv", "pip", "compile", "pyproject.toml", "--extra=demo", "--system-certs"]
        command += [
            "--universal",
            "--python-version=3.10",
            "--only-binary=:all:",
            "--no-header",
            "--no-annotate",
        ]
        return subprocess.check_output([*command, "--quiet"], cwd=ROOT, text=True)


if __name__ == "__main__":
    bounds = re.sub(r"^([\w.-]+)==", r"\1<=", resolve(), flags=re.MULTILINE)
    (PACKAGE.parent / CONSTRAINTS).write_text(HEADING + bounds, "utf-8")
