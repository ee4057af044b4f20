from exemplar_gimp.jobs import Call, Job, Request
from exemplar_gimp.reading import box_of, selected_part
from exemplar_gimp.writing import locks_alpha, new_image, replace_pixels


def plan(request: Request) -> Job:
    """A layer becomes a tile in place. A selected part of it could not repeat there, so it gets an image."""
    if selected := selected_part(request.source()):
        return Job(
            [Call({"sample": request.read.pixels(request.source(), selected)})],
            lambda results: new_image(request.image, "Tile", results[0][0], show=request.interactive),
        )
    layer = request.target()
    return Job(
        [Call({"sample": request.read.pixels(layer)})],
        lambda results: replace_pixels(layer, [(box_of(layer), results[0][0])]),
        keep_alpha=locks_alpha(layer),
    )
