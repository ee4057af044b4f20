"""Work on several pictures at once. Each has a process, for threads would wait for Python's lock."""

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

from exemplar.cli.planning import Task
from exemplar.cli.work import Say, Work

_SECONDS_BETWEEN_REPORTS = 0.2
_MOST_PROCESSES = 61  # Windows can wait for no more.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "TIFFFILE_NUM_THREADS")
_KILLED = "A process was killed, most likely for lack of memory. Go on with --skip-existing and fewer --jobs."
_state: tuple[Work, Any, Any]  # In a worker: its work, the tasks' fractions, and the flag that stops it.


def run(work: Work, tasks: list[Task], jobs: int, show: Callable[[float], None], say: Say) -> list[int]:
    """The tasks' exit codes. `show` is given how many tasks' worth is done."""
    context, jobs = multiprocessing.get_context("spawn"), min(jobs, _MOST_PROCESSES)
    fractions, stopping = context.RawArray("d", len(tasks)), context.RawValue("b")
    work = replace(work, reader=replace(work.reader))  # Without the pixels that it has read.
    threads, codes = max(cv2.getNumberOfCPUs() // jobs, 1), []
    with (
        _threads_each(threads),
        ProcessPoolExecutor(jobs, context, _start, (work, fractions, stopping, threads)) as pool,
    ):
        try:
            futures = [pool.submit(_do, number, task) for number, task in enumerate(tasks)]
            for future in futures:
                finished = False
                while not finished:
                    finished = bool(wait([future], _SECONDS_BETWEEN_REPORTS).done)
                    show(np.frombuffer(fractions).sum())
                try:
                    code, said = future.result()
                except BrokenProcessPool:
                    code, said = 1, [_KILLED]
                codes.append(code)
                for line in said:
                    say(line)
        finally:
            stopping.value = True
            pool.shutdown(cancel_futures=True)
    return codes


@contextmanager
def _threads_each(count: int) -> Iterator[None]:
    """The processes share the cores. Libraries read these variables as they load."""
    unset = [name for name in _THREAD_COUNTS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, str(count)))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


def _start(work: Work, fractions: Any, stopping: Any, threads: int) -> None:
    global _state
    _state = work, fractions, stopping
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to act on.
    cv2.setNumThreads(threads)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)  # Unlike `os._exit`, this lets a half-written file be removed.


def _do(number: int, task: Task) -> tuple[int, list[str]]:
    work, fractions, stopping = _state
    said: list[str] = []

    def progress(fraction: float) -> None:
        if stopping.value:
            raise KeyboardInterrupt
        fractions[number] = fraction

    code = work.do(task, progress, said.append)
    fractions[number] = 1
    return code, said
