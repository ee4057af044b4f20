"""Build the zips that are unpacked into GIMP's plug-ins folder: `tests/run.py --tool tools.build_zips`."""

import argparse
import stat
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from exemplar import __version__
from exemplar.client import PYTHONS_FILE, WHEELS
from exemplar.installing import plugin
from exemplar.installing.sources import PACKAGE

ROOT = Path(__file__).resolve().parents[1]
UV = "uv==0.13.15"
# Each platform's name, and the tag of uv's wheel for it.
PLATFORMS = {
    "windows": "win_amd64",
    "macos-apple-silicon": "macosx_11_0_arm64",
    "macos-intel": "macosx_12_0_x86_64",
    "linux": "manylinux_2_17_x86_64",
    "linux-arm": "manylinux_2_28_aarch64",
}


def build(platform: str, folder: Path) -> Path:
    files = plugin.files()
    files |= {file.relative_to(PACKAGE.parent): file for file in (PACKAGE / "installing").glob("*.py")}
    with tempfile.TemporaryDirectory() as wheels:
        _pip("wheel", "--wheel-dir", wheels, str(ROOT))
        _pip("download", "--dest", wheels, "--only-binary=:all:", f"--platform={PLATFORMS[platform]}", UV)
        files |= {Path(Path(WHEELS).name, wheel.name): wheel for wheel in Path(wheels).iterdir()}
        contents = {place: source.read_bytes() for place, source in files.items()}
    contents[Path("LICENSE")] = (ROOT / "LICENSE").read_bytes()
    contents[Path(PYTHONS_FILE)] = b"{}"  # Unpacked over an older zip, it brings Set Up Exemplar back.

    # GIMP needs the folder to have the script's name. Windows's Extract All always adds a folder named after
    # the zip, so that zip has none inside. GNOME's Files adds one unless the folder inside has that name.
    target = folder / f"{__version__}-{platform}" / f"{plugin.NAME}.zip"
    inside = Path() if platform == "windows" else Path(plugin.NAME)
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for place, data in sorted(contents.items()):
            entry = zipfile.ZipInfo((inside / place).as_posix(), time.localtime()[:6])
            mode = 0o755 if place == Path(f"{plugin.NAME}.py") else 0o644
            entry.create_system, entry.external_attr = 3, (stat.S_IFREG | mode) << 16  # 3 is Unix.
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return target


def _pip(command: str, *arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "pip", command, "-qq", "--no-deps", *arguments], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", action="append", choices=PLATFORMS, help="all, unless some are named")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", help="the folder to write to")
    given = parser.parse_args()
    for name in given.platform or PLATFORMS:
        print(build(name, given.output))
