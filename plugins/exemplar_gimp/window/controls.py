"""A widget for each plain kind of option."""

import math
from collections.abc import Callable, Mapping

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import Choice, Colour, Number, Option, Toggle
from exemplar_gimp.api import Gegl, Gimp
from exemplar_gimp.arguments import is_colour
from exemplar_gimp.window.settings import DialogSettings
from exemplar_gimp.window.toolkit import GimpUi, Gtk, Pango, row

_LONGEST_SLIDER = 2000  # An option with a wider range gets a spin button instead of a slider.
# A slider whose ends differ by this factor gets this gamma, for finer small values.
_SKEWED_RANGE, _SKEW = 200, 3.0
_CUSTOM = "custom"


class Control:
    """A widget for some options. `sync` updates it from the settings; it writes them only on user input."""

    widget: Gtk.Widget

    def __init__(self, settings: DialogSettings, labels: Gtk.SizeGroup) -> None:
        self.settings, self._labels, self._is_syncing = settings, labels, False

    def sync(self) -> None:
        self._is_syncing = True
        try:
            self.show()
        finally:
            self._is_syncing = False

    def show(self) -> None:
        raise NotImplementedError

    def show_automatic(self, automatic: Mapping[str, float]) -> None:
        """Display the values that the filter chose for options left on automatic."""

    def on(self, widget: Gtk.Widget, signal: str, act: Callable[[], object]) -> None:
        widget.connect(signal, lambda *_: self._is_syncing or act())

    def labelled(self, words: str, widget: Gtk.Widget, *more: Gtk.Widget) -> Gtk.Box:
        label = Gtk.Label(label=words, use_underline=True, xalign=0, mnemonic_widget=widget)
        self._labels.add_widget(label)
        widget.set_hexpand(True)
        return row(label, widget, *more)


def menu(choices: Mapping[str, str]) -> Gtk.ComboBoxText:
    made = Gtk.ComboBoxText(popup_fixed_width=False)
    made.get_cells()[0].set_property("ellipsize", Pango.EllipsizeMode.END)
    for word, label in choices.items():
        made.append(word, label)
    return made


class _Toggle(Control):
    def __init__(self, option: Toggle, settings: DialogSettings, labels: Gtk.SizeGroup) -> None:
        super().__init__(settings, labels)
        self._name, self.widget = option.name, Gtk.CheckButton.new_with_mnemonic(settings.label(option))
        self.on(self.widget, "toggled", lambda: settings.set(option.name, self.widget.get_active()))

    def show(self) -> None:
        self.widget.set_active(self.settings.get(self._name))


class _Choice(Control):
    def __init__(self, option: Choice, settings: DialogSettings, labels: Gtk.SizeGroup) -> None:
        super().__init__(settings, labels)
        self._name, self._menu = option.name, menu(option.choices)
        self.widget = self.labelled(settings.label(option), self._menu)
        self.on(self._menu, "changed", lambda: settings.set(option.name, self._menu.get_active_id()))

    def show(self) -> None:
        self._menu.set_active_id(self.settings.get(self._name))


