import threading

import numpy as np
import pytest

from exemplar import checkpoints
from exemplar.imaging import parallel


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(parallel, "core_count", lambda: 4)


def test_parts_run_at_once_and_come_back_in_order():
    together = threading.Barrier(4, timeout=60)

    def work(part):
        together.wait()
        return part * part

    assert list(parallel.thread_map(work, range(20))) == [part * part for part in range(20)]


def test_one_part_more_than_the_cores_does_not_wait_for_a_turn():
    together = threading.Barrier(5, timeout=60)
    assert sorted(parallel.thread_map(lambda _: together.wait(), range(5))) == list(range(5))


def test_work_goes_on_meanwhile_and_its_error_reaches_the_caller():
    together = threading.Barrier(2, timeout=60)
    with parallel.run_in_background(together.wait) as other:
        assert {together.wait(), other()} == {0, 1}
    with parallel.run_in_background(lambda: 1 / 0) as result, pytest.raises(ZeroDivisionError):
        result()


def test_parts_too_large_for_the_budget_run_one_by_one():
    threads = parallel.thread_map(
        lambda _: threading.get_ident(), range(8), bytes_each=parallel.MEMORY_BUDGET
    )
    assert set(threads) == {threading.get_ident()}


def test_a_spread_within_a_part_starts_no_threads():
    def work(_):
        return set(parallel.thread_map(lambda _: threading.get_ident(), range(4))) == {threading.get_ident()}

    assert all(parallel.thread_map(work, range(4)))


def test_progress_comes_from_the_callers_thread_and_can_stop_the_work():
    started, reports = [], []

    def progress(fraction):
        reports.append((fraction, threading.get_ident()))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        parallel.for_each(started.append, range(1000), progress=progress)
    assert reports == [(0.001, threading.get_ident())]
    assert len(started) < 20


def test_a_parts_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        parallel.for_each(lambda part: 1 / part, [3, 2, 1, 0, 5])


@pytest.mark.parametrize("shape", [(1, 1), (100, 37), (64, 65)])
def test_tiles_and_strips_cover_each_pixel_once(shape):
    for boxes in parallel.tiles(shape, 32, 16), parallel.strips(shape, 500):
        covered = np.zeros(shape, int)
        for box in boxes:
            covered[box.slices] += 1
        assert (covered == 1).all()
        assert max(box.area for box in boxes) <= 512


def test_a_checkpoint_in_any_thread_repeats_the_highest_fraction_and_can_cancel(monkeypatch):
    monkeypatch.setattr(checkpoints, "_LONGEST_SILENCE", -1)
    fractions = []
    with checkpoints.with_checkpoints(fractions.append) as report:
        report(0.4)
        report(0.3)
        parallel.for_each(lambda _: checkpoints.checkpoint(), range(4))
    checkpoints.checkpoint()
    assert fractions == [0.4] * 10
    with pytest.raises(ZeroDivisionError), checkpoints.with_checkpoints(lambda fraction: 1 / 0):
        parallel.for_each(lambda _: checkpoints.checkpoint(), range(4))
