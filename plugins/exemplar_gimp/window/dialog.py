"""A filter's dialog: the preview and its tools on the left, then the variations, then the options."""

from exemplar.catalogue.options import SEED
from exemplar.client import WorkerError
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.session import Session
from exemplar_gimp.window.manual import Manual
from exemplar_gimp.window.options import Options
from exemplar_gimp.window.preview import Preview
from exemplar_gimp.window.settings import DialogSettings
from exemplar_gimp.window.thumbnails import Thumbnails
from exemplar_gimp.window.toolkit import SPACING, Gdk, GimpUi, Gtk, button, column, row, styled
from exemplar_gimp.window.tools import TOOLS
from exemplar_gimp.window.tools.tool import ToolContext
from exemplar_gimp.window.tools.toolbox import Toolbox

_LARGEST = 1400, 900
_SHARE_OF_SCREEN = 0.88
_SMALLEST_CANVAS = 240
# In logical pixels. A narrower screen, such as 1920 px at 200%, gets the compact style and all of its width.
_NARROWEST_ROOMY_SCREEN = 1200
_STYLE = b"""
button.thumbnail { padding: 3px; }
.preview button:checked { box-shadow: inset 0 -3px #3584e4; }
button.chosen { box-shadow: inset 0 0 0 3px #3584e4; }
label.heading { font-weight: bold; }
label.osd { color: white; background-color: rgba(0, 0, 0, 0.6); border-radius: 3px; }
progressbar.thin trough, progressbar.thin progress { min-height: 3px; border: none; }
progressbar.thin progress { background: #3584e4; }
box.options { min-width: 320px; }
.compact { font-size: 88%; }
.compact box.options { min-width: 270px; }
.compact .preview button { padding: 2px 6px; }
"""


class Dialog:
    def __init__(self, procedure: Gimp.Procedure, session: Session) -> None:
        GimpUi.init("gimp-exemplar")
        self._session = session
        self.window = GimpUi.ProcedureDialog.new(procedure, session.config, session.entry.label)
        self._style = Gtk.CssProvider()
        self._style.load_from_data(_STYLE)
        Gtk.StyleContext.add_provider_for_screen(
            self.window.get_screen(), self._style, Gtk.STYLE_PROVIDER_PRIORITY_USER
        )
        self._manual: Manual | None = None
        self._thumbnails = Thumbnails()
        self.preview = Preview(
            session, lambda can: self.window.set_response_sensitive(Gtk.ResponseType.OK, can)
        )
        self._settings = DialogSettings(session.config, session.entry, self.preview.refresh)
        self._options = Options(session, self._settings, self._thumbnails)
        kinds = TOOLS.get(session.entry.name)
        context = ToolContext(session, self._settings, self.preview, self._thumbnails)
        self.preview.check, self.preview.on_automatic = self._options.check, self._options.show_automatic
        self._toolbox = Toolbox(context, kinds) if kinds else None
        self._settings.listeners.append(self._sync)
        self._lay_out()
        self._sync()
        self.window.connect("key-press-event", self._key_pressed)

    def run(self) -> bool:
        """True once the result is in the image. If it cannot be made, the dialog comes back and says why."""
        while self.window.run():
            if isinstance(field := self.window.get_focus(), Gtk.SpinButton):
                # OK's mnemonic does not move the focus, so commit a number that is still being typed.
                field.update()
            self.window.hide()
            self.window.get_display().sync()
            try:
                self._options.check()
                self._session.accept()
                self._session.finish()
            except (InputError, WorkerError, MemoryError) as error:
                if not self._session.image.is_valid():
                    raise
                self.preview.fail(error)
                self.preview.status.ok_error_text = self.preview.status.error_text
            else:
                return True
        return False

    def close(self) -> None:
        self.preview.stop()
        self._settings.close()
        self._thumbnails.close()
        if self._toolbox:
            self._toolbox.close()
        Gtk.StyleContext.remove_provider_for_screen(self.window.get_screen(), self._style)
        self.window.destroy()

    def _lay_out(self) -> None:
        viewer, toolbox = self.preview.viewer, self._toolbox
        pictures = row(viewer.widget, *(toolbox.side_panels if toolbox else ()))
        pictures.set_properties(homogeneous=True, height_request=_SMALLEST_CANVAS)
        left = column(
            *([toolbox.widget] if toolbox else ()), pictures, viewer.bar, self.preview.status.widget
        )
        strips = [self.preview.strip.widget] if self.preview.strip else []
        whole = row(styled(left, "preview"), *strips, self._options.widget, spacing=2 * SPACING)
        whole.show_all()
        self.window.get_content_area().pack_start(whole, True, True, 0)
        self._gather_buttons()
        display = self.window.get_display()
        _, x, y = display.get_default_seat().get_pointer().get_position()
        room = display.get_monitor_at_point(x, y).get_workarea()
        width, height = (round(_SHARE_OF_SCREEN * side) for side in (room.width, room.height))
        if room.width < _NARROWEST_ROOMY_SCREEN:
            styled(whole, "compact")
            width = room.width - 2 * SPACING
        self.window.set_default_size(*map(min, _LARGEST, (width, height)))

    def _gather_buttons(self) -> None:
        """Move all buttons into one row, to save height, and replace GIMP's Help with the plug-in's."""
        window = self.window
        if theirs := window.get_widget_for_response(Gtk.ResponseType.HELP):
            theirs.destroy()
        content = window.get_content_area().get_children()
        [saved] = (each for each in content if isinstance(each, Gtk.ButtonBox))
        saved.add(ours := button("This filter's page of the manual (F1).", self._help, label="_Help"))
        saved.reorder_child(ours, 0)
        ours.show()
        actions = window.get_widget_for_response(Gtk.ResponseType.OK).get_parent()
        if isinstance(actions, Gtk.ButtonBox):  # With a header bar, the buttons stay where they are.
            for each in saved.get_children():
                saved.remove(each)
                actions.add(each)
                actions.set_child_secondary(each, True)
                actions.set_child_non_homogeneous(each, True)
            saved.hide()

    def _sync(self) -> None:
        if self._toolbox:
            self._toolbox.sync()
        self._options.sync(self._toolbox.overridden_options if self._toolbox else ())
        if self.preview.strip:
            self.preview.strip.widget.set_sensitive(self._options.is_enabled(SEED.name))

    def _help(self) -> None:
        self._manual = self._manual or Manual(self.window)
        self._manual.show(f"{self._session.entry.name}.md")

    def _key_pressed(self, _: Gtk.Widget, key: Gdk.EventKey) -> bool:
        has_ctrl = key.state & self.window.get_modifier_mask(Gdk.ModifierIntent.PRIMARY_ACCELERATOR)
        has_alt = key.state & Gdk.ModifierType.MOD1_MASK
        is_typing = isinstance(self.window.get_focus(), Gtk.Entry)
        if key.keyval == Gdk.KEY_F1:
            self._help()
        elif key.keyval in (Gdk.KEY_Page_Up, Gdk.KEY_Page_Down) and not is_typing:
            self.preview.viewer.step(1 if key.keyval == Gdk.KEY_Page_Down else -1)
        elif self._toolbox and key.keyval == Gdk.KEY_z and has_ctrl:
            self._toolbox.undo()
        elif self._toolbox and Gdk.KEY_1 <= key.keyval <= Gdk.KEY_9 and has_alt:
            self._toolbox.pick(key.keyval - Gdk.KEY_1)
        else:
            return False
        return True
