"""The plug-in under the conditions of GIMP for Windows, imitated here. tools/try-wine has the real calls."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from exemplar.installing import plugin

STUBS = Path(__file__).parents[2] / "gimp_stubs"


@pytest.fixture
def run(tmp_path):
    plugin.write(tmp_path, {})
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONPATH": str(STUBS)}

    def run_python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=variables, capture_output=True, text=True, check=True
        )

    return run_python


def test_bytecode_is_kept_in_the_plug_in_s_folder_although_gimp_forbids_it(run, tmp_path):
    run("gimp-exemplar.py")
    loaded = [
        line for line in run("-v", "gimp-exemplar.py").stderr.splitlines() if "code object from" in line
    ]
    for module in "session", "queue":
        [line] = [line for line in loaded if f"{os.sep}{module}." in line]
        assert str(tmp_path / "bytecode") in line
    assert not list(tmp_path.rglob("__pycache__"))


CONTENDED_LOCK = """
import sys, unittest.mock
from exemplar_gimp.host import write_lock
sys.platform, sys.modules["msvcrt"] = "win32", (msvcrt := unittest.mock.Mock())
msvcrt.locking.side_effect = [PermissionError] * 15 + [None]
with write_lock.exclusive():
    print(msvcrt.locking.call_count, msvcrt.locking.call_args[0][1] is msvcrt.LK_NBLCK)
"""


def test_a_run_waits_for_the_write_lock_however_long_another_holds_it(run):
    assert run("-c", CONTENDED_LOCK).stdout.split() == ["16", "True"]
