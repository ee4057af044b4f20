"""Images and their selections."""

import copy
from collections.abc import Iterator

import numpy as np
from gi.repository import Gegl
from gi.repository.Gimp.enums import ChannelOps, ImageBaseType, Precision
from gi.repository.Gimp.items import Channel, Drawable, GroupLayer, Layer, Path, Plain

_open: list["Image"] = []


def get_images() -> list["Image"]:
    return _open[::-1]


class Selection(Channel):
    @staticmethod
    def bounds(image: "Image") -> tuple[bool, bool, int, int, int, int]:
        rows, columns, _ = np.nonzero(image.selection.buffer.pixels)
        if not len(rows):
            return True, False, 0, 0, image.width, image.height
        return True, True, int(columns.min()), int(rows.min()), int(columns.max()) + 1, int(rows.max()) + 1

    @staticmethod
    def all(image: "Image") -> None:
        image.select_rectangle(ChannelOps.REPLACE, 0, 0, image.width, image.height)

    @staticmethod
    def none(image: "Image") -> None:
        image.selection.buffer.pixels[:] = 0

    @staticmethod
    def save(image: "Image") -> Channel:
        channel = Channel(image, "Selection Mask copy", image.width, image.height)
        channel.buffer.pixels[:] = image.selection.buffer.pixels
        image.channels.append(channel)
        image.set_selected_channels([channel])
        return channel


class Image(Plain):
    def __init__(self, width: int, height: int, base_type: ImageBaseType, precision: Precision) -> None:
        self.width, self.height, self.base_type, self.precision = width, height, base_type, precision
        self.layers: list[Layer] = []
        self.selected_layers: list[Layer] = []
        self.last_layers: list[Layer] = []
        self.channels: list[Channel] = []
        self.selected_channels: list[Channel] = []
        self.selected_paths: list[Path] = []
        self.floating_sel = self.color_profile = None
        self.resolution = True, 72.0, 72.0
        self.selection = Selection(self, "Selection Mask", width, height)
        _open.append(self)

    @staticmethod
    def new_with_precision(
        width: int, height: int, base_type: ImageBaseType, precision: Precision
    ) -> "Image":
        return Image(width, height, base_type, precision)

    def is_valid(self) -> bool:
        return self in _open

    def delete(self) -> None:
        _open.remove(self)

    def duplicate(self) -> "Image":
        _open.append(copy.deepcopy(self))
        return _open[-1]

    def convert_indexed(self, *settings: object) -> None:
        self.base_type = ImageBaseType.INDEXED

    def set_resolution(self, across: float, down: float) -> None:
        self.resolution = True, across, down

    def resize(self, width: int, height: int, dx: int, dy: int) -> None:
        self.width, self.height, old = width, height, self.selection
        self.selection = Selection(self, old.name, width, height)
        self.selection.buffer.pixels[:] = old.over(Gegl.Rectangle(-dx, -dy, width, height), old.format)
        for layer in _walk(self.layers):
            layer.set_offsets(layer.x + dx, layer.y + dy)

    def _siblings(self, layer: Layer) -> list[Layer]:
        return self.layers if layer.parent is None else layer.parent.children

    def insert_layer(self, layer: Layer, parent: GroupLayer | None, position: int) -> None:
        layer.parent = parent
        self._siblings(layer).insert(position, layer)
        self.set_selected_layers([layer])

    def reorder_item(self, layer: Layer, parent: GroupLayer | None, position: int) -> None:
        self._siblings(layer).remove(layer)
        self.insert_layer(layer, parent, position)

    def get_item_position(self, layer: Layer) -> int:
        return self._siblings(layer).index(layer)

    def insert_path(self, path: Path, parent: None, position: int) -> None:
        self.selected_paths = [path]

    def remove_channel(self, channel: Channel) -> None:
        self.channels.remove(channel)
        self.selected_channels = []

    def set_selected_layers(self, layers: list[Layer]) -> None:
        self.selected_layers, self.selected_channels = list(layers), []

    def set_selected_channels(self, channels: list[Channel]) -> None:
        self.last_layers = self.selected_layers or self.last_layers
        self.selected_layers, self.selected_channels = [], list(channels)

    def unset_active_channel(self) -> None:
        self.set_selected_layers(self.selected_layers or self.last_layers)

    def get_selected_drawables(self) -> list[Drawable]:
        return [*self.selected_layers, *self.selected_channels]

    def get_channel_by_name(self, name: str) -> Channel | None:
        return next((channel for channel in self.channels if channel.name == name), None)

    def select_rectangle(self, operation: ChannelOps, x: int, y: int, width: int, height: int) -> None:
        if operation == ChannelOps.REPLACE:
            Selection.none(self)
        self.selection.buffer.set(Gegl.Rectangle(x, y, width, height), "Y u8", b"\xff" * width * height)

    def select_item(self, operation: ChannelOps, item: Drawable) -> None:
        self.selection.buffer.pixels[:] = item.buffer.pixels

    def _ignore(self) -> None:
        """Undo is tested in real GIMP only: scripts have no way to call it."""

    undo_disable = undo_enable = undo_group_start = undo_group_end = _ignore


def _walk(layers: list[Layer]) -> Iterator[Layer]:
    for layer in layers:
        yield layer
        yield from _walk(layer.children if layer.is_group() else [])