class _Number(Control):
    """While it is on automatic it shows the filter's choice, and editing starts from that value."""

    def __init__(self, option: Number, settings: DialogSettings, labels: Gtk.SizeGroup) -> None:
        super().__init__(settings, labels)
        self._option = option
        self._chosen: float | None = None
        self._digits = 0 if option.whole or option.unit == "%" else 1 if option.unit == "px" else 2
        step = 1 if option.unit or option.whole else 0.01 if option.high <= 1 else 0.1
        self._value = Gtk.Adjustment(
            lower=option.low, upper=option.high, step_increment=step, page_increment=10 * step
        )
        self._auto = Gtk.CheckButton(label="Auto", tooltip_text="Let the filter choose.")
        more = [self._auto] * (option.default is None)
        if option.high - option.low <= _LONGEST_SLIDER:
            self._field = GimpUi.SpinScale.new(self._value, settings.label(option), self._digits)
            if option.low and option.high / option.low >= _SKEWED_RANGE:
                self._field.set_gamma(_SKEW)
            self._field.set_hexpand(True)
            self.widget = row(self._field, *more)
        else:
            self._field = Gtk.SpinButton(
                adjustment=self._value, digits=self._digits, numeric=True, width_chars=6
            )
            self.widget = self.labelled(settings.label(option), self._field, *more)
        self.on(self._value, "value-changed", lambda: self._set(automatic=False))
        self.on(self._auto, "toggled", lambda: self._set(automatic=self._auto.get_active()))
        self._field.connect("output", self._blank_while_unknown)

    def _set(self, *, automatic: bool) -> None:
        option, value = self._option, round(self._value.get_value(), self._digits)
        value = min(max(round(value) if option.whole else value, option.low), option.high)
        self.settings.set(option.name, None if automatic else value)

    def show(self) -> None:
        value = self.settings.get(self._option.name)
        self._auto.set_active(value is None)
        self._value.set_value(round((self._chosen or 0) if value is None else value, self._digits))
        self._field.set_value(self._value.get_value())  # Makes GTK format the field's text again.

    def show_automatic(self, automatic: Mapping[str, float]) -> None:
        """The field is updated only if the value has changed, since the user may be typing in it."""
        name = self._option.name
        if automatic.get(name, self._chosen) != self._chosen and self.settings.get(name) is None:
            self._chosen = automatic[name]
            self.sync()

    def _blank_while_unknown(self, field: Gtk.SpinButton) -> bool:
        if is_unknown := self._auto.get_active() and self._chosen is None:
            field.set_text("")
        return is_unknown


class _Colour(Control):
    """While unticked the option is None, which GIMP stores as a transparent colour."""

    def __init__(self, option: Colour, settings: DialogSettings, labels: Gtk.SizeGroup) -> None:
        super().__init__(settings, labels)
        self._name, self._used = option.name, Gtk.CheckButton.new_with_mnemonic(settings.label(option))
        flat = GimpUi.ColorAreaType.FLAT
        self._button = GimpUi.ColorButton.new(option.label, 60, 16, Gimp.context_get_foreground(), flat)
        self._button.set_color_config(Gimp.get_color_configuration())
        self._button.set_hexpand(True)
        labels.add_widget(self._used)
        self.widget = row(self._used, self._button)
        self.on(self._used, "toggled", lambda: self._set(self._used.get_active()))
        self.on(self._button, "color-changed", lambda: self._set(True))

    def _set(self, used: bool) -> None:
        self.settings.set(self._name, self._button.get_color() if used else Gegl.Color.new("transparent"))

    def show(self) -> None:
        self._used.set_active(used := is_colour(colour := self.settings.get(self._name)))
        if used:
            self._button.set_color(colour)


class Presets(Control):
    """Shows the preset that the settings match, or "Custom", and applies the one that is picked."""

    def __init__(self, entry: Filter, settings: DialogSettings, labels: Gtk.SizeGroup) -> None:
        super().__init__(settings, labels)
        self._values = {preset.label: entry.values_of(preset) for preset in entry.presets}
        self._menu = menu({label: label for label in self._values} | {_CUSTOM: "Custom"})
        self.widget = self.labelled("Preset", self._menu)
        self.widget.set_tooltip_text("Sets several options at once, some of them under More options.")
        self.on(
            self._menu, "changed", lambda: settings.update(self._values.get(self._menu.get_active_id(), {}))
        )

    def show(self) -> None:
        def has_value(name: str, value: object) -> bool:
            now = self.settings.get(name)
            return math.isclose(now, value) if isinstance(value, float) and now is not None else now == value

        fitting = (
            label for label, values in self._values.items() if all(map(has_value, values, values.values()))
        )
        self._menu.set_active_id(next(fitting, _CUSTOM))


def control_for(option: Option, settings: DialogSettings, labels: Gtk.SizeGroup) -> Control:
    match option:
        case Toggle():
            return _Toggle(option, settings, labels)
        case Choice():
            return _Choice(option, settings, labels)
        case Number():
            return _Number(option, settings, labels)
        case Colour():
            return _Colour(option, settings, labels)
    raise TypeError(f"There is no control for {option}")
