"""The installer's logic on every platform, with its child programs simulated."""

import atexit
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import install as script
from exemplar.client import clean_environment, remedies
from exemplar.installing import doctor, plugin, record, shell
from exemplar.installing.environment import OPTIONAL, Environment
from exemplar.installing.install import install, uninstall
from exemplar.installing.machine import Machine
from exemplar.installing.managers import Uv
from exemplar.installing.shell import InstallError
from exemplar.installing.sources import CONSTRAINTS, PACKAGE

PROFILES = {
    "linux": ".config/GIMP",
    "win32": "AppData/Roaming/GIMP",
    "darwin": "Library/Application Support/GIMP",
}


class Programs:
    """Stands in for venv, pip, gimp and flatpak. A command with a word in `failures` fails with its text."""

    def __init__(self):
        self.commands, self.failures, self.gimp = [], {}, "3.0.4"
        self.first_start = lambda: None
        self.answer = "Procedures lacking:"
        self.file_faults = {}

    def __call__(self, command, timeout=None, watch=None, variables=None):
        self.commands.append(command := [str(word) for word in command])
        for word, text in self.failures.items():
            if word in [part.partition(">")[0] for part in command]:
                return False, text
        if "venv" in command:
            for name in "bin/python", "bin/exemplar", "Scripts/python.exe", "Scripts/exemplar.exe":
                touch(Path(command[-1], name))
            self.packages = Path(command[-1], "lib/python3.12/site-packages")
        if "pip" in command:
            for name in {"gimp-exemplar", *OPTIONAL} & {re.split("[> ]", word)[0] for word in command}:
                touch(file := self.packages / f"{name.replace('-', '_')}-1.dist-info/METADATA")
                file.write_text(metadata.distribution(name).read_text("METADATA"), "utf-8")
        if "exemplar.files.self_check" in command:
            return True, json.dumps(self.file_faults)
        if "--batch" in command:
            return True, self.answer
        if "--quit" in command:
            self.first_start()
        if "list" in command:
            return True, "org.inkscape.Inkscape\t1.4\norg.gimp.GIMP\t3.2.6"
        return True, f"GNU Image Manipulation Program version {self.gimp}"


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def programs(monkeypatch, tmp_path):
    def check_worker(environment, waiting=None):
        if not environment.python.exists():
            raise InstallError("Exemplar's Python cannot start")

    monkeypatch.setattr(shell, "run", programs := Programs())
    monkeypatch.setattr(Environment, "check_worker", check_worker)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return programs


@pytest.fixture
def home(tmp_path, programs):
    (tmp_path / "Zoë O'Neil").mkdir()
    return tmp_path / "Zoë O'Neil"


def machine(home, platform="linux", profiles=("3.0",), programs=(), **variables):
    for version in profiles:
        (home / PROFILES[platform] / version).mkdir(parents=True, exist_ok=True)
    for name in programs:
        touch(home.parent / "bin" / name)
    return Machine(platform, home, {"PATH": str(home.parent / "bin"), **variables})


@pytest.mark.parametrize("platform", PROFILES)
def test_install_again_and_uninstall_exactly(home, platform):
    here = machine(home, platform, ("2.10", "3.0", "3.2"))
    touch(home / PROFILES[platform] / "3.2/plug-ins/theirs/theirs.py")
    before = contents(home)
    first, second = install(here), install(here)
    assert [folder.parents[1].name for folder in second.plugins] == ["3.0", "3.2"]
    assert not first.environments["native"].exists() and second.command.exists()
    assert plugin.pythons_of(second.plugins[1])["native"].name == (
        "python.exe" if platform == "win32" else "python"
    )
    assert all(good for good, _ in doctor.examine(here))
    uninstall(here)
    assert contents(home) == before


def test_the_profile_variables_are_honoured(home):
    assert machine(home, GIMP3_DIRECTORY="mine").find_gimps().profiles == [home / "mine"]
    (home / "xdg/GIMP/3.2").mkdir(parents=True)
    assert machine(home, XDG_CONFIG_HOME=str(home / "xdg")).find_gimps().profiles == [home / "xdg/GIMP/3.2"]


