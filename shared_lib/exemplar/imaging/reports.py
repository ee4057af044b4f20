"""What a filter decided for itself on the way, for a dialog to show."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Mask


@dataclass
class Report:
    """`automatic` has a value for each option that was left so. `sampled` is where a fill could copy from.

    `found` is the mask of the marks that a filter has found in its subject, and `added` that of the
    pixels that it has replaced beyond its selection.
    """

    automatic: dict[str, float] = field(default_factory=dict)
    sampled: list[tuple[Box, Array]] = field(default_factory=list)
    found: Array | None = None
    added: Mask | None = None


_report: ContextVar[Report | None] = ContextVar("report", default=None)


@contextmanager
def reported() -> Iterator[Report]:
    token = _report.set(report := Report())
    try:
        yield report
    finally:
        _report.reset(token)


def report_automatic(option: str, value: float) -> None:
    """Where the parts of a picture get different values, the largest stands for them."""
    if report := _report.get():
        report.automatic[option] = max(float(value), report.automatic.get(option, 0))


def report_found(marks: Array) -> None:
    if report := _report.get():
        report.found = marks


def report_added(pixels: Mask) -> None:
    if report := _report.get():
        report.added = pixels


def report_sampled(box: Box, usable: Mask) -> None:
    """`usable` is bool, of the size of `box`, which lies in the filter's subject."""
    if report := _report.get():
        report.sampled.append((box, usable))
