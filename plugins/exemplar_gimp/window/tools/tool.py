"""The base class of the drawing tools, and their shared context."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

from exemplar_gimp.session import Session
from exemplar_gimp.sketch import Sketch
from exemplar_gimp.window.canvas import DragHandler
from exemplar_gimp.window.painter import Painter
from exemplar_gimp.window.preview import Preview
from exemplar_gimp.window.settings import DialogSettings
from exemplar_gimp.window.thumbnails import Thumbnails
from exemplar_gimp.window.toolkit import Gtk
from exemplar_gimp.window.variations import Variation


class Mode(NamedTuple):
    """One of a tool's buttons. The `hint` is shown under the preview while it is active."""

    label: str
    hint: str


@dataclass
class ToolContext:
    """The parts of the dialog that tools use. `history` is the undo stack of sketches."""

    session: Session
    settings: DialogSettings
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
        self.settings.notify_changed()
        self.preview.viewer.canvas.redraw_overlay()


class Tool(DragHandler):
    """`mode` is the active one of the tool's `modes`, or None while another tool is active.

    While the tool is active, its `controls` appear in the toolbar and its `side_panel` beside the preview.
    """

    modes: ClassVar[tuple[Mode, ...]]
    starts_active: ClassVar[bool] = False

    def __init__(self, context: ToolContext) -> None:
        self.context, self.viewer = context, context.preview.viewer
        self.mode: Mode | None = None
        self.controls: Gtk.Widget | None = None
        self.side_panel: Gtk.Widget | None = None

    @property
    def disabled_reason(self) -> str | None:
        """Why it cannot be used with the present settings."""
        return None

    @property
    def overridden_options(self) -> tuple[str, ...]:
        """The options that are ignored because of what the user has drawn."""
        return ()

    def sync(self) -> None:
        """Called when the settings, the sketch or the mode have changed."""

    def on_variation(self, variation: Variation) -> None:
        """Called when the chosen variation has been updated."""

    def draw(self, painter: Painter) -> None:
        """Draw the tool's overlay. This is called for inactive tools too."""

    def close(self) -> None:
        pass
