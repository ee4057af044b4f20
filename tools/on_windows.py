"""The checks that tools/try-wine makes from inside an installed environment. The argument is exemplar.exe."""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from PIL import Image

from exemplar import standby
from exemplar.client import REINSTALL, Worker, launch
from exemplar.worker.pictures import raw, to_picture

DLL_FOLDER = (
    "import ctypes, os; folder = ctypes.create_unicode_buffer(999); "
    "ctypes.windll.kernel32.GetDllDirectoryW(999, folder); print(folder.value, os.environ['PATH'])"
)
HOLD_THE_LOCK = """
import sys, time
sys.path += sys.argv[2:]
from exemplar_gimp.host import write_lock
write_lock._LOCK = sys.argv[1]
print("waiting", flush=True)
with write_lock.exclusive():
    print(time.time(), flush=True)
    sys.stdin.read()
"""


def heal_a_file(exemplar: str, folder: Path) -> None:
    mask = np.zeros((48, 48), np.uint8)
    mask[20:26, 20:26] = 255
    Image.fromarray(np.maximum(mask, 90)).save(folder / "Zoë.png")
    Image.fromarray(mask).save(folder / "mask.png")
    subprocess.run(
        [exemplar, "heal", "Zoë.png", "--mask=mask.png", "-o", "healed.png"], cwd=folder, check=True
    )
    with Image.open(folder / "healed.png") as healed:
        assert (np.asarray(healed) == 90).all()


def withhold_gimp_s_dlls(folder: Path) -> None:
    ctypes.windll.kernel32.SetDllDirectoryW(str(folder))
    os.environ["PATH"] += f";{folder}"
    seen = launch([sys.executable, "-c", DLL_FOLDER], stdout=subprocess.PIPE).communicate()[0].decode()
    assert "system32" in seen.lower() and folder.name not in seen, seen
    own = ctypes.create_unicode_buffer(999)
    ctypes.windll.kernel32.GetDllDirectoryW(len(own), own)
    assert own.value == str(folder)


def heal_request(side: int) -> dict:
    image, mask = np.full((side, side, 1), 90, np.uint8), np.zeros((side, side, 1), np.uint8)
    hole = (slice(side // 3, side // 2),) * 2
    image[hole] = mask[hole] = 255
    inputs = {"image": to_picture(image), "mask": to_picture(mask)}
    return {"filter": "heal", "calls": [{"inputs": inputs, "options": {}}]}


def heal_for(host: int, side: int = 48) -> subprocess.Popen | None:
    """The process that had to be started for this run, if one had to."""
    start = time.perf_counter()
    with Worker([sys.executable], host=host) as worker:
        worker.submit(heal_request(side))
        assert (raw(worker.wait(bool)[0][0]) == 90).all()
    print(f"{'Cold' if worker._process else 'Warm'} worker, {side} px: {time.perf_counter() - start:.2f} s")
    return worker._process


def keep_a_worker_warm() -> None:
    with subprocess.Popen(
        [sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE
    ) as host:
        cancelled = heal_for(host.pid)
        assert cancelled and not any(heal_for(host.pid, side) for side in (48, 48, 1200))
        with Worker([sys.executable], host=host.pid) as busy:
            killed = heal_for(host.pid)
            assert killed and not busy._process
            busy.submit(heal_request(1200))
            assert "progress" in busy.poll(60)
        assert cancelled.wait(60) == 0
        killed.kill()
        killed.wait()
        time.sleep(1)  # The venv's launcher is gone, and its child follows.
        last = heal_for(host.pid)
        assert last and not heal_for(host.pid)
    assert last.wait(60) == 0


def shun_a_pipe_that_is_not_the_user_s() -> None:
    address = standby.address_for([sys.executable], os.getpid())
    with standby.listening(address, os.getpid()) as accept:
        with mock.patch("exemplar.standby.windows_security.current_user", lambda: "S-1-5-7"):
            assert standby.connect(address) is None
        try:
            accept(1)
        except BrokenPipeError:
            return
    raise AssertionError("the client handed its pipes over")


def wait_for_the_write_lock(folder: Path) -> None:
    """For longer than the ten seconds after which Windows's blocking lock gives up."""
    places = [str(Path(__file__).parents[1] / name) for name in ("plugins", "gimp_stubs")]

    def start_run() -> subprocess.Popen:
        command = [sys.executable, "-c", HOLD_THE_LOCK, folder / "write.lock", *places]
        run = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert run.stdout.readline().strip() == b"waiting"
        return run

    with start_run() as first:
        first.stdout.readline()
        second = start_run()
        time.sleep(11.5)
        released = time.time()
    delay = float(second.communicate()[0]) - released
    assert delay > 0
    print(f"The write lock passed on after {delay:.3f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        heal_a_file(sys.argv[1], Path(scratch))
        wait_for_the_write_lock(Path(scratch))
        withhold_gimp_s_dlls(Path(scratch))
    keep_a_worker_warm()
    shun_a_pipe_that_is_not_the_user_s()
    assert "python3" not in REINSTALL
    print("A file is healed, and GIMP's folder of DLLs is withheld. The remedy is:", REINSTALL)
