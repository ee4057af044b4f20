from typing import Any

from exemplar.box import Box
from exemplar.catalogue.filters.strokes import automatic_width, reach
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.arguments import colour_in
from exemplar_gimp.host.paths import polylines
from exemplar_gimp.host.reading import canvas_of
from exemplar_gimp.host.selection import SelectionCopy
from exemplar_gimp.host.writing import add_layer, write
from exemplar_gimp.jobs import Call, Job, NothingDrawnError, PreviewHints, Request, Results

READS_COMPOSITE = True


def plan(request: Request) -> Job:
    request.source()
    image, canvas = request.image, canvas_of(request.image)
    width = width_on(canvas, request.values["width"])
    flat = polylines(image) or _selection_outline(image, request.selection)
    lines = [*(list(zip(line[::2], line[1::2], strict=True)) for line in flat), *request.sketch.strokes]
    if not lines:
        raise NothingDrawnError(
            "There is no path to paint. Draw in the preview, select a path, or make a selection."
        )
    xs, ys = ([round(point[axis]) for line in lines for point in line] for axis in (0, 1))
    box = Box.between(min(xs), min(ys), max(xs), max(ys)).grown(reach(width)) & canvas
    if not box.area:
        raise InputError("The selected paths lie outside the image. Move them onto it.")
    paths = [[(x - box.x, y - box.y, *pressure) for x, y, *pressure in line] for line in lines]
    shown, brush = request.read.visible(image, box), brush_of(request)
    inputs = {"examples": brush["examples"], "canvas": shown, "paths": paths}
    options = {"width": width, "colour": brush["colour"]}

    def deliver(results: Results) -> None:
        # On top, because the paint was mixed with all that shows.
        add_layer(image.get_layers()[0], "Strokes", [(box, results[0][0])])

    return Job(
        [Call(inputs, options, shown)],
        deliver,
        layers="glaze",
        display=PreviewHints(canvas),
    )


def width_on(canvas: Box, chosen: float | None) -> float:
    return chosen or automatic_width(canvas.width, canvas.height)


def brush_of(request: Request) -> dict[str, Any]:
    colour = request.values["colour"]
    if request.values["use_foreground"]:
        colour = colour_in(request.image, Gimp.context_get_foreground())
    return {"examples": _examples(request), "colour": colour}


def _selection_outline(image: Gimp.Image, selection: SelectionCopy) -> list[list[float]]:
    if selection.bounds is None:
        return []
    copy = image.duplicate()
    try:
        copy.undo_disable()
        Gimp.Selection.none(copy)
        for box, band in selection.marked:
            write(copy.get_selection(), box, band)
        procedure = Gimp.get_pdb().lookup_procedure("plug-in-sel2path")
        config = procedure.create_config()
        config.set_property("run-mode", Gimp.RunMode.NONINTERACTIVE)
        config.set_property("image", copy)
        config.set_core_object_array("drawables", copy.get_layers()[:1])
        procedure.run(config)
        return polylines(copy)
    finally:
        copy.delete()


def _examples(request: Request) -> list[Any]:
    kind = request.values["examples_from"]
    if kind == "medium":
        return []
    if (chosen := request.values[f"example_{kind}"]) is None:
        raise InputError(f"No {kind} of examples is chosen. Choose one, or use a built-in medium.")
    if kind != "layer":
        return [chosen]
    layers = chosen.get_children() if chosen.is_group() else []
    return [request.read.pixels(layer) for layer in layers or [chosen]]
