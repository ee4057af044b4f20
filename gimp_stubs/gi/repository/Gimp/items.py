"""Layers, channels and paths."""

import copy
import itertools
import weakref
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np
from gi.repository import Gegl, GLib
from gi.repository.Gimp.enums import AddMaskType, ImageBaseType, ImageType, LayerColorSpace, LayerMode

if TYPE_CHECKING:
    from gi.repository.Gimp.images import Image


class Plain:
    """`get_x` and `set_x` for every attribute x."""

    def __getattr__(self, method: str) -> Any:
        verb, _, name = method.partition("_")
        if verb not in ("get", "set") or name not in vars(self):
            raise AttributeError(method)
        return (lambda: vars(self)[name]) if verb == "get" else (lambda value: setattr(self, name, value))


_numbers = itertools.count(1)
_items: "weakref.WeakValueDictionary[int, Item]" = weakref.WeakValueDictionary()


class Item(Plain):
    get_by_id = _items.get

    def __init__(self, image: "Image", name: str) -> None:
        self.image, self.name = image, name
        self.parent: GroupLayer | None = None
        self.visible, self.lock_content, self.lock_visibility = True, False, False
        self.id = next(_numbers)
        _items[self.id] = self

    @staticmethod
    def id_is_valid(number: int) -> bool:
        return number in _items and _items[number].is_valid()

    def delete(self) -> None:
        pass

    def is_valid(self) -> bool:
        return self.image.is_valid()

    def is_layer(self) -> bool:
        return isinstance(self, Layer)

    def is_group(self) -> bool:
        return isinstance(self, GroupLayer)

    def is_text_layer(self) -> bool:
        return False


class Drawable(Item):
    def __init__(self, image: "Image", name: str, width: int, height: int, model: str) -> None:
        super().__init__(image, name)
        self.x, self.y, self.width, self.height = 0, 0, width, height
        self.format = f"{model} {image.precision.name.split('_')[0].lower()}"
        self.buffer = Gegl.Buffer(width, height, self.format)

    def get_offsets(self) -> tuple[bool, int, int]:
        return True, self.x, self.y

    def has_alpha(self) -> bool:
        return "A " in self.format

    def is_rgb(self) -> bool:
        return self.format[0] == "R"

    def is_indexed(self) -> bool:
        return self.is_layer() and self.image.base_type == ImageBaseType.INDEXED

    def update(self, *box: int) -> None:
        pass

    def get_sub_thumbnail_data(self, *place_and_size: int) -> tuple[GLib.Bytes, int, int, int]:
        *place, width, height = place_and_size
        pixels = self.buffer.read(Gegl.Rectangle(*place), self.format.split()[0] + " u8")
        return GLib.Bytes(cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA)), width, height, 1

    def over(self, box: Gegl.Rectangle, form: str) -> np.ndarray:
        """The pixels in a box of the image."""
        return self.buffer.read(box._replace(x=box.x - self.x, y=box.y - self.y), form)


class Channel(Drawable):
    def __init__(self, image: "Image", name: str, width: int, height: int) -> None:
        super().__init__(image, name, width, height, "Y")

    def copy(self) -> "Channel":
        twin = copy.copy(self)
        twin.buffer = copy.deepcopy(self.buffer)
        return twin


