"""Extend Canvas's control: pixels to add on each side, the resulting size, and aspect-ratio presets."""

from exemplar.box import Box
from exemplar.catalogue.filters.healing import extended
from exemplar.catalogue.options import Number
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.reading import box_of
from exemplar_gimp.window.controls import Control, menu
from exemplar_gimp.window.settings import DialogSettings
from exemplar_gimp.window.toolkit import SPACING, Gtk, column, text

SIDES = "left", "right", "top", "bottom"
_TENTH, _CUSTOM = "A tenth all round", "Custom"
_RATIOS = (1, 1), (5, 4), (4, 3), (3, 2), (16, 9), (21, 9), (4, 5), (3, 4), (2, 3), (9, 16)


class BorderControl(Control):
    """Four zeros mean "add a tenth". The fields then show that tenth, unless the user typed the zeros."""

    def __init__(
        self, sides: list[Number], layer: Gimp.Drawable, settings: DialogSettings, labels: Gtk.SizeGroup
    ) -> None:
        super().__init__(settings, labels)
        self._old, self._is_emptied = box_of(layer), False
        self._shapes = {_TENTH: dict.fromkeys(SIDES, 0)}
        for across, down in _RATIOS:
            if (
                any((added := _to_shape(self._old, across, down)).values())
                and max(added.values()) <= sides[0].high
            ):
                self._shapes[f"{across}:{down}"] = added
        self._menu, self._size = menu({name: name for name in (*self._shapes, _CUSTOM)}), text()
        self._menu.set_tooltip_text(
            "Add just enough, and as much on both sides, to give the picture this shape."
        )
        self.on(self._menu, "changed", self._take_shape)
        self._fields: dict[str, Gtk.SpinButton] = {}
        self.widget = column(self.labelled("Shape", self._menu))
        for side in sides:
            field = self._fields[side.name] = Gtk.SpinButton.new_with_range(side.low, side.high, 1)
            field.set_tooltip_text(f"How much to add at the {side.name}.")
            self.on(field, "value-changed", self._take_fields)
            self.widget.add(self.labelled(settings.label(side), field))
        self.widget.add(self.labelled("New size", self._size))
        self.widget.set_margin_bottom(SPACING)

    def check(self) -> None:
        if self._is_emptied:
            raise InputError("Nothing is added. Say how much to add on a side, or choose a shape.")

    def show(self) -> None:
        added = {side: self.settings.get(side) for side in SIDES}
        self._is_emptied &= not any(added.values())
        old = self._old
        new = old if self._is_emptied else extended(old, **added)
        sizes = old.x - new.x, new.right - old.right, old.y - new.y, new.bottom - old.bottom
        for side, size in zip(SIDES, sizes, strict=True):
            self._fields[side].set_value(size)
        self._size.set_text(f"{new.width} x {new.height}, from {old.width} x {old.height}")
        shapes = (name for name, each in self._shapes.items() if each == added and not self._is_emptied)
        self._menu.set_active_id(next(shapes, _CUSTOM))

    def _take_shape(self) -> None:
        if added := self._shapes.get(self._menu.get_active_id()):
            self._is_emptied = False
            self.settings.update(added)

    def _take_fields(self) -> None:
        added = {side: field.get_value_as_int() for side, field in self._fields.items()}
        self._is_emptied = not any(added.values())
        self.settings.update(added)


def _to_shape(box: Box, across: int, down: int) -> dict[str, int]:
    wider = max(round(box.height * across / down) - box.width, 0)
    taller = max(round(box.width * down / across) - box.height, 0)
    return dict(zip(SIDES, (wider // 2, wider - wider // 2, taller // 2, taller - taller // 2), strict=True))