def test_without_gimp_3_the_command_line_is_still_set_up(home, programs, capsys):
    programs.gimp = "2.10.34"
    installed = install(machine(home, profiles=["2.10"], programs=["gimp"]))
    assert installed.plugins == [] and installed.command.exists()
    assert "GIMP 2.10 is not supported. GIMP 3 is at https://www.gimp.org" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("platform", "program"),
    [("linux", "../bin/gimp"), ("win32", "AppData/Local/Programs/GIMP 3/bin/gimp-3.0.exe")],
)
def test_a_gimp_that_was_never_started_makes_its_own_profile(home, programs, platform, program, capsys):
    touch(home / program)
    here, profile = machine(home, platform, ["2.10"]), home / PROFILES[platform] / "3.0"
    assert install(here).plugins == [] and not profile.exists()
    assert "Start it once" in capsys.readouterr().out
    programs.first_start = profile.mkdir
    assert install(here).plugins == [plugin.folder_in(profile)]


def test_flatpak_gets_an_environment_built_inside_it(home, programs):
    installed = install(machine(home, profiles=["3.2"], programs=["flatpak"]))
    inside = [command[2:] for command in programs.commands if command[1] == "run"]
    assert inside[0][:5] == ["--command=python3", "org.gimp.GIMP", "-m", "venv", "--without-pip"]
    assert "ensurepip" in inside[1] and "pip" in inside[2]
    assert home / ".var/app/org.gimp.GIMP" in plugin.pythons_of(installed.plugins[0])["flatpak"].parents


def test_snap_and_appimage_pythons_are_explained(home):
    (home / "snap/gimp").mkdir(parents=True)
    assert "Use the Flatpak" in machine(home).find_gimps().advice[0]
    with pytest.raises(InstallError, match="AppImage"):
        install(machine(home, APPDIR=sys.prefix))


@pytest.mark.parametrize(
    ("word", "output", "remedy"),
    [
        ("ensurepip", "No module named ensurepip", "apt install python3-venv"),
        ("venv", "No module named venv", "apt install python3-venv"),
        ("pip", "Retrying after NewConnectionError", "Connect to the network"),
        ("pip", "OSError: No space left on device", "disk is full"),
        ("numpy", "ERROR: No matching distribution found for numpy>=2.0", "numpy.*macOS 12.*Alpine"),
        ("openexr", "NewConnectionError\nNo matching distribution found", "Connect to the network"),
        ("pip", "ERROR: something new", "something new"),
        ("pip", "SSLError(CERTIFICATE_VERIFY_FAILED)", "certificate .* not trusted"),
        # These are in uv's words.
        ("pip", "error: Failed to download `a`\n  cause: Access is denied. (os error 5)", "Access is denied"),
        ("pip", "error: Failed to download `a`\n  cause: Kein Platz. (os error 112)", "disk is full"),
        ("pip", "  cause: error sending request\n  cause: Connection refused", "refused.*Connect to the"),
    ],
)
def test_a_failed_upgrade_leaves_the_old_install(home, programs, word, output, remedy):
    install(here := machine(home))
    before = contents(home)
    programs.failures[word] = output
    with pytest.raises(InstallError, match=remedy) as failure:
        install(here)
    assert contents(home) == before
    [log] = home.parent.glob("exemplar-install-*.log")
    assert str(log) in str(failure.value) and log.read_text() == output + "\n"


