"""Imports point one way: interfaces, then methods, then core, then the parts that need no numpy."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PLAIN = {"box", "catalogue", "client", "errors", "protocol", "__init__", "__version__"}
METHODS = {"cloning", "cooccurrence", "dust", "inpainting", "painterly", "quilting", "strokes"}
MAY_IMPORT = {
    **dict.fromkeys(PLAIN, PLAIN),
    "installing": PLAIN,
    "blas": set(),
    "core": PLAIN - {"catalogue"},
    **dict.fromkeys([*METHODS, "files"], PLAIN | {"core"}),
    "tiling": PLAIN | {"core", "quilting", "cooccurrence"},
    "finding_dust": PLAIN | {"core", "dust", "inpainting"},
    **dict.fromkeys(
        ["worker", "demo"], PLAIN | METHODS | {"blas", "core", "files", "finding_dust", "tiling"}
    ),
    "cli": PLAIN | {"blas", "core", "files", "installing"},
    "__main__": {"cli"},
}


def imported(file):
    """Dotted names, wherever in the file they are imported, but for the type checker's sake."""
    tree = ast.parse(file.read_text("utf-8"))
    tree.body = [
        node for node in tree.body if "TYPE_CHECKING" not in ast.dump(getattr(node, "test", ast.Pass()))
    ]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", sorted(MAY_IMPORT))
def test_the_library(part):
    for file in (ROOT / "shared_lib/exemplar").rglob("*.py"):
        home = file.relative_to(ROOT / "shared_lib/exemplar").parts[0].removesuffix(".py")
        assert home in MAY_IMPORT
        for top, *rest in imported(file) if home == part else ():
            assert top != "gi", file
            if top == "exemplar":
                assert not rest or rest[0] in MAY_IMPORT[part] | {part}, (file, rest)
            elif part in PLAIN | {"blas", "installing"}:
                assert top in sys.stdlib_module_names, (file, top)


def test_the_plug_in_needs_only_gi_and_the_standard_library():
    for file in (ROOT / "plugins").rglob("*.py"):
        for top, *rest in imported(file):
            assert (
                rest[0] in PLAIN
                if top == "exemplar"
                else top in {"gi", "exemplar_gimp", *sys.stdlib_module_names}
            ), file


def test_numpy_loads_only_once_its_threads_are_set():
    code = "import sys, exemplar.cli, exemplar.worker.server; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
