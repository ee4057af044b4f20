#!/usr/bin/env python3
"""Run the tests in an environment of their own, which is built on first use. Arguments go to pytest.

`tests/run.py --tool NAME ...` runs another module of that environment instead, such as ruff or mypy.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONSTRAINTS = "shared_lib/exemplar/installing/constraints.txt"  # The installer obeys these too.


def environment():
    """One for each interpreter: an environment made outside a GIMP box does not run inside it."""
    folder = ROOT / ".venvs" / hashlib.sha256(f"{sys.version} {ROOT}".encode()).hexdigest()[:12]
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "built-from.toml"
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", CONSTRAINTS))
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print(f"Building {folder} ...", flush=True)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        pip = [python, "-m", "pip", "install", "-qq", "--upgrade", "--upgrade-strategy=eager"]
        subprocess.run([*pip, f"--constraint={CONSTRAINTS}", "-e", ".[dev]"], cwd=ROOT, check=True)
        stamp.write_bytes(wanted)
    return python


if __name__ == "__main__":
    module = sys.argv[2:] if sys.argv[1:2] == ["--tool"] else ["pytest", *sys.argv[1:]]
    sys.exit(subprocess.run([environment(), "-m", *module], cwd=ROOT).returncode)
