"""The column of a filter's options, with the rare ones folded away."""

from collections.abc import Collection, Mapping

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import SEED, Number, Option, Toggle
from exemplar_gimp.arguments import menu_variant
from exemplar_gimp.mnemonics import MORE_OPTIONS
from exemplar_gimp.session import Session
from exemplar_gimp.window.border_control import SIDES, BorderControl
from exemplar_gimp.window.chooser import ExampleChooser
from exemplar_gimp.window.controls import Control, Presets, control_for
from exemplar_gimp.window.examples import slots_of
from exemplar_gimp.window.settings import DialogSettings
from exemplar_gimp.window.thumbnails import Thumbnails
from exemplar_gimp.window.toolkit import SPACING, Gtk, column, styled


class Options:
    def __init__(self, session: Session, settings: DialogSettings, thumbnails: Thumbnails) -> None:
        self._settings, self._entry = settings, session.entry
        entry, labels = session.entry, Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        self._controls: list[tuple[Option, Control]] = []
        self._border: BorderControl | None = None
        slots, taken = {slot.lead.name: slot for slot in slots_of(entry)}, set[str]()
        taken.update(each.name for slot in slots.values() for each in slot.options if each is not slot.lead)
        for option in _in_order(entry.fields("gimp")):
            control: Control
            if option.name in taken:
                continue
            if slot := slots.get(option.name):
                control = ExampleChooser(slot, settings, labels, session, thumbnails)
            elif option.name in SIDES:
                sides = [each for each in entry.options if isinstance(each, Number) and each.name in SIDES]
                control = self._border = BorderControl(sides, session.drawables[0], settings, labels)
                taken.update(SIDES)
            else:
                control = control_for(option, settings, labels)
            if control is not self._border:
                control.widget.set_tooltip_text(entry.help_for(option, "label"))
            self._controls.append((option, control))

        self._presets = [Presets(entry, settings, labels)] if entry.presets else []
        common = [control for option, control in self._controls if not _is_rare(option)]
        # The example choosers come first, then the presets, then the other options.
        first = max((at + 1 for at, each in enumerate(common) if isinstance(each, ExampleChooser)), default=0)
        rare = [control.widget for option, control in self._controls if _is_rare(option)]
        if _repeat_a_choice(entry):
            rare[:0] = [control.widget for control in self._presets]
        else:
            common[first:first] = self._presets
        box = column(*(control.widget for control in common))
        if rare:
            folded = column(*rare)
            folded.set_margin_top(SPACING)
            more = Gtk.Expander(label=MORE_OPTIONS, use_underline=True, child=folded)
            more.set_expanded(self._hides_a_change(session))
            box.add(more)
        styled(box, "options").set_margin_end(SPACING)
        self.widget = Gtk.ScrolledWindow(hscrollbar_policy=Gtk.PolicyType.NEVER, child=box, hexpand=False)
        # A permanent scrollbar shows that there are more options below.
        self.widget.set_overlay_scrolling(False)

    def _hides_a_change(self, session: Session) -> bool:
        """Whether an advanced option differs from its default, in which case the expander starts open."""
        rare = (each for each in session.entry.fields("gimp") if each.advanced)
        return any(self._settings.get(each.name) != menu_variant(each).default for each in rare)

    def is_enabled(self, name: str) -> bool:
        """False for an option that the present settings ignore."""
        values = {each.name: self._settings.get(each.name) for each in self._entry.fields("gimp")}
        return name not in self._entry.ignored(values)

    def sync(self, overridden_options: Collection[str]) -> None:
        for option, control in self._controls:
            control.sync()
            control.widget.set_sensitive(
                self.is_enabled(option.name) and option.name not in overridden_options
            )
        for control in self._presets:
            control.sync()

    def show_automatic(self, automatic: Mapping[str, float]) -> None:
        for _, control in self._controls:
            control.show_automatic(automatic)

    def check(self) -> None:
        """Raises InputError if the options, though each is in its range, ask for nothing."""
        if self._border:
            self._border.check()


def _is_rare(option: Option) -> bool:
    return option.advanced or option.name == SEED.name


def _repeat_a_choice(entry: Filter) -> bool:
    """Whether the presets offer only what a choice in plain view offers too. Then they are folded away."""
    shown = {each.name for each in entry.options if not _is_rare(each)}
    spellings = {
        each.name
        for each in entry.options
        if isinstance(each, Toggle) and each.same_as and each.same_as[0] in shown
    }
    return all(preset.values.keys() <= spellings for preset in entry.presets)


def _in_order(fields: list[Option]) -> list[Option]:
    ordered = [each for each in fields if not each.shown_after]
    for option in (each for each in fields if each.shown_after):
        ordered.insert([each.name for each in ordered].index(option.shown_after or "") + 1, option)
    return ordered
