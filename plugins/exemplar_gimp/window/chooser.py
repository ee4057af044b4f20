"""A button that shows the chosen example, and opens a gallery of built-in ones, layers and files."""

import functools
from collections.abc import Sequence
from pathlib import Path

from exemplar_gimp.api import Gimp
from exemplar_gimp.host.layer_tree import drawables_of
from exemplar_gimp.session import Session
from exemplar_gimp.window.controls import Control
from exemplar_gimp.window.examples import (
    Example,
    ExampleOptions,
    name_of,
    note_as_recent,
    recent_files,
    slots_of,
)
from exemplar_gimp.window.pixbuf_view import PixbufView
from exemplar_gimp.window.settings import DialogSettings
from exemplar_gimp.window.sprites import Sprite, render
from exemplar_gimp.window.thumbnails import Thumbnails
from exemplar_gimp.window.toolkit import Gtk, Pango, button, column, row, styled, text
from exemplar_gimp.window.viewport import Viewport

_SMALL, _LARGE = (60, 45), (108, 81)
_SIDE = 216  # One thumbnail serves both sizes, also on a monitor at 200%.
_COLUMNS, _TALLEST = 5, 440


class ExampleChooser(Control):
    def __init__(
        self,
        slot: ExampleOptions,
        settings: DialogSettings,
        labels: Gtk.SizeGroup,
        session: Session,
        thumbnails: Thumbnails,
    ) -> None:
        super().__init__(settings, labels)
        self._slot, self._session, self._thumbnails = slot, session, thumbnails
        self._shown: list[Example] = []
        self._picture = PixbufView(_SMALL)
        self._name, self._place = _line(), styled(_line(), "dim-label")
        names = column(self._name, self._place, spacing=0)
        names.set_properties(hexpand=True, valign=Gtk.Align.CENTER)
        face = row(self._picture.widget, names, Gtk.Image(icon_name="pan-down-symbolic"))
        self._button = styled(Gtk.Button(child=face), "thumbnail")
        self._button.connect("clicked", lambda _: self._open())
        self._gallery = Gtk.Popover(relative_to=self._button, position=Gtk.PositionType.LEFT)
        self._browser: Gtk.FileChooserNative | None = None  # GTK keeps no reference to a native file chooser.
        self.widget = self.labelled(settings.label(slot.lead), self._button)

    def _default_examples(self) -> dict[str, Gimp.Drawable]:
        """The wrapper's default examples, which apply only while no chooser has an example."""
        session = self._session
        layer, implied = session.drawables[0], getattr(session.wrapper, "default_examples", None)
        if (
            not implied
            or not layer.is_valid()
            or any(each.chosen(self.settings) for each in slots_of(session.entry))
        ):
            return {}
        return implied(layer)

    def show(self) -> None:
        implied = self._default_examples().get(self._slot.drawable.name)
        example = self._slot.chosen(self.settings) or implied
        name, place = name_of(example)
        self._name.set_text(name or ("Choose ..." if self._slot.built_in else self._slot.drawable.unset))
        self._place.set_text("A layer beneath" if implied else place)
        self._place.set_visible(example is not None)
        if self._shown != [example]:
            self._shown = [example]
            self._picture.clear()
            self._picture.widget.set_visible(example is not None)
            self._thumbnails.request(example, _SIDE, functools.partial(self._show_thumbnail, example))

    def _show_thumbnail(self, example: Example, sprite: Sprite) -> None:
        if self._shown == [example]:
            _show_sprite(sprite, self._picture)

    def _choose(self, example: Example) -> None:
        """Choosing one half of a default pair makes the other half explicit, so that it is not lost."""
        self._gallery.popdown()
        if isinstance(example, Path):
            note_as_recent(example)
        self.settings.update((self._default_examples() if example else {}) | self._slot.values_for(example))

    def _open(self) -> None:
        slot = self._slot
        sections: dict[str, Sequence[Example]] = {
            "Built in": slot.built_in,
            "Open layers and channels": self._open_drawables(),
            "Recent": [path for path in recent_files() if slot.holder_of(path)],
        }
        listing, cards = column(), []
        for title, examples in sections.items():
            if examples:
                grid = Gtk.Grid(column_homogeneous=True, halign=Gtk.Align.START)
                for number, example in enumerate(examples):
                    cards.append(self._card(example))
                    grid.attach(cards[-1], number % _COLUMNS, number // _COLUMNS, 1, 1)
                listing.add(styled(text(title), "heading"))
                listing.add(grid)
        scroller = Gtk.ScrolledWindow(hscrollbar_policy=Gtk.PolicyType.NEVER, child=listing)
        scroller.set_properties(propagate_natural_height=True, max_content_height=_TALLEST)
        others = row()
        for file in slot.files:
            label = "Folder ..." if file.folder else "File ..."
            others.add(button(file.help, functools.partial(self._browse, file.folder), label=label))
        if not slot.built_in:
            others.add(button("Use no example.", lambda: self._choose(None), label=slot.drawable.unset))
        if old := self._gallery.get_child():
            old.hide()  # Thumbnails may still be on their way to it.
            self._gallery.remove(old)
        self._gallery.add(content := column(scroller, others))
        content.set_border_width(8)
        content.show_all()
        self._gallery.popup()
        listing.set_focus_vadjustment(scroller.get_vadjustment())
        cards[0].grab_focus()

    def _open_drawables(self) -> list[Example]:
        """All open drawables. The one being filtered comes last, since it is rarely its own example."""
        found = [each for image in Gimp.get_images() for each in drawables_of(image)]
        return sorted(found, key=lambda each: each in self._session.drawables)

    def _card(self, example: Example) -> Gtk.Widget:
        name, place = name_of(example)
        is_subject = any(example == each for each in self._session.drawables)
        picture, caption = PixbufView(_LARGE), _line(f"{name} (this one)" if is_subject else name)
        caption.set_properties(xalign=0.5, ellipsize=Pango.EllipsizeMode.MIDDLE)
        card = Gtk.Button(child=column(picture.widget, caption, spacing=2), relief=Gtk.ReliefStyle.NONE)
        card.set_tooltip_text(f"{name}\n{place}")
        card.connect("clicked", lambda _: self._choose(example))
        self._thumbnails.request(example, _SIDE, lambda sprite: _show_sprite(sprite, picture))
        return styled(styled(card, "chosen") if self._shown == [example] else card, "thumbnail")

    def _browse(self, folder: bool) -> None:
        self._gallery.popdown()
        action = Gtk.FileChooserAction.SELECT_FOLDER if folder else Gtk.FileChooserAction.OPEN
        window = self.widget.get_toplevel()
        self._browser = browser = Gtk.FileChooserNative.new(self._slot.lead.label, window, action, None, None)
        browser.set_modal(True)
        for path in recent_files()[:1]:
            browser.set_current_folder(str(path.parent))

        def respond(_: Gtk.FileChooserNative, response: int) -> None:
            if response == Gtk.ResponseType.ACCEPT and (name := browser.get_filename()):
                self._choose(Path(name))

        browser.connect("response", respond)
        browser.show()


def _line(words: str = "") -> Gtk.Label:
    """A label that is ellipsised to the width that it is given, and requests none."""
    return text(words, ellipsize=Pango.EllipsizeMode.END, max_width_chars=1)


def _show_sprite(sprite: Sprite, image: PixbufView) -> None:
    width, height = image.widget.get_size_request()
    zoom = min(width / sprite.box.width, height / sprite.box.height)
    view = Viewport(*(max(round(side * zoom), 1) for side in sprite.box[2:]))
    view.zoom, view.centre = zoom, (sprite.box.width / 2, sprite.box.height / 2)
    image.show(render([sprite], view, image.widget))
