"""The catalogue's filters as procedures in GIMP's menu."""

import contextlib
import functools

from exemplar.catalogue import ENTRIES
from exemplar.catalogue.model import Filter
from exemplar.client import REINSTALL, WorkerError
from exemplar.errors import OUT_OF_MEMORY, InputError
from exemplar_gimp import arguments
from exemplar_gimp.api import Gimp, GLib
from exemplar_gimp.host import parasites
from exemplar_gimp.host.reading import Reader
from exemplar_gimp.session import Session

PROCEDURES = {entry.procedure: entry for entry in ENTRIES.values()}


def create_procedure(plugin: Gimp.PlugIn, entry: Filter) -> Gimp.Procedure:
    run = functools.partial(_run, entry)
    procedure = Gimp.ImageProcedure.new(plugin, entry.procedure, Gimp.PDBProcType.PLUGIN, run, None)
    procedure.set_menu_label(entry.label + "..." * entry.has_dialog)
    procedure.add_menu_path(f"<Image>/Filters/Exemplar/{entry.group}")
    if entry.also_in:  # A submenu, because Resynthesizer has entries with the same labels in Enhance itself.
        procedure.add_menu_path(f"<Image>/Filters/{entry.also_in}/Exemplar")
    # GIMP's search reads only labels and tooltips.
    tooltip = f"{entry.help} Compare: {', '.join(entry.known_as)}." if entry.known_as else entry.help
    procedure.set_documentation(tooltip, entry.help, entry.procedure)
    procedure.set_attribution("The Exemplar authors", "The Exemplar authors, MIT licence", "2026")
    # Indexed images and multiple layers are accepted here, so that the user gets an error with a remedy
    # instead of a disabled menu entry.
    procedure.set_image_types("*")
    procedure.set_sensitivity_mask(
        Gimp.ProcedureSensitivityMask.DRAWABLE | Gimp.ProcedureSensitivityMask.DRAWABLES
    )
    arguments.declare(procedure, entry)
    return procedure


def _run(
    entry: Filter,
    procedure: Gimp.Procedure,
    mode: Gimp.RunMode,
    image: Gimp.Image,
    drawables: list[Gimp.Drawable],
    config: Gimp.ProcedureConfig,
    _: None,
) -> Gimp.ValueArray:
    try:
        interactive = mode != Gimp.RunMode.NONINTERACTIVE
        with contextlib.closing(Session(entry, image, drawables, config, interactive=interactive)) as session:
            if interactive:
                parasites.recall_drawables(config, entry)
            if mode == Gimp.RunMode.INTERACTIVE and entry.has_dialog:
                from exemplar_gimp.window.dialog import Dialog

                session.request(Reader()).source()
                with contextlib.closing(Dialog(procedure, session)) as dialog:
                    if not dialog.run():
                        return procedure.new_return_values(Gimp.PDBStatusType.CANCEL, None)
                parasites.remember_drawables(config, entry)
            else:
                session.finish()
    except (InputError, WorkerError) as error:
        sentence = str(error)
    except MemoryError:
        sentence = OUT_OF_MEMORY
    except ImportError as error:
        sentence = f"Exemplar's install is incomplete ({error}). {REINSTALL}"
    else:
        return procedure.new_return_values(Gimp.PDBStatusType.SUCCESS, None)
    return procedure.new_return_values(Gimp.PDBStatusType.EXECUTION_ERROR, GLib.Error(sentence))
