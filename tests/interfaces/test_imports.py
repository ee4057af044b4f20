"""Imports point one way: interfaces, filters, methods, the engine, then the parts that need no numpy."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PLAIN = {
    "box",
    "catalogue",
    "checkpoints",
    "client",
    "errors",
    "protocol",
    "standby",
    "__init__",
    "__version__",
}
ENGINE = {"imaging", "matching", "compositing"}
MAY_IMPORT = {
    **dict.fromkeys(PLAIN, PLAIN),
    "installing": PLAIN,
    "blas": set(),
    "imaging": PLAIN - {"catalogue"},
    "compositing": PLAIN - {"catalogue"} | {"imaging"},
    "matching": PLAIN - {"catalogue"} | {"imaging", "compositing"},
    "files": PLAIN | {"imaging"},
    "methods": PLAIN | ENGINE,
    "published": PLAIN | ENGINE | {"methods"},
    "filters": PLAIN | ENGINE | {"methods", "published"},
    **dict.fromkeys(["worker", "demo"], PLAIN | {"blas", "imaging", "methods", "filters", "files"}),
    "cli": PLAIN | {"blas", "imaging", "files", "installing"},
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


def test_methods_do_not_import_each_other():
    methods = ROOT / "shared_lib/exemplar/methods"
    for file in methods.glob("*/**/*.py"):
        for name in imported(file):
            assert name[:2] != ["exemplar", "methods"] or name[2] == file.relative_to(methods).parts[0], file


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
