"""What a Python user sees of each public function: its docstring and its types."""

import inspect
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import exemplar
from exemplar.catalogue import FILTERS
from exemplar.catalogue.options import Choice
from exemplar.filters import signatures

every_filter = pytest.mark.parametrize("entry", FILTERS.values(), ids=list(FILTERS))
USER_PROGRAM = """\
import numpy as np
import exemplar
image, mask = np.zeros((9, 9)), np.zeros((9, 9), bool)
exemplar.heal(image, mask, quality="best", lines=[[(0, 0), (8, 8)]]).mean()
exemplar.heal(image, mask, maps=[image]).append(image)
exemplar.quilt(image, (20, 20), wrap="both").mean()
exemplar.stroke(image, [[(0, 0), (8, 8)]], medium="ink").mean()
exemplar.hael(image, mask)  # wrong
exemplar.heal(image, mask, quality="bset")  # wrong
exemplar.heal(image, mask, qualty="best")  # wrong
exemplar.clone(image, image, mode="possion")  # wrong
exemplar.heal(image, mask).append(image)  # wrong
exemplar.make_tile(image, maps=[image]).mean()  # wrong
count: int = exemplar.find_dust(image)  # wrong
"""


@every_filter
def test_the_docstring_has_every_section_and_parameter(entry):
    function = getattr(exemplar, entry.module_name)
    text = function.__doc__
    assert re.findall(r"^(\w+)\n-+$", text, re.M) == ["Parameters", "Returns", "References", "Examples"]
    assert re.findall(r"^(\w+) : ", text, re.M) == list(inspect.signature(function).parameters)
    assert set(re.findall(r"\[(\d)\]_", text)) == set(re.findall(r"^\.\. \[(\d)\]", text, re.M))


@every_filter
def test_each_choice_is_typed_with_its_words(entry):
    hints = get_type_hints(entry.load())
    typed = {name: set(get_args(hint)) for name, hint in hints.items() if str(hint).startswith("typing.Lit")}
    choices = [each for each in entry.fields("library") if isinstance(each, Choice)]
    assert typed == {each.name: set(each.choices) for each in choices}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("heal", signatures.HealOptions),
        ("quilt", signatures.QuiltOptions),
        ("make_tile", signatures.TileOptions),
    ],
)
def test_overloads_take_the_function_s_own_keywords(name, options):
    parameters = inspect.signature(getattr(exemplar, name)).parameters.values()
    keywords = {each.name: each.annotation for each in parameters if each.kind is each.KEYWORD_ONLY}
    del keywords["maps"]
    assert options.__annotations__ == keywords


def test_mypy_rejects_each_mistake_and_nothing_else(tmp_path):
    (program := tmp_path / "program.py").write_text(USER_PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--config-file=pyproject.toml"]
    run = subprocess.run([*command, program], cwd=Path(__file__).parents[2], capture_output=True)
    rejected = {int(line) for line in re.findall(rb"program.py:(\d+): error", run.stdout, re.M)}
    lines = enumerate(USER_PROGRAM.splitlines(), 1)
    assert rejected == {number for number, line in lines if line.endswith("# wrong")}, run.stdout
