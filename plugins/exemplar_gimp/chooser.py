"""A menu of the open layers, masks and channels. Unlike GIMP's own chooser, it can go back to none."""

from exemplar_gimp.api import Gimp
from exemplar_gimp.stack import drawables_of
from exemplar_gimp.toolkit import Gtk, Pango


def drawable_menu(config: Gimp.ProcedureConfig, argument: str) -> Gtk.ComboBoxText:
    """It sets the argument, and follows it when GIMP resets or loads the settings."""
    menu = Gtk.ComboBoxText(hexpand=True, popup_fixed_width=False)
    menu.get_cells()[0].set_property("ellipsize", Pango.EllipsizeMode.END)
    menu.append_text("(none)")
    drawables: list[Gimp.Drawable | None] = [None]
    for image in Gimp.get_images():
        for drawable in drawables_of(image):
            menu.append_text(f"{drawable.get_name()}, in {image.get_name()}")
            drawables.append(drawable)

    def follow(*_: object) -> None:
        chosen = config.get_property(argument)
        menu.set_active(drawables.index(chosen) if chosen in drawables else 0)

    follow()
    config.connect(f"notify::{argument}", follow)
    menu.connect("changed", lambda _: config.set_property(argument, drawables[menu.get_active()]))
    return menu
