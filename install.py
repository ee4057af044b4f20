#!/usr/bin/env python3
"""Install Exemplar from this clone. `--help` lists the options.

Any Python since 2.7 can read this file, so that an old one can hand over to a newer one.
"""

import os
import subprocess
import sys

OLDEST, NEWEST = 10, 14  # The minor versions of Python 3 that Exemplar runs on.
# Where installers put a Python that a terminal's PATH may lack. The empty name stands for PATH.
FOLDERS = "", "/opt/homebrew/bin", "/usr/local/bin"
REMEDIES = {
    "win32": "Run 'winget install Python.Python.3.13', or get it from https://www.python.org/downloads/",
    "darwin": "Get it from https://www.python.org/downloads/, or run 'brew install python@3.13'.",
    "linux": "Install your distribution's python3.12 or the like. With GIMP's Flatpak, use its Python:\n"
    "flatpak run --command=python3 org.gimp.GIMP install.py",
}


def newer_python(platform):
    # type: (str) -> list[str] | None
    """The command that starts the newest suitable Python, if there is one."""
    for minor in range(NEWEST, OLDEST - 1, -1):
        version = "3." + str(minor)
        commands = [[os.path.join(folder, "python" + version)] for folder in FOLDERS]
        if platform == "win32":
            commands = [["py", "-" + version], commands[0]]
        for command in commands:
            if _is_suitable(command):
                return command
    return None


def _is_suitable(command):
    # type: (list[str]) -> bool
    check = ["-c", "import sys; sys.exit(sys.version_info < (3, " + str(OLDEST) + "))"]
    with open(os.devnull, "w") as nowhere:
        try:
            return subprocess.call(command + check, stdout=nowhere, stderr=nowhere) == 0
        except OSError:
            return False


def hand_over(platform):
    # type: (str) -> int | str
    """The newer Python's exit code, or else the remedy."""
    problem = "Exemplar needs Python 3.10 or newer, and this is " + sys.version.split()[0] + ". "
    python = newer_python(platform)
    if python is None:
        return problem + REMEDIES.get(platform, REMEDIES["linux"])
    sys.stderr.write(problem + "Using " + " ".join(python) + " instead.\n")
    return subprocess.call(python + sys.argv)


if __name__ == "__main__":
    if sys.version_info < (3, OLDEST):
        sys.exit(hand_over(sys.platform))
    sys.path.insert(0, os.path.join(os.path.dirname(os.path.abspath(__file__)), "shared_lib"))
    from exemplar.cli import main

    sys.exit(main(["install"] + sys.argv[1:]))  # noqa: RUF005
