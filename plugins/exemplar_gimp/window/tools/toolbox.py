"""The toolbar above the preview, which selects the active tool."""

from exemplar_gimp.sketch import Sketch
from exemplar_gimp.window.painter import Painter
from exemplar_gimp.window.toolkit import Gtk, button, linked, row, set_shown
from exemplar_gimp.window.tools.tool import Mode, Tool, ToolContext

_MOVE = Mode("Move", "Drag to move the picture. With another tool in hand, the middle or right button does.")


class Toolbox:
    """`widget` goes above the preview, and `side_panels` beside it."""

    def __init__(self, context: ToolContext, kinds: tuple[type[Tool], ...]) -> None:
        self._context, self._viewer = context, context.preview.viewer
        self._tools = [kind(context) for kind in kinds]
        self._modes: list[tuple[Tool | None, Mode]] = [(None, _MOVE)]
        self._modes += [(tool, mode) for tool in self._tools for mode in tool.modes]
        self._buttons: list[Gtk.RadioButton] = []
        for _, mode in self._modes:
            radio = Gtk.RadioButton(label=mode.label, draw_indicator=False, focus_on_click=False)
            radio.join_group(self._buttons[0] if self._buttons else None)
            self._buttons.append(radio)
        self._undo = button("Take back what was drawn last (Ctrl+Z).", self.undo, label="Undo")
        self._clear = button("Take back all that was drawn.", self._clear_sketch, label="Clear")
        controls = row(*(tool.controls for tool in self._tools if tool.controls))
        controls.set_hexpand(True)
        self.widget = row(linked(*self._buttons), controls, linked(self._undo, self._clear))
        self.side_panels = [tool.side_panel for tool in self._tools if tool.side_panel]
        self._viewer.decorate = self._draw
        context.preview.listeners += [tool.on_variation for tool in self._tools]
        for number, (tool, _) in reversed(list(enumerate(self._modes))):
            if tool and tool.starts_active:
                self.pick(number)
        for radio in self._buttons:
            radio.connect("toggled", lambda radio: self.sync() if radio.get_active() else None)

    @property
    def overridden_options(self) -> set[str]:
        return {name for tool in self._tools if not tool.disabled_reason for name in tool.overridden_options}

    def pick(self, number: int) -> None:
        if number < len(self._buttons) and self._buttons[number].get_sensitive():
            self._buttons[number].set_active(True)

    def undo(self) -> None:
        if self._context.history and not self._viewer.canvas.is_dragged:
            self._context.restore(self._context.history.pop())

    def sync(self) -> None:
        for number, (radio, (tool, mode)) in enumerate(zip(self._buttons, self._modes, strict=True), 1):
            disabled_reason = tool.disabled_reason if tool else None
            radio.set_properties(
                sensitive=not disabled_reason, tooltip_text=disabled_reason or f"{mode.hint} (Alt+{number})"
            )
            if disabled_reason and radio.get_active():
                self.pick(0)
        active, mode = next(
            each for radio, each in zip(self._buttons, self._modes, strict=True) if radio.get_active()
        )
        for tool in self._tools:
            tool.mode = mode if tool is active else None
            for widget in filter(None, (tool.controls, tool.side_panel)):
                set_shown(widget, tool is active)
            tool.sync()
        self._viewer.handler, self._context.preview.status.hint = active, mode.hint if active else ""
        self._undo.set_sensitive(bool(self._context.history))
        self._clear.set_sensitive(self._context.sketch != Sketch())
        self._viewer.canvas.redraw_overlay()

    def close(self) -> None:
        for tool in self._tools:
            tool.close()

    def _clear_sketch(self) -> None:
        self._context.change(**vars(Sketch()))

    def _draw(self, painter: Painter) -> None:
        for tool in self._tools:
            if not tool.disabled_reason:
                tool.draw(painter)
