"""Build images from arrays and run procedures on them, as a user's script would."""

import numpy as np
from gi.repository import Babl, Gegl, Gimp, Gio

from pictures import as_type

SAMPLES = {"u8": "uint8", "u16": "uint16", "u32": "uint32", "half": "float16", "float": "float32"}


class Refused(Exception):
    """A procedure failed, with this message."""


def new_image(pixels, *, linear=False, size=None):
    """An image with no layers, of the kind that `pixels` need. `size` is (width, height)."""
    sample = next(name for name, dtype in SAMPLES.items() if dtype == pixels.dtype)
    precision = getattr(Gimp.Precision, f"{sample.upper()}_{'LINEAR' if linear else 'NON_LINEAR'}")
    base = Gimp.ImageBaseType.GRAY if np.atleast_3d(pixels).shape[2] <= 2 else Gimp.ImageBaseType.RGB
    return Gimp.Image.new_with_precision(*(size or pixels.shape[1::-1]), base, precision)


def add_layer(image, pixels, *, at=(0, 0), parent=None, name="photo"):
    """On top. `at` is (x, y)."""
    height, width, channels = np.atleast_3d(pixels).shape
    kind = getattr(Gimp.ImageType, ("GRAY", "GRAYA", "RGB", "RGBA")[channels - 1] + "_IMAGE")
    layer = Gimp.Layer.new(image, name, width, height, kind, 100.0, Gimp.LayerMode.NORMAL)
    image.insert_layer(layer, parent, 0)
    layer.set_offsets(*at)
    write(layer, pixels)
    return layer


def add_group(image):
    group = Gimp.GroupLayer.new(image, "group")
    image.insert_layer(group, None, 0)
    return group


def open_image(pixels, **kind):
    """An image and its one layer."""
    image = new_image(pixels, **kind)
    return image, add_layer(image, pixels)


def add_path(image, points, *, closed=False):
    """A selected path of straight lines through (x, y) points."""
    path = Gimp.Path.new(image, "path")
    image.insert_path(path, None, 0)
    path.stroke_new_from_points(
        Gimp.PathStrokeType.BEZIER, np.tile(points, 3).astype(float).ravel().tolist(), closed
    )
    image.set_selected_paths([path])
    return path


def _whole(drawable):
    return Gegl.Rectangle.new(0, 0, drawable.get_width(), drawable.get_height())


def write(drawable, pixels, form=None):
    buffer = drawable.get_buffer()
    buffer.set(_whole(drawable), form or Babl.get_name(drawable.get_format()), pixels.tobytes())
    buffer.flush()
    drawable.update(0, 0, drawable.get_width(), drawable.get_height())


def read(drawable, form=None):
    """(H, W, C), in the drawable's own format unless `form` names another."""
    dtype = SAMPLES[(form or Babl.format_get_encoding(drawable.get_format())).split()[1]]
    data = drawable.get_buffer().get(
        _whole(drawable), 1.0, form or Babl.get_name(drawable.get_format()), Gegl.AbyssPolicy.NONE
    )
    return np.frombuffer(data, dtype).reshape(drawable.get_height(), drawable.get_width(), -1)


def visible(image, form="R'G'B' u8"):
    copy = image.duplicate()
    flat = Gimp.Layer.new_from_visible(copy, copy, "visible")
    copy.insert_layer(flat, None, 0)
    pixels = read(flat, form)
    copy.delete()
    return pixels


def select(image, mask):
    """Select by an array of the canvas's size: bool, or floats from 0 to 1."""
    layers = image.get_selected_layers()
    channel = Gimp.Selection.save(image)
    write(channel, as_type(mask, read(channel).dtype))
    image.select_item(Gimp.ChannelOps.REPLACE, channel)
    image.remove_channel(channel)
    image.set_selected_layers(layers)


def quick_mask(image, mask):
    """Turn the Quick Mask on, if it is not, and give it these values. GIMP knows it by its name."""
    if image.get_channel_by_name("Qmask") is None:
        named = Gimp.Selection.save(image)
        named.set_name("Qmask")
        if named.get_name() != "Qmask":  # GIMP took the hint, and made its own.
            image.remove_channel(named)
    channel = image.get_channel_by_name("Qmask")
    image.set_selected_channels([channel])
    write(channel, as_type(mask, read(channel).dtype))
    return channel


def file(path):
    return Gio.File.new_for_path(str(path))


def configure(name, image, drawables, mode, arguments):
    procedure = Gimp.get_pdb().lookup_procedure(f"exemplar-{name}")
    config = procedure.create_config()
    config.set_property("run-mode", mode)
    config.set_property("image", image)
    config.set_core_object_array("drawables", list(drawables))
    for argument, value in arguments.items():
        config.set_property(argument.replace("_", "-"), value)
    return procedure, config


def run(name, image, *drawables, **arguments):
    """Run `exemplar-NAME`. Raises Refused if it fails."""
    procedure, config = configure(name, image, drawables, Gimp.RunMode.NONINTERACTIVE, arguments)
    returned = procedure.run(config)
    if returned.index(0) != Gimp.PDBStatusType.SUCCESS:
        raise Refused(returned.index(1))
