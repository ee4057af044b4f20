"""A real GIMP 3 with Exemplar installed by install.py, in folders of their own."""

import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# GIMP's Python borrows pytest and numpy from this environment. The plug-in, in its own process, cannot.
BOOTSTRAP = """
import json, os, sys
job = json.loads(os.environ["EXEMPLAR_TEST_JOB"])
with open(job["log"], "w", buffering=1) as sys.stdout:
    sys.stderr = sys.stdout
    if list(sys.version_info[:2]) != job["python"]:
        print("OTHER PYTHON: run the tests with GIMP's Python,", sys.version)
    else:
        sys.path += job["path"]
        import pytest
        print("EXIT CODE", int(pytest.main(job["arguments"])))
sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
"""


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@dataclass
class RealGimp:
    folder: Path
    variables: dict

    def pytest(self, *arguments, window=False, screen="1366x768", scale=1):
        """Run pytest inside GIMP, and fail with its output unless it passes."""
        if window and not all(map(shutil.which, ("xvfb-run", "xdotool", "openbox"))):
            unavailable("driving the dialogs needs xvfb-run, xdotool and openbox")
        log = self.folder / "pytest.log"
        log.write_text("")
        arguments = ["-q", "--capture=sys", "-p", "no:cacheprovider", "-p", "no:faulthandler", *arguments]
        job = {"log": str(log), "python": sys.version_info[:2], "path": sys.path, "arguments": arguments}
        program = (
            ["xvfb-run", "-a", "-s", f"-screen 0 {screen}x24", "gimp", "-s", "-n"]
            if window
            else ["gimp-console", "-i"]
        )
        command = [*program, "-d", "--batch-interpreter", "python-fu-eval", "-b", BOOTSTRAP, "--quit"]
        with (self.folder / "gimp.log").open("w") as output:
            variables = self.variables | {"EXEMPLAR_TEST_JOB": json.dumps(job), "GDK_SCALE": str(scale)}
            gimp = subprocess.Popen(
                command, cwd=ROOT, env=variables, stdout=output, stderr=output, start_new_session=True
            )
            try:
                gimp.wait(900)
            finally:
                if gimp.poll() is None:
                    os.killpg(gimp.pid, signal.SIGKILL)
        report = log.read_text()
        if report.startswith("OTHER PYTHON"):
            unavailable(report)
        print(report)
        if "EXIT CODE 0" not in report:
            pytest.fail(
                f"Inside GIMP (above), with this output:\n{(self.folder / 'gimp.log').read_text()[-3000:]}",
                False,
            )


def new_gimp(folder):
    """A profile and a place for the environment, with nothing of Exemplar's in them yet."""
    program = shutil.which("gimp-console")
    if (
        not program
        or "version 3" not in subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    ):
        unavailable("there is no GIMP 3 here; tools/gimp-box provides one")
    folder = folder / "Zoë's GIMP"
    (folder / "profile").mkdir(parents=True)
    (folder / "profile/gimprc").write_text(
        '(show-welcome-dialog no)\n(check-updates no)\n(config-version "99.0.0")\n'
    )
    places = {"GIMP3_DIRECTORY": str(folder / "profile"), "EXEMPLAR_HOME": str(folder / "data")}
    return RealGimp(folder, os.environ | places)


@pytest.fixture
def bare_gimp(tmp_path):
    return new_gimp(tmp_path)


@pytest.fixture(scope="session")
def gimp(tmp_path_factory):
    gimp = new_gimp(tmp_path_factory.mktemp("real"))
    folder = gimp.folder
    clone = shutil.copytree(ROOT, folder / "clone", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    subprocess.run([sys.executable, "-S", clone / "install.py"], env=gimp.variables, check=True)
    shutil.rmtree(clone)
    (folder / "profile/shortcutsrc").write_text('(file-version 1)\n(action "exemplar-heal-now" "j")\n')
    (folder / "profile/plug-ins/colleague").mkdir()
    shutil.copy(ROOT / "tests/real/colleague.py", folder / "profile/plug-ins/colleague")
    return gimp
