"""The pan and zoom of a canvas, and conversions between image and screen coordinates."""

import math

from exemplar.box import Box

Point = tuple[float, float]
# The zoom levels of the mouse wheel.
_ZOOMS = (*(2 ** (-step / 2) for step in range(20, 0, -1)), 1, 1.5, 2, 3, 4, 6, 8, 12, 16)
_LARGEST_FIT = 4
_SMALLEST_SHARE = 0.5  # Zooming out ends when the whole picture takes this much of the canvas.


class Viewport:
    """The `centre` stays within `extent`. A view that is `fitted` to a box follows the canvas's size.

    Screen coordinates are GTK's logical pixels. On a HiDPI monitor each is several device pixels wide.
    """

    def __init__(self, width: int = 1, height: int = 1) -> None:
        self.screen = Box(0, 0, width, height)
        self.zoom, self.centre = 1.0, (0.0, 0.0)
        self.extent = Box(0, 0, 1, 1)
        self.fitted: Box | None = None

    @property
    def scaled(self) -> Box:
        """The visible box, in the pixels of the zoomed picture."""
        x, y = self.centre
        left, top = x * self.zoom - self.screen.width / 2, y * self.zoom - self.screen.height / 2
        return self.screen.moved(round(left), round(top))

    @property
    def visible(self) -> Box:
        (left, top), (right, bottom) = self.to_image((0, 0)), self.to_image(self.screen[2:])
        return Box.between(math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom))

    def in_device_pixels(self, scale_factor: int) -> "Viewport":
        view = Viewport(self.screen.width * scale_factor, self.screen.height * scale_factor)
        view.zoom, view.centre = self.zoom * scale_factor, self.centre
        return view

    def to_screen(self, point: Point) -> Point:
        corner = self.scaled
        return point[0] * self.zoom - corner.x, point[1] * self.zoom - corner.y

    def to_image(self, point: Point) -> Point:
        corner = self.scaled
        return (point[0] + corner.x) / self.zoom, (point[1] + corner.y) / self.zoom

    def place(self, box: Box) -> Box:
        """The screen box of an image box. Edges are rounded, so adjacent boxes leave no gap."""
        edges = (round(edge * self.zoom) for edge in (box.x, box.y, box.right, box.bottom))
        return Box.between(*edges).inside(self.scaled)

    def zoom_to_fit(self, box: Box) -> float:
        """The zoom at which `box` fits. Above 100% it is rounded down to a preset level, for sharp pixels."""
        zoom = min(self.screen.width / max(box.width, 1), self.screen.height / max(box.height, 1))
        return zoom if zoom < 1 else max(each for each in _ZOOMS if each <= min(zoom, _LARGEST_FIT))

    def fit(self, box: Box) -> None:
        self.zoom, self.fitted = self.zoom_to_fit(box), box
        whole = self.extent | box
        self.centre = (
            _centred(box.x + box.width / 2, self.screen.width / self.zoom, whole.x, whole.right),
            _centred(box.y + box.height / 2, self.screen.height / self.zoom, whole.y, whole.bottom),
        )

    def resize(self, width: int, height: int) -> None:
        self.screen = Box(0, 0, width, height)
        if self.fitted:
            self.fit(self.fitted)

    def pan(self, dx: float, dy: float) -> None:
        """Move the picture by so many pixels of the screen."""
        x, y, box = self.centre[0] - dx / self.zoom, self.centre[1] - dy / self.zoom, self.extent
        self.centre = min(max(x, box.x), box.right), min(max(y, box.y), box.bottom)
        self.fitted = None

    def set_zoom(self, zoom: float, about: Point | None = None) -> None:
        """What is at the screen's point `about` stays there."""
        x, y = about or (self.screen.width / 2, self.screen.height / 2)
        held, self.zoom = self.to_image((x, y)), zoom
        now = self.to_screen(held)
        self.pan(x - now[0], y - now[1])

    def step_zoom(self, closer: bool, about: Point | None = None) -> None:
        least = _SMALLEST_SHARE * min(self.zoom_to_fit(self.extent), 1)
        if closer:
            further = [zoom for zoom in _ZOOMS if zoom > 1.05 * self.zoom]
        else:
            further = [zoom for zoom in reversed(_ZOOMS) if least <= zoom < 0.95 * self.zoom]
        if further:
            self.set_zoom(further[0], about)

    def rescale(self, factor: float) -> None:
        """Keep the same view after the picture's resolution has changed by `factor`."""
        self.zoom /= factor
        self.centre = self.centre[0] * factor, self.centre[1] * factor


def _centred(wanted: float, span: float, start: int, end: int) -> float:
    """Clamp a view's centre along one axis, so that it shows as little outside the picture as possible."""
    return (start + end) / 2 if span >= end - start else min(max(wanted, start + span / 2), end - span / 2)
