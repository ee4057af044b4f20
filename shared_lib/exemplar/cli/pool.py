"""Filter several pictures at once, each in its own process, since threads would contend for the GIL."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from exemplar.cli.planning import FileTask
from exemplar.cli.runner import Log, Runner

_SECONDS_BETWEEN_REPORTS = 0.2
_MOST_PROCESSES = 61  # The limit of ProcessPoolExecutor on Windows.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "TIFFFILE_NUM_THREADS")
_KILLED = "A process was killed, most likely for lack of memory. Go on with --skip-existing and fewer --jobs."
_state: tuple[Runner, Any, Any]  # In a child process: the runner, each task's progress, and the stop flag.


def run(
    runner: Runner, tasks: list[FileTask], jobs: int, show: Callable[[float], None], log: Log
) -> list[int]:
    """Return the tasks' exit codes. `show` is given the sum of the tasks' progress."""
    context, jobs = multiprocessing.get_context("spawn"), min(jobs, _MOST_PROCESSES)
    fractions, stopping = context.RawArray("d", len(tasks)), context.RawValue("b")
    runner = replace(runner, reader=replace(runner.reader))  # This drops its cache of pixels.
    threads, codes = max(cv2.getNumberOfCPUs() // jobs, 1), []
    with (
        _limit_threads(threads),
        ProcessPoolExecutor(
            jobs, context, _initialise_process, (runner, fractions, stopping, threads)
        ) as pool,
    ):
        try:
            futures = [pool.submit(_run_task, number, task) for number, task in enumerate(tasks)]
            for future in futures:
                finished = False
                while not finished:
                    finished = bool(wait([future], _SECONDS_BETWEEN_REPORTS).done)
                    show(np.frombuffer(fractions).sum())
                try:
                    code, logged = future.result()
                except BrokenProcessPool:
                    code, logged = 1, [_KILLED]
                codes.append(code)
                for line in logged:
                    log(line)
        finally:
            stopping.value = True
            pool.shutdown(cancel_futures=True)
    return codes


@contextmanager
def _limit_threads(count: int) -> Iterator[None]:
    """Divide the cores among the child processes, whose libraries read these variables as they load."""
    unset = [name for name in _THREAD_COUNTS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, str(count)))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


def _initialise_process(runner: Runner, fractions: Any, stopping: Any, threads: int) -> None:
    global _state
    _state = runner, fractions, stopping
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl+C.
    cv2.setNumThreads(threads)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)  # Unlike `os._exit`, this lets a half-written file be removed.


def _run_task(number: int, task: FileTask) -> tuple[int, list[str]]:
    runner, fractions, stopping = _state
    logged: list[str] = []

    def progress(fraction: float) -> None:
        if stopping.value:
            raise KeyboardInterrupt
        fractions[number] = fraction

    code = runner.run_task(task, progress, logged.append)
    fractions[number] = 1
    return code, logged
