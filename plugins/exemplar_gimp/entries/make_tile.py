from exemplar_gimp.jobs import Call, Job, Request
from exemplar_gimp.writing import locks_alpha, new_image


def plan(request: Request) -> Job:
    """A layer becomes a tile in place. A selected part of it could not repeat there, so it gets an image."""
    if selected := request.selection.part_of(request.source()):
        return Job(
            [Call({"sample": request.read.pixels(request.source(), selected)})],
            lambda results: new_image(request.image, "Tile", results[0][0], show=request.interactive),
        )
    layer = request.target()
    pixels = request.read.pixels(layer)
    return Job.in_place(layer, [Call({"sample": pixels}, over=pixels)], keep_alpha=locks_alpha(layer))
