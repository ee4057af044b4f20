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
from exemplar.cli.inputs import InputReader
from exemplar.cli.planning import FileTask, plan
from exemplar.cli.runner import Runner
from exemplar.errors import InputError


def run(given: argparse.Namespace) -> int:
    entry: Filter = given.entry
    others = {
        each.name: value for each in entry.inputs[1:] if (value := getattr(given, each.name)) is not None
    }
    runner = _make_runner(given, others)
    planned = plan(entry, given.files, others, given.output, entry.gives_mask(runner.options))
    runner.reader.check(planned.shared)
    planned.make_folder()
    tasks = [task for task in planned.tasks if not (given.skip_existing and _is_written(task))]
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    codes = _run_tasks(replace(runner, is_batch=len(planned.tasks) > 1), tasks, given.jobs, entry.label)
    skipped = len(planned.tasks) - len(tasks)
    if len(planned.tasks) > 1 or skipped:
        summary = f"{codes.count(0)} of {len(planned.tasks)} files written to {given.output}"
        print(summary + (f"; {skipped} skipped, being there already" if skipped else ""))
    return max(codes, default=0)


def _make_runner(given: argparse.Namespace, others: dict[str, Any]) -> Runner:
    """Raises InputError for a flag that is out of range or has nothing to act on."""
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
    reader = InputReader(entry.inputs, frozenset(each.name for each in inverted), fit)
    return Runner(entry.name, options, reader, given.strip, given.jpeg_quality)


def _is_written(task: FileTask) -> bool:
    """Outputs are written atomically, so one that exists is complete."""
    return all(os.path.isfile(output) and os.path.getsize(output) > 0 for output in task.outputs)


def _run_tasks(runner: Runner, tasks: list[FileTask], jobs: int, label: str) -> list[int]:
    bar = tqdm(total=100, desc=label, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}")
    logged: set[str] = set()
    codes: list[int] = []

    def show(done: float) -> None:
        bar.update(100 * done / len(tasks) - bar.n)

    def log(line: str) -> None:
        if line not in logged:  # A shared mask would repeat its warning for every picture.
            logged.add(line)
            bar.write(f"exemplar: {line}", sys.stderr)

    with bar:
        if min(jobs, len(tasks)) > 1:
            from exemplar.cli import pool

            return pool.run(runner, tasks, min(jobs, len(tasks)), show, log)
        for task in tasks:
            codes.append(runner.run_task(task, lambda fraction: show(len(codes) + fraction), log))
    return codes
