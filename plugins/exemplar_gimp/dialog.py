"""A filter's dialog: the preview on the left, the options on the right, the rare ones folded away."""

from exemplar.catalogue.options import SEED, Choice, Drawable, Number, Option
from exemplar_gimp.api import Gimp, GObject
from exemplar_gimp.arguments import as_in_menu
from exemplar_gimp.chooser import drawable_menu
from exemplar_gimp.mnemonics import ANOTHER, MORE_OPTIONS
from exemplar_gimp.preview import Preview
from exemplar_gimp.session import Session
from exemplar_gimp.toolkit import GimpUi, Gtk

_LONGEST_SLIDER = 1000  # A wider range is easier to type.


def ask(procedure: Gimp.Procedure, session: Session) -> bool:
    """Let the user set the options. True for OK."""
    GimpUi.init("gimp-exemplar")
    dialog = GimpUi.ProcedureDialog.new(procedure, session.config, session.entry.label)
    fields = [as_in_menu(option) for option in session.entry.fields("gimp")]
    widgets = [_widget(dialog, session.config, option) for option in fields]
    column = [_name(option) for option in fields if not option.advanced]
    if rare := [option for option in fields if option.advanced]:
        dialog.fill_box("rare-options", [_name(option) for option in rare]).set_margin_top(6)
        dialog.get_label("more-label", MORE_OPTIONS, False, True)
        # What the last run left set must not act from hiding.
        changed = any(
            session.config.get_property(each.flag) not in (each.default, each.default or 0) for each in rare
        )
        expander = dialog.fill_expander("more-options", "more-label", False, "rare-options")
        expander.set_properties(expanded=changed, resize_toplevel=False)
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


def _name(option: Option) -> str:
    """What the dialog calls an option's widget."""
    return f"{option.flag}-row" if isinstance(option, Drawable) else option.flag


def _widget(dialog: GimpUi.ProcedureDialog, config: Gimp.ProcedureConfig, option: Option) -> Gtk.Widget:
    if isinstance(option, Drawable):
        text = config.find_property(option.flag).nick
        label, menu = (
            dialog.get_label(f"{option.flag}-label", text, False, True),
            drawable_menu(config, option.flag),
        )
        label.set_mnemonic_widget(menu)
        row = dialog.fill_box(_name(option), [f"{option.flag}-label"])
        row.set_properties(orientation=Gtk.Orientation.HORIZONTAL, spacing=6, tooltip_text=option.help)
        row.child_set_property(label, "expand", False)
        row.pack_start(menu, True, True, 0)
        row.show_all()
        return row
    if isinstance(option, Number) and option.high - option.low <= _LONGEST_SLIDER:
        return dialog.get_spin_scale(option.flag, 1.0)
    # GIMP 3.2 would make radio buttons of a short choice, which take more room and have no mnemonic.
    widget = dialog.get_widget(option.flag, Gtk.ComboBox if isinstance(option, Choice) else GObject.TYPE_NONE)
    if option == SEED:
        again = Gtk.Button.new_with_mnemonic(ANOTHER)
        again.set_tooltip_text("Try the next variation.")
        again.connect(
            "clicked",
            lambda _: config.set_property("seed", (config.get_property("seed") + 1) % int(SEED.high)),
        )
        again.show()
        widget.attach(again, 2, 0, 1, 1)
    return widget