def test_a_failure_at_the_last_step_is_taken_back(home, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    install(here := machine(home, profiles=["3.0", "3.2"]))
    before = contents(home)
    monkeypatch.setattr(record, "save", full)
    with pytest.raises(OSError, match="No space"):
        install(here)
    assert contents(home) == before


def test_another_program_s_command_is_left_alone(home):
    touch(home / ".local/bin/exemplar")
    here = machine(home)
    assert install(here).command is None
    uninstall(here)
    assert (home / ".local/bin/exemplar").exists()


def test_the_copy_that_a_gimp_upgrade_made_is_uninstalled_too(home):
    install(here := machine(home))
    shutil.copytree(home / ".config/GIMP/3.0", home / ".config/GIMP/3.2")
    uninstall(here)
    assert not list(home.rglob("gimp-exemplar*"))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda done: shutil.rmtree(done.environments["native"]), "cannot start"),
        (lambda done: shutil.rmtree(done.plugins[0]), "no plug-in"),
        (lambda done: (done.plugins[0] / "exemplar_gimp/session.py").unlink(), "lacks exemplar_gimp"),
        (lambda done: (done.plugins[0] / "gimp-exemplar.py").chmod(0o644), "not executable"),
        (lambda done: (done.plugins[0] / "pythons.json").write_text("{"), "does not point"),
        (lambda done: touch(done.plugins[0] / "gimp-exemplar/gimp-exemplar.py"), "ignores the copy"),
    ],
)
def test_the_doctor_names_the_damage_and_installing_mends_it(home, damage, words):
    damage(install(here := machine(home)))
    [problem] = [text for good, text in doctor.examine(here) if not good]
    assert words in problem
    install(here)
    assert all(good for good, _ in doctor.examine(here))


def test_a_record_of_format_1_opens_whole(tmp_path):
    stored = {
        "format": 1,
        "version": "1.0.0",
        "environments": {"native": "/d/env-1"},
        "plugins": ["/p/gimp-exemplar"],
        "command": "/b/exemplar",
        "folders": ["/d"],
        "demo": True,
    }
    (tmp_path / "install.json").write_text(json.dumps(stored))
    assert record.load(tmp_path) == record.Record(
        "1.0.0",
        {"native": Path("/d/env-1")},
        [Path("/p/gimp-exemplar")],
        Path("/b/exemplar"),
        [Path("/d")],
        True,
    )
    for text, words in ('{"format": 2}', "newer"), ("[", "damaged"):
        (tmp_path / "install.json").write_text(text)
        with pytest.raises(InstallError, match=words):
            record.load(tmp_path)


def test_only_wheels_are_taken_and_progress_is_shown(home, programs, capsys):
    install(machine(home), demo=True)
    pips = [command for command in programs.commands if "pip" in command]
    assert all("--only-binary=:all:" in command for command in pips)
    asked = {word.partition(">")[0] for command in pips for word in command}
    assert {"numpy", "opencv-python-headless", "scikit-image", *OPTIONAL} <= asked and "pytest" not in asked
    shares = list(map(int, re.findall(r"(\d+)% ", capsys.readouterr().out)))
    assert len(shares) > 3 and shares == sorted(set(shares))


def test_no_library_is_newer_than_the_version_that_is_tested(home, programs):
    folder = install(machine(home), demo=True).environments["native"]
    constraint = f"--constraint={(folder / 'lib/python3.12/site-packages' / CONSTRAINTS).as_uri()}"
    pips = [command for command in programs.commands if "pip" in command and "--no-deps" not in command]
    assert pips and all(constraint in command for command in pips)
    lines = (PACKAGE.parent / CONSTRAINTS).read_text().splitlines()
    bounds = [Requirement(line) for line in lines if not line.startswith("#")]
    bounds = {each.name: each.specifier for each in bounds if not each.marker or each.marker.evaluate()}
    for word in {word for command in pips for word in command if ">=" in word}:
        name = canonicalize_name(Requirement(word).name)
        assert bounds[name] == f"<={metadata.version(name)}", "run tools.pin_libraries"


def test_a_file_reader_that_is_installed_but_fails_is_named(home, programs, capsys):
    programs.file_faults = dict.fromkeys(["PNG", "TIFF"], "ImportError: DLL load failed")
    install(here := machine(home))
    [problem] = [text for good, text in doctor.examine(here) if not good]
    assert re.match("PNG, TIFF files cannot be opened .*DLL load failed", problem)
    assert problem in capsys.readouterr().out


