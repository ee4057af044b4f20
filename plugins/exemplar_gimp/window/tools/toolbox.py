"""The buttons over the preview, which put one of a filter's tools in the user's hand."""

from exemplar_gimp.sketch import Sketch
from exemplar_gimp.window.surface import Surface
from exemplar_gimp.window.toolkit import Gtk, button, linked, reveal, row
from exemplar_gimp.window.tools.tool import Bench, Mode, Tool

_MOVE = Mode("Move", "Drag to move the picture. With another tool in hand, the middle or right button does.")


class Toolbox:
    """`widget` goes over the preview, and `companions` beside it."""

    def __init__(self, bench: Bench, kinds: tuple[type[Tool], ...]) -> None:
        self._bench, self._viewer = bench, bench.preview.viewer
        self._tools = [kind(bench) for kind in kinds]
        self._modes: list[tuple[Tool | None, Mode]] = [(None, _MOVE)]
        self._modes += [(tool, mode) for tool in self._tools for mode in tool.modes]
        self._buttons: list[Gtk.RadioButton] = []
        for _, mode in self._modes:
            radio = Gtk.RadioButton(label=mode.label, draw_indicator=False, focus_on_click=False)
            radio.join_group(self._buttons[0] if self._buttons else None)
            self._buttons.append(radio)
        self._undo = button("Take back what was drawn last (Ctrl+Z).", self.undo, label="Undo")
        self._clear = button("Take back all that was drawn.", self._wipe, label="Clear")
        controls = row(*(tool.controls for tool in self._tools if tool.controls))
        controls.set_hexpand(True)
        self.widget = row(linked(*self._buttons), controls, linked(self._undo, self._clear))
        self.companions = [tool.companion for tool in self._tools if tool.companion]
        self._viewer.decorate = self._draw
        bench.preview.listeners += [tool.learn for tool in self._tools]
        for number, (tool, _) in reversed(list(enumerate(self._modes))):
            if tool and tool.starts_in_hand:
                self.pick(number)
        for radio in self._buttons:
            radio.connect("toggled", lambda radio: self.follow() if radio.get_active() else None)

    @property
    def overruled(self) -> set[str]:
        return {name for tool in self._tools if not tool.objection for name in tool.overruled}

    def pick(self, number: int) -> None:
        if number < len(self._buttons) and self._buttons[number].get_sensitive():
            self._buttons[number].set_active(True)

    def undo(self) -> None:
        if self._bench.history and not self._viewer.canvas.is_dragged:
            self._bench.restore(self._bench.history.pop())

    def follow(self) -> None:
        for number, (radio, (tool, mode)) in enumerate(zip(self._buttons, self._modes, strict=True), 1):
            objection = tool.objection if tool else None
            radio.set_properties(
                sensitive=not objection, tooltip_text=objection or f"{mode.hint} (Alt+{number})"
            )
            if objection and radio.get_active():
                self.pick(0)
        in_hand, mode = next(
            each for radio, each in zip(self._buttons, self._modes, strict=True) if radio.get_active()
        )
        for tool in self._tools:
            tool.mode = mode if tool is in_hand else None
            for widget in filter(None, (tool.controls, tool.companion)):
                reveal(widget, tool is in_hand)
            tool.follow()
        self._viewer.gesture, self._bench.preview.status.hint = in_hand, mode.hint if in_hand else ""
        self._undo.set_sensitive(bool(self._bench.history))
        self._clear.set_sensitive(self._bench.sketch != Sketch())
        self._viewer.canvas.redecorate()

    def close(self) -> None:
        for tool in self._tools:
            tool.close()

    def _wipe(self) -> None:
        self._bench.change(**vars(Sketch()))

    def _draw(self, surface: Surface) -> None:
        for tool in self._tools:
            if not tool.objection:
                tool.draw(surface)