class Layer(Drawable):
    def __init__(self, image: "Image", name: str, width: int, height: int, kind: ImageType) -> None:
        curve = "'" if "NON_LINEAR" in image.precision.name else ""
        model = "".join(letter + curve for letter in ("RGB" if "RGB" in kind.name else "Y"))
        super().__init__(image, name, width, height, model + "A" * ("A_" in kind.name))
        self.mode, self.lock_alpha, self.lock_position = LayerMode.NORMAL, False, False
        self.composite_space = self.blend_space = LayerColorSpace.AUTO
        self.mask: Channel | None = None
        self.opacity = 100.0

    @staticmethod
    def new(
        image: "Image", name: str, width: int, height: int, kind: ImageType, opacity: float, mode: LayerMode
    ) -> "Layer":
        layer = Layer(image, name, width, height, kind)
        layer.mode = mode
        return layer

    @staticmethod
    def new_from_visible(image: "Image", home: "Image", name: str) -> "Layer":
        kind = ImageType.GRAYA_IMAGE if home.base_type == ImageBaseType.GRAY else ImageType.RGBA_IMAGE
        layer, box = (
            Layer(home, name, image.width, image.height, kind),
            Gegl.Rectangle(0, 0, image.width, image.height),
        )
        layer.buffer.set(box, "RGBA double", composite(image.layers, box).tobytes())
        return layer

    def set_offsets(self, x: int, y: int) -> None:
        self.x, self.y = x, y

    def resize(self, width: int, height: int, dx: int, dy: int) -> None:
        self.buffer.pixels = self.buffer.read(Gegl.Rectangle(-dx, -dy, width, height), self.format)
        self.x, self.y, self.width, self.height = self.x - dx, self.y - dy, width, height

    def add_alpha(self) -> None:
        old, self.format = self.buffer, self.format.replace(" ", "A ")
        self.buffer = Gegl.Buffer(self.width, self.height, self.format)
        self.buffer.pixels[:] = Gegl.convert(old.pixels, old.form, self.format)

    def is_floating_sel(self) -> bool:
        return False

    def create_mask(self, kind: AddMaskType) -> Channel:
        return Channel(self.image, f"{self.name} mask", self.width, self.height)

    def add_mask(self, mask: Channel) -> None:
        self.mask, mask.x, mask.y = mask, self.x, self.y


class GroupLayer(Layer):
    @staticmethod
    def new(image: "Image", name: str) -> "GroupLayer":
        group = GroupLayer(image, name, 1, 1, ImageType.RGBA_IMAGE)
        group.children = []
        return group


def composite(layers: list[Layer], box: Gegl.Rectangle) -> np.ndarray:
    """The stack, top first, as linear RGBA."""
    below = np.zeros((box.height, box.width, 4))
    for layer in reversed([layer for layer in layers if layer.visible]):
        legacy = layer.mode == LayerMode.GRAIN_MERGE_LEGACY
        form = (
            "RGBA double"
            if layer.composite_space == LayerColorSpace.AUTO and not legacy
            else "R'G'B'A double"
        )
        above = composite(layer.children, box) if layer.is_group() else layer.over(box, form)
        below = Gegl.convert(below, "RGBA double", form)
        if legacy or layer.mode == LayerMode.GRAIN_MERGE:
            below[..., :3] += (above[..., :3] - (128 / 255 if legacy else 0.5)) * above[..., 3:]
        else:
            alpha = above[..., 3:] + below[..., 3:] * (1 - above[..., 3:])
            share = above[..., 3:] / np.maximum(alpha, 1e-12)
            below = np.dstack([above[..., :3] * share + below[..., :3] * (1 - share), alpha])
        below = Gegl.convert(below, form, "RGBA double")
    return below


class Path(Item):
    """Curves are taken as straight lines between their anchors."""

    @staticmethod
    def new(image: "Image", name: str) -> "Path":
        path = Path(image, name)
        path.lines = []
        return path

    def stroke_new_from_points(self, kind: object, points: list[float], closed: bool) -> int:
        self.lines.append((list(points), closed))
        return len(self.lines)

    def get_strokes(self) -> list[int]:
        return list(range(1, len(self.lines) + 1))

    def stroke_get_points(self, stroke: int) -> tuple[None, list[float], bool]:
        return None, *self.lines[stroke - 1]

    def stroke_interpolate(self, stroke: int, precision: float) -> tuple[list[float], bool]:
        points, closed = self.lines[stroke - 1]
        return np.reshape(points, (-1, 6))[:, 2:4].ravel().tolist(), closed
