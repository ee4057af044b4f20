"""Run one filter on one file, or on many."""

import argparse
import os
import signal
import sys
import threading
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from exemplar.catalogue.model import Filter
from exemplar.cli.inputs import Reader
from exemplar.cli.planning import Task, plan
from exemplar.cli.work import Work
from exemplar.errors import InputError


def run(given: argparse.Namespace) -> int:
    entry: Filter = given.entry
    others = {
        each.name: value for each in entry.inputs[1:] if (value := getattr(given, each.name)) is not None
    }
    work = _work(given, others)
    planned = plan(entry, given.files, others, given.output, entry.gives_mask(work.options))
    work.reader.check(planned.shared)
    planned.make_folder()
    tasks = [task for task in planned.tasks if not (given.skip_existing and _is_written(task))]
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    codes = _run_tasks(replace(work, names_pictures=len(planned.tasks) > 1), tasks, given.jobs, entry.label)
    skipped = len(planned.tasks) - len(tasks)
    if len(planned.tasks) > 1 or skipped:
        summary = f"{codes.count(0)} of {len(planned.tasks)} files written to {given.output}"
        print(summary + (f"; {skipped} skipped, being there already" if skipped else ""))
    return max(codes, default=0)


def _work(given: argparse.Namespace, others: dict[str, Any]) -> Work:
    """Checks the flags."""
    entry: Filter = given.entry
    if given.jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {given.jobs}.")
    if given.jpeg_quality is not None and not 1 <= given.jpeg_quality <= 100:
        raise InputError(f"--jpeg-quality must be from 1 to 100, not {given.jpeg_quality}.")
    for option in entry.fields("library"):
        option.check(getattr(given, option.name))
    for warning in entry.set_in_vain(vars(given), "flag"):
        print(f"exemplar: warning: {warning}", file=sys.stderr)
    options = entry.keywords(vars(given), "library")
    inverted = [each for each in entry.inputs if getattr(given, f"invert_{each.name}", False)]
    for each in inverted:
        if each.name not in others:
            raise InputError(f"--invert-{each.flag} has nothing to invert. Give --{each.flag} as well.")
    fit = getattr(given, "fit", False)
    if fit and not any(each.kind == "paths" and each.name in others for each in entry.inputs):
        raise InputError("--fit has nothing to fit. Give an SVG file as well.")
    reader = Reader(entry.inputs, frozenset(each.name for each in inverted), fit)
    return Work(entry.name, options, reader, given.strip, given.jpeg_quality)


def _is_written(task: Task) -> bool:
    """Outputs appear whole or not at all."""
    return all(os.path.isfile(output) and os.path.getsize(output) > 0 for output in task.outputs)


def _run_tasks(work: Work, tasks: list[Task], jobs: int, label: str) -> list[int]:
    bar = tqdm(total=100, desc=label, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}")
    said: set[str] = set()
    codes: list[int] = []

    def show(done: float) -> None:
        bar.update(100 * done / len(tasks) - bar.n)

    def say(line: str) -> None:
        if line not in said:  # A shared mask earns the same warning with every picture.
            said.add(line)
            bar.write(f"exemplar: {line}", sys.stderr)

    with bar:
        if min(jobs, len(tasks)) > 1:
            from exemplar.cli import pool

            return pool.run(work, tasks, min(jobs, len(tasks)), show, say)
        for task in tasks:
            codes.append(work.do(task, lambda fraction: show(len(codes) + fraction), say))
    return codes
