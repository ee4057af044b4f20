"""A filter's dialog: the preview on the left, the options on the right, the rare ones folded away."""

from exemplar.catalogue.options import SEED, Number, Option
from exemplar_gimp.api import Gimp, GObject
from exemplar_gimp.arguments import ANOTHER, MORE_OPTIONS
from exemplar_gimp.preview import Preview
from exemplar_gimp.session import Session
from exemplar_gimp.toolkit import GimpUi, Gtk

_LONGEST_SLIDER = 1000  # A wider range is easier to type.


def ask(procedure: Gimp.Procedure, session: Session) -> bool:
    """Let the user set the options. True for OK."""
    GimpUi.init("gimp-exemplar")
    dialog = GimpUi.ProcedureDialog.new(procedure, session.config, session.entry.label)
    fields = session.entry.fields("gimp")
    widgets = [_widget(dialog, option) for option in fields]
    column = [option.flag for option in fields if not option.advanced]
    if rare := [option.flag for option in fields if option.advanced]:
        dialog.fill_box("rare-options", rare).set_margin_top(6)
        dialog.get_label("more-label", MORE_OPTIONS, False, True)
        dialog.fill_expander("more-options", "more-label", False, "rare-options")
        column.append("more-options")
    dialog.fill_box("options", column).set_size_request(330, -1)
    row = dialog.fill_box("row", ["options"])
    row.set_orientation(Gtk.Orientation.HORIZONTAL)
    row.set_spacing(12)
    row.child_set_property(row.get_children()[0], "expand", False)
    preview = Preview(session, lambda usable: dialog.set_response_sensitive(Gtk.ResponseType.OK, usable))
    row.pack_start(preview.widget, True, True, 0)
    row.reorder_child(preview.widget, 0)
    dialog.fill(["row"])

    def follow(*_: object) -> None:
        for option, widget in zip(fields, widgets, strict=True):
            if option.needs:
                name, value = option.needs
                widget.set_sensitive(session.config.get_property(name.replace("_", "-")) == value)
        preview.refresh()

    handler = session.config.connect("notify", follow)
    follow()
    try:
        return dialog.run()
    finally:
        session.config.disconnect(handler)
        preview.stop()
        dialog.destroy()


def _widget(dialog: GimpUi.ProcedureDialog, option: Option) -> Gtk.Widget:
    if isinstance(option, Number) and option.high - option.low <= _LONGEST_SLIDER:
        return dialog.get_spin_scale(option.flag, 1.0)
    widget = dialog.get_widget(option.flag, GObject.TYPE_NONE)
    if option == SEED:
        again = Gtk.Button.new_with_mnemonic(ANOTHER)
        again.set_tooltip_text("Try the next variation.")
        config = dialog.get_property("config")
        again.connect(
            "clicked",
            lambda _: config.set_property("seed", (config.get_property("seed") + 1) % int(SEED.high)),
        )
        again.show()
        widget.attach(again, 2, 0, 1, 1)
    return widget
