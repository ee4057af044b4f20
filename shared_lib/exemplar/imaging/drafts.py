"""A filter's own reduced picture of its result, offered part of the way through a run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from exemplar.imaging.kinds import Array

_viewer: ContextVar[Callable[[Array], object] | None] = ContextVar("viewer", default=None)


@contextmanager
def drafts_shown_by(viewer: Callable[[Array], object] | None) -> Iterator[None]:
    token = _viewer.set(viewer)
    try:
        yield
    finally:
        _viewer.reset(token)


def offer_draft(draw: Callable[[], Array]) -> None:
    """`draw` is called only if somebody is looking."""
    if viewer := _viewer.get():
        viewer(draw())
