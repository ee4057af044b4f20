"""These tests run twice: here against the stubs, and inside real GIMP through tests/real."""

import runpy
import sys
from pathlib import Path

import pytest

from exemplar.installing import plugin

IN_GIMP = "gi.repository.Gimp" in sys.modules
sys.path.insert(0, str(Path(__file__).parent))
if not IN_GIMP:
    sys.path.insert(0, str(Path(__file__).parents[2] / "gimp_stubs"))


def pytest_collection_modifyitems(config, items):
    """What the stubs cannot stand in for is left to the run inside GIMP."""
    if not IN_GIMP:
        items[:] = [item for item in items if not item.get_closest_marker("beyond_stubs")]


@pytest.fixture(scope="session", autouse=True)
def plugin_folder(tmp_path_factory):
    from gi.repository import Gegl, Gimp

    Gegl.init(None)
    if IN_GIMP:
        return plugin.folder_in(Path(Gimp.directory()))
    folder = plugin.folder_in(tmp_path_factory.mktemp("profile"))
    plugin.write(folder, {"native": Path(sys.executable)})
    sys.path.append(str(folder))
    runpy.run_path(str(folder / f"{plugin.NAME}.py"))
    return folder


@pytest.fixture(autouse=True)
def close_images():
    from gi.repository import Gimp

    yield
    for image in Gimp.get_images():
        image.delete()
