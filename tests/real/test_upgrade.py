"""What the released commits installed and saved, with the real pip and GIMP. It needs git and a network."""

import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(params=["73af0d1", "28716d1"])
def release(request, tmp_path):
    """The files of a released commit."""
    archive = subprocess.run(["git", "archive", "--format=zip", request.param], cwd=ROOT, capture_output=True)
    if archive.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the project's history is not at hand")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(tmp_path / "release")
    return tmp_path / "release"


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*")}


@pytest.mark.skipif(sys.version_info < (3, 11), reason="the first release needs Python 3.11")
def test_the_released_install_uninstalls_and_upgrades(release, tmp_path):
    home = tmp_path / "Zoë's home"
    (home / "profile").mkdir(parents=True)
    variables = os.environ | {"GIMP3_DIRECTORY": str(home / "profile"), "EXEMPLAR_HOME": str(home / "data")}
    variables["PATH"] = str(tmp_path)  # So that no GIMP of this machine's is found.

    def installer(clone, *flags):
        subprocess.run([sys.executable, "-S", clone / "install.py", *flags], env=variables, check=True)

    installer(release)
    old = json.loads((home / "data/install.json").read_bytes())
    shutil.copytree(home, saved := tmp_path / "saved", symlinks=True, copy_function=os.link)
    installer(ROOT, "--uninstall")
    assert files_in(home) == {Path("profile")}

    shutil.rmtree(home)
    saved.rename(home)
    installer(ROOT)
    assert not Path(old["environments"]["native"]).exists()
    assert len(list(home.glob("data/env-*"))) == len(list(home.glob("profile/plug-ins/*"))) == 1
    subprocess.run([old["command"], "doctor"], env=variables, check=True)
    subprocess.run([old["command"], "install", "--uninstall"], env=variables, check=True)
    assert files_in(home) == {Path("profile")}


@pytest.mark.real_gimp
def test_the_settings_that_a_release_saved_are_loaded(release, gimp, monkeypatch):
    monkeypatch.setitem(gimp.variables, "EXEMPLAR_RELEASE", str(release))
    try:
        gimp.pytest("tests/real/saving_settings.py", window=True)
        gimp.pytest("tests/real/loading_settings.py", window=True)
    finally:
        shutil.rmtree(gimp.folder / "profile/plug-in-settings", ignore_errors=True)
        (gimp.folder / "profile/parasiterc").unlink(missing_ok=True)
