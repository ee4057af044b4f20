"""Help: the manual's pages, from the plug-in's own folder. It needs neither a browser nor a network."""

from pathlib import Path

from exemplar.client import REINSTALL
from exemplar_gimp import markdown
from exemplar_gimp.api import GLib
from exemplar_gimp.window.toolkit import Gdk, GdkPixbuf, Gtk, Pango, button, column, row, styled, text

_FOLDER = Path(__file__).parents[2] / "manual"
_SIZE, _PICTURE_WIDTH = (860, 620), 780
_HEADING_SIZES = {"#": "xx-large", "##": "x-large"}
_SHORT_CELL = 22  # The width, in characters, up to which a table cell is not wrapped.


class Manual:
    def __init__(self, parent: Gtk.Window) -> None:
        self._visited: list[str] = []
        self._scroller = Gtk.ScrolledWindow(vexpand=True)
        self._back = button("The page before.", self._go_back, label="_Back")
        preview = button("How to use the preview.", lambda: self.show("dialogs.md"), label="The _preview")
        close = button("Close this window.", lambda: self.window.hide(), label="_Close")
        buttons = row(self._back, preview, text(hexpand=True), close)
        buttons.set_border_width(6)
        self.window = Gtk.Window(transient_for=parent, destroy_with_parent=True)
        self.window.set_position(Gtk.WindowPosition.CENTER_ON_PARENT)
        self.window.add(column(self._scroller, buttons, spacing=0))
        self.window.set_default_size(*_SIZE)
        self.window.connect("delete-event", lambda window, _: window.hide_on_delete())
        self.window.connect(
            "key-press-event", lambda _, key: key.keyval == Gdk.KEY_Escape and close.clicked()
        )

    def show(self, link: str) -> None:
        """`link` is a page's file, a heading's #anchor, or both."""
        name, _, anchor = link.partition("#")
        name = name or self._visited[-1]
        if self._visited[-1:] != [name]:
            self._visited.append(name)
        try:
            source = (_FOLDER / name).read_text("utf-8")
        except OSError:
            source = f"# No such page\n\nThe page {name} is not installed. {REINSTALL}"
        blocks = list(markdown.blocks(source))
        page = column(spacing=10)
        page.set_border_width(20)
        for block in blocks:
            page.add(widget := self._widget(block))
            if anchor and block.kind == "heading" and markdown.anchor_of(block.markup) == anchor:
                GLib.idle_add(self._scroll_to, widget, priority=GLib.PRIORITY_LOW)
        if old := self._scroller.get_child():
            old.destroy()
        self._scroller.add(page)
        self._scroller.get_vadjustment().set_value(0)
        self._back.set_sensitive(len(self._visited) > 1)
        self.window.set_title(f"Exemplar Help: {source.splitlines()[0].lstrip('# ')}")
        self.window.show_all()
        self._scroller.grab_focus()
        self.window.present()

    def _scroll_to(self, widget: Gtk.Widget) -> None:
        self._scroller.get_vadjustment().set_value(widget.get_allocation().y)

    def _go_back(self) -> None:
        self._visited.pop()
        self.show(self._visited[-1])

    def _on_link(self, _: Gtk.Label, link: str) -> bool:
        """A link to the web is left to GTK."""
        if is_ours := ":" not in link:
            GLib.idle_add(self.show, link)
        return is_ours

    def _label(self, markup: str, **properties: object) -> Gtk.Label:
        label = Gtk.Label(
            label=markup, use_markup=True, xalign=0, yalign=0, wrap=True, track_visited_links=False
        )
        label.set_properties(**properties)
        label.connect("activate-link", self._on_link)
        return label

    def _widget(self, block: markdown.Block) -> Gtk.Widget:
        match block.kind:
            case "heading":
                size = _HEADING_SIZES.get(block.lead, "large")
                return self._label(f'<span size="{size}" weight="bold">{block.markup}</span>', margin_top=6)
            case "item":
                return row(
                    text(block.lead, xalign=1, yalign=0, width_chars=2),
                    self._label(block.markup, hexpand=True),
                )
            case "code":
                return self._label(block.markup, selectable=True, can_focus=False, margin_start=20)
            case "picture":
                return _picture(_FOLDER / block.lead)
            case "table":
                return self._table(block.rows)
        return self._label(block.markup)

    def _table(self, rows: tuple[tuple[str, ...], ...]) -> Gtk.Widget:
        grid = Gtk.Grid(column_spacing=14, row_spacing=4)
        for y, cells in enumerate(rows):
            for x, cell in enumerate(cells):
                label = self._label(cell, hexpand=x == len(cells) - 1, wrap_mode=Pango.WrapMode.WORD_CHAR)
                label.set_width_chars(min(len(label.get_text()), _SHORT_CELL // 2))
                label.set_max_width_chars(_SHORT_CELL * (1 + (len(cells) < 4)))
                grid.attach(label if y else styled(label, "heading"), x, 2 * y, 1, 1)
            grid.attach(Gtk.Separator(), 0, 2 * y + 1, len(cells), 1)
        return grid


def _picture(file: Path) -> Gtk.Widget:
    try:
        pixbuf = GdkPixbuf.Pixbuf.new_from_file_at_size(str(file), _PICTURE_WIDTH, _SIZE[1] // 2)
    except GLib.Error:  # The page is shown without the picture.
        return Gtk.Box()
    return Gtk.Image(pixbuf=pixbuf, halign=Gtk.Align.START)