def test_the_check_of_the_file_readers_finds_a_broken_library(tmp_path):
    (tmp_path / "OpenEXR.py").write_text("raise ImportError('DLL load failed')")
    answer = subprocess.check_output([sys.executable, "-m", "exemplar.files.self_check"], cwd=tmp_path)
    assert json.loads(answer) == {"OpenEXR": "ImportError: DLL load failed"}


def test_the_doctor_finds_the_copy_that_finder_unpacks_beside_an_old_one(home):
    [folder] = install(here := machine(home, "darwin")).plugins
    shutil.copytree(folder, folder.with_name("gimp-exemplar 2"))
    [problem] = [text for good, text in doctor.examine(here) if not good]
    assert "gimp-exemplar 2" in problem


def test_on_macos_uv_cannot_reach_the_developer_tools(tmp_path):
    for name, body in ("bin/install_name_tool", 'touch "$0.asked"'), ("uv", "! install_name_tool"):
        touch(tmp_path / name)
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
    mac = Machine("darwin", tmp_path, {"PATH": f"{tmp_path / 'bin'}:{os.defpath}"})
    places = (tmp_path / name for name in ("uv", "wheel", "cache", "python"))
    Uv(Environment(mac, "native", tmp_path / "env"), *places).create(print)
    assert not (tmp_path / "bin/install_name_tool.asked").exists()


@pytest.mark.parametrize("no_index", ["1", "0"])
def test_uv_obeys_the_manual_s_offline_variables(home, programs, no_index):
    here = machine(home, PIP_NO_INDEX=no_index, PIP_FIND_LINKS="/wheels")
    Uv(Environment(here, "native", home / "env"), *[home] * 4).add(["numpy"], print)
    [command] = programs.commands
    assert ({"--no-index", "--find-links=/wheels"} <= set(command)) == (no_index == "1")


