"""Hold a run after it has read the image, so that a test can work in GIMP meanwhile, as users do."""

import contextlib
import json
import os
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gi
from gi.repository import Gimp

import scene

IN_GIMP = not hasattr(gi, "IS_STUB")
# Stands in for the worker's Python until its first request has come and the test lets it go on.
GATE = """#!/usr/bin/env python3
import os, pathlib, select, sys, time
select.select([0], [], [])
here = pathlib.Path(sys.argv[0]).parent
(here / f"asked-{{os.getpid()}}").touch()
while not (here / "go").exists():
    time.sleep(0.01)
os.execv({python!r}, [{python!r}, *sys.argv[1:]])
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextlib.contextmanager
def held(plugin_folder, start, has_ended):
    """Call `start`, which sets a run going, and keep that run from its result until the block ends.

    The block is given a function that lets the run go on sooner.
    """
    pointer = plugin_folder / "pythons.json"
    kept = pointer.read_bytes()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "python").write_text(GATE.format(python=json.loads(kept)["native"]))
        (folder / "python").chmod(0o755)
        pointer.write_text(json.dumps({"native": str(folder / "python")}))
        try:
            start()
            wait_for(lambda: any(folder.glob("asked-*")) or has_ended())
        finally:
            pointer.write_bytes(kept)
        try:
            yield (folder / "go").touch
        finally:
            (folder / "go").touch()
            wait_for(has_ended)
            for asked in folder.glob("asked-*"):  # It would stay warm, for a Python that no run names again.
                with contextlib.suppress(ProcessLookupError):
                    os.kill(int(asked.name.partition("-")[2]), signal.SIGKILL)


@contextlib.contextmanager
def running(plugin_folder, name, image, drawable, **arguments):
    """As `scene.run`, but the block is carried out in the middle of the run."""
    if not IN_GIMP:
        with ThreadPoolExecutor(1) as pool:
            runs = []

            def submit():
                runs.append(pool.submit(scene.run, name, image, drawable, **arguments))

            with held(plugin_folder, submit, lambda: runs[0].done()):
                yield
        runs[0].result()
        return
    folder = plugin_folder.with_name("colleague")
    values = {
        key.replace("_", "-"): {"item": value.get_id()} if isinstance(value, Gimp.Item) else value
        for key, value in arguments.items()
    }
    order = {"procedure": f"exemplar-{name}", "image": image.get_id(), "drawable": drawable.get_id()}
    (folder / "order.part").write_text(json.dumps(order | {"arguments": values}))
    outcome = folder / "outcome.json"
    outcome.unlink(missing_ok=True)
    with held(plugin_folder, lambda: (folder / "order.part").rename(folder / "order.json"), outcome.exists):
        yield
    if refusal := json.loads(outcome.read_text()):
        raise scene.Refused(refusal)


def said():
    """All that has been told to the user so far. Without windows, GIMP prints it."""
    return (Path(Gimp.directory()).parent / "gimp.log").read_text() if IN_GIMP else "\n".join(Gimp.messages)
