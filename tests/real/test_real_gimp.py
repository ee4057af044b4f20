"""Set GIMP_TESTS to a pytest -k expression to run only some of the tests inside."""

import os

import pytest

pytestmark = pytest.mark.real_gimp
CHOSEN = ["-k", os.environ.get("GIMP_TESTS", "")]


def test_procedures(gimp):
    gimp.pytest("tests/gimp", *CHOSEN)


def test_dialogs(gimp):
    gimp.pytest("tests/real/in_window.py", *CHOSEN, window=True)
