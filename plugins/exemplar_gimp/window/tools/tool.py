"""What every drawing tool has, and what it is given to work with."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

from exemplar_gimp.session import Session
from exemplar_gimp.sketch import Sketch
from exemplar_gimp.window.canvas import Gesture
from exemplar_gimp.window.preview import Preview
from exemplar_gimp.window.settings import Settings
from exemplar_gimp.window.surface import Surface
from exemplar_gimp.window.thumbnails import Thumbnails
from exemplar_gimp.window.toolkit import Gtk
from exemplar_gimp.window.variations import Variation


class Mode(NamedTuple):
    """One of a tool's buttons. The `hint` shows under the preview while it is down."""

    label: str
    hint: str


@dataclass
class Bench:
    """`history` has the sketches that Undo goes back to."""

    session: Session
    settings: Settings
    preview: Preview
    thumbnails: Thumbnails
    history: list[Sketch] = field(default_factory=list)

    @property
    def sketch(self) -> Sketch:
        return self.session.sketch

    def change(self, **parts: Any) -> None:
        """Make one step that can be undone."""
        self.history.append(self.sketch)
        self.restore(replace(self.sketch, **parts))

    def restore(self, sketch: Sketch) -> None:
        self.session.sketch = sketch
        self.settings.announce()
        self.preview.viewer.canvas.redecorate()


class Tool(Gesture):
    """`mode` is the one of its `modes` that is in hand, if any is.

    While it is, its `controls` show among the buttons and its `companion` beside the preview.
    """

    modes: ClassVar[tuple[Mode, ...]]
    starts_in_hand: ClassVar[bool] = False

    def __init__(self, bench: Bench) -> None:
        self.bench, self.viewer = bench, bench.preview.viewer
        self.mode: Mode | None = None
        self.controls: Gtk.Widget | None = None
        self.companion: Gtk.Widget | None = None

    @property
    def objection(self) -> str | None:
        """Why it cannot be used with the present settings."""
        return None

    @property
    def overruled(self) -> tuple[str, ...]:
        """The options that what it has drawn stands in for."""
        return ()

    def follow(self) -> None:
        """The settings, the sketch or the mode have changed."""

    def learn(self, variation: Variation) -> None:
        """More is known of the result."""

    def draw(self, surface: Surface) -> None:
        """Called whether or not it is in hand."""

    def close(self) -> None:
        pass
