"""GIMP's paths as lists of numbers: x, y, x, y and so on."""

from exemplar_gimp.api import Gimp

_PRECISION = 0.1  # The greatest distance between a curve and its polyline, in pixels.


def polylines(image: Gimp.Image) -> list[list[float]]:
    """Each stroke of the selected paths. A closed one ends where it starts."""
    lines = []
    for path in image.get_selected_paths():
        for stroke in path.get_strokes():
            points, closed = path.stroke_interpolate(stroke, _PRECISION)
            if points:
                lines.append([*points, *(points[:2] if closed else ())])
    return lines


def anchors(image: Gimp.Image) -> list[tuple[float, float]]:
    """The anchors of the selected paths, in the order in which they were set."""
    found = []
    for path in image.get_selected_paths():
        for stroke in path.get_strokes():
            _, points, _ = path.stroke_get_points(stroke)
            # GIMP lists each anchor between its two control handles.
            found += list(zip(points[2::6], points[3::6], strict=True))
    return found
