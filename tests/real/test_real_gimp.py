"""Set GIMP_TESTS to a pytest -k expression to run only some of the tests inside."""

import os
import platform
import subprocess
import zipfile

import pytest

from tools import build_zips

pytestmark = pytest.mark.real_gimp
CHOSEN = ["-k", os.environ.get("GIMP_TESTS", "")]


def test_procedures(gimp):
    gimp.pytest("tests/gimp", *CHOSEN)


def test_dialogs(gimp):
    gimp.pytest("tests/real/in_window.py", *CHOSEN, window=True)


def test_gestures(gimp):
    gimp.pytest("tests/real/in_dialog.py", *CHOSEN, window=True)


def test_a_monitor_at_200_percent(gimp):
    gimp.pytest("tests/real/at_200_percent.py", *CHOSEN, window=True, screen="1920x1080", scale=2)


def test_the_doctor_asks_gimp(gimp):
    def doctor():
        command = [gimp.folder / "data/bin/exemplar", "doctor"]
        return subprocess.run(command, env=gimp.variables, capture_output=True, text=True)

    module = gimp.folder / "profile/plug-ins/gimp-exemplar/exemplar/client.py"
    script, whole = module.parents[1] / "gimp-exemplar.py", module.read_text()
    try:
        module.write_text("from typing import NewerThanThisPython")
        os.utime(script, (0, 0))  # GIMP asks a plug-in for its procedures only if this time has changed.
        broken = doctor()
    finally:
        module.write_text(whole)
        script.touch()
    assert broken.returncode == 1 and "It said: ImportError" in broken.stdout, broken.stdout
    mended = doctor()
    assert mended.returncode == 0 and "has all" in mended.stdout, mended.stdout


def test_the_zip_is_set_up_with_no_image_open(bare_gimp):
    name = "linux-arm" if platform.machine() == "aarch64" else "linux"
    with zipfile.ZipFile(build_zips.build(name, bare_gimp.folder)) as archive:
        for entry in archive.infolist():
            os.chmod(archive.extract(entry, bare_gimp.folder / "profile/plug-ins"), entry.external_attr >> 16)
    shortcut = '(file-version 1)\n(action "exemplar-set-up" "<Primary><Alt>j")\n'
    (bare_gimp.folder / "profile/shortcutsrc").write_text(shortcut)
    bare_gimp.pytest("tests/real/setting_up.py", "-k", "first_start", window=True)
    bare_gimp.pytest("tests/real/setting_up.py", "-k", "next_start")
    uninstall = [bare_gimp.folder / "data/bin/exemplar", "install", "--uninstall"]
    subprocess.run(uninstall, env=bare_gimp.variables, check=True)
    assert not (bare_gimp.folder / "data").exists()
    assert not list(bare_gimp.folder.glob("profile/plug-ins/*"))