def test_only_gimp_s_own_certificates_are_withheld(monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", "/Applications/GIMP.app/Contents/Resources/etc/ssl/cert.pem")
    assert "SSL_CERT_FILE" not in clean_environment()
    monkeypatch.setenv("SSL_CERT_FILE", "/Users/me/proxy.pem")
    assert clean_environment()["SSL_CERT_FILE"] == "/Users/me/proxy.pem"


@pytest.mark.parametrize("library", OPTIONAL)
def test_a_file_library_without_a_wheel_does_not_block_the_filters(home, programs, library, capsys):
    programs.failures[library] = f"ERROR: No matching distribution found for {library}"
    programs.file_faults = {"OpenEXR": "ModuleNotFoundError"} if library != "pillow-heif" else {}
    assert install(here := machine(home)).plugins[0].is_dir()
    said = capsys.readouterr().out
    assert re.findall(r"has no ([\w-]+), so", said) == [library] and "ModuleNotFoundError" not in said
    assert any(f"has no {library}" in text for _, text in doctor.examine(here))


@pytest.mark.parametrize(
    ("answer", "good", "words"),
    [
        ("Procedures lacking:", True, "GIMP 3.0 has all"),
        (
            "ImportError: no Self\nProcedures lacking: exemplar-heal",
            False,
            "heal. It said: ImportError: no Self",
        ),
        ("The batch interpreter 'python-fu-eval' is not available.", False, "cannot run Python plug-ins"),
        ("Cannot open display", True, "could not be asked"),
    ],
)
def test_the_doctor_reads_gimp_s_answer(home, programs, answer, good, words):
    install(here := machine(home, programs=["gimp"]))
    programs.answer = answer
    verdict, text = list(doctor.examine(here))[-1]
    assert verdict == good and words in text


def in_flatpak(home, app="org.gimp.GIMP"):
    own = home / ".var/app" / app
    return machine(home, FLATPAK_ID=app, XDG_CONFIG_HOME=str(own / "config"), XDG_DATA_HOME=str(own / "data"))


def test_inside_the_sandbox_no_host_python_is_needed(home, programs):
    here, before = in_flatpak(home), contents(home)
    installed = install(here)
    assert installed.plugins == [plugin.folder_in(home / ".config/GIMP/3.0")] and not installed.command
    assert list(plugin.pythons_of(installed.plugins[0])) == ["flatpak"]
    assert not any("run" in command for command in programs.commands)
    assert all(good for good, _ in doctor.examine(here))
    uninstall(machine(home))  # The host finds the same record.
    assert contents(home) == before


def test_inside_the_sandbox_the_host_s_install_goes_on_working(home):
    outside = install(machine(home))
    inside = install(in_flatpak(home))
    assert plugin.pythons_of(inside.plugins[0])["native"].exists() and outside.command.exists()


def test_another_program_s_sandbox_is_refused(home):
    with pytest.raises(InstallError, match="system's terminal"):
        install(in_flatpak(home, "com.example.Editor"))


def test_the_microsoft_store_s_gimp_and_python(home):
    profile = home / "AppData/Local/Packages/GIMP.43237F745459_nq49gba4h4mx8/LocalCache/Roaming/GIMP/3.2"
    profile.mkdir(parents=True)
    (private := home / "Python's cache").mkdir()
    (home / "AppData/Local/gimp-exemplar").symlink_to(private)
    [folder] = install(machine(home, "win32", profiles=())).plugins
    assert folder == plugin.folder_in(profile) and private in plugin.pythons_of(folder)["native"].parents


@pytest.mark.parametrize(
    ("platform", "kind", "program", "words"),
    [
        ("win32", "native", "py", "'py install.py"),
        ("win32", "native", "python", "'python install.py"),
        ("darwin", "native", "python3", "'python3 install.py"),
        ("linux", "flatpak", "python3", "'flatpak run --command=python3 org.gimp.GIMP install.py"),
    ],
)
def test_remedies_name_a_command_that_is_there(tmp_path, monkeypatch, platform, kind, program, words):
    touch(tmp_path / program)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert all(words in remedy for remedy in remedies(platform, kind, zipped=False))
    assert all("Set Up Exemplar" in remedy for remedy in remedies(platform, kind, zipped=True))


def test_an_old_python_hands_over_or_gives_the_remedy(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(script, "FOLDERS", [""])
    monkeypatch.setattr(sys, "argv", [script.__file__, "--help"])
    for platform, words in ("win32", "winget"), ("darwin", "brew"), ("linux", "flatpak run"):
        assert words in script.hand_over(platform)
    (tmp_path / "python3.14").symlink_to("/usr/bin/false")  # As a shim of pyenv's does for another version.
    (tmp_path / "python3.12").symlink_to(sys.executable)
    assert script.hand_over("linux") == 0 and "--uninstall" in capfd.readouterr().out


def test_a_program_is_ended_when_its_watcher_raises():
    def watch(lines):
        if lines:
            raise InterruptedError(int(lines[0]))

    with pytest.raises(InterruptedError) as stopped:
        shell.run(
            [sys.executable, "-uc", "import os, time; print(os.getpid()); time.sleep(600)"], watch=watch
        )
    with pytest.raises(ProcessLookupError):
        os.kill(stopped.value.args[0], 0)


def test_on_windows_the_running_command_is_replaced_and_removed_afterwards(home, monkeypatch):
    monkeypatch.setattr(atexit, "register", (at_exit := []).append)
    here = machine(home, "win32")
    before, old = contents(home), install(here)
    monkeypatch.setattr(sys, "prefix", str(old.environments["native"]))
    old.command.write_text("old")
    new = install(here)
    assert old.command.read_text() == "old" and old.environments["native"].exists()
    assert at_exit.pop()().wait() == 0
    assert old.command.read_text() == "" and not old.environments["native"].exists()

    monkeypatch.setattr(sys, "prefix", str(new.environments["native"]))
    uninstall(here)
    assert new.command.exists() and not new.plugins[0].exists()
    assert at_exit.pop()().wait() == 0 and contents(home) == before
