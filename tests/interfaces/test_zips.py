"""Each zip gives `gimp-exemplar/gimp-exemplar.py` when its system's own tool unpacks it in place."""

import zipfile

import pytest

from tools import build_zips


def extract_all(archive):
    """Windows always unpacks into a folder named after the zip."""
    return archive.with_suffix("")


def unzip(archive):
    """Finder and `unzip` add no folder to a zip that holds a single one."""
    return archive.parent


@pytest.mark.parametrize(
    ("platform", "destination"), [("windows", extract_all), ("macos-intel", unzip), ("linux", unzip)]
)
def test_the_layout(platform, destination, tmp_path, monkeypatch):
    monkeypatch.setattr(build_zips, "_pip", lambda *_: None)
    archive = build_zips.build(platform, tmp_path)
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(destination(archive))
    assert {path.name for path in archive.parent.iterdir()} == {"gimp-exemplar.zip", "gimp-exemplar"}
    assert (archive.parent / "gimp-exemplar/gimp-exemplar.py").is_file()
