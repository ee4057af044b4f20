"""A procedure's settings, by the catalogue's names for them."""

from collections.abc import Callable, Mapping
from typing import Any

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import SEED, Drawable, Number, Option
from exemplar_gimp.api import Gimp, GObject
from exemplar_gimp.arguments import menu_variant


class DialogSettings:
    """`listeners` are called after any change, including one by GIMP's Reset and Load.

    `changed` is called before them, unless only the seed has changed.
    """

    def __init__(self, config: Gimp.ProcedureConfig, entry: Filter, changed: Callable[[], object]) -> None:
        self._config, self._changed = config, changed
        self._options = {each.name: each for each in entry.fields("gimp")}
        self.listeners: list[Callable[[], object]] = []
        self._handler = config.connect("notify", self._notified)

    def close(self) -> None:
        self._config.disconnect(self._handler)

    def label(self, option: Option) -> str:
        """The option's label, with its unit and its mnemonic."""
        return self._config.find_property(option.flag).nick

    def get(self, name: str) -> Any:
        """None for automatic, for a layer that has been closed, and for an option that the filter lacks."""
        if (option := self._options.get(name)) is None:
            return None
        value = self._config.get_property(menu_variant(option).flag)
        if isinstance(option, Number) and option.default is None:
            return None if value == option.auto else value
        return None if isinstance(option, Drawable) and value is not None and not value.is_valid() else value

    def set(self, name: str, value: Any) -> None:
        self.update({name: value})

    def update(self, values: Mapping[str, Any]) -> None:
        """Set several values. Listeners are notified only after all are set."""
        with self._config.freeze_notify():
            for name, value in values.items():
                option = self._options[name]
                value = option.auto if value is None and isinstance(option, Number) else value
                self._config.set_property(menu_variant(option).flag, value)

    def notify_changed(self) -> None:
        """Notify everyone that something on which the result depends has changed."""
        self._changed()
        self.sync()

    def sync(self) -> None:
        for follower in self.listeners:
            follower()

    def _notified(self, _: Gimp.ProcedureConfig, argument: GObject.ParamSpec) -> None:
        self.sync() if argument.name == SEED.flag else self.notify_changed()
