"""Runs inside GIMP, with no numpy: sets Exemplar up if the menu offers that, then heals a speck."""

from gi.repository import Gegl, Gimp


def run(name, image, layer):
    procedure = Gimp.get_pdb().lookup_procedure(name)
    config = procedure.create_config()
    config.set_property("image", image)
    config.set_core_object_array("drawables", [layer])
    result = procedure.run(config)
    assert result.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()


Gegl.init(None)
image = Gimp.Image.new(48, 48, Gimp.ImageBaseType.RGB)
layer = Gimp.Layer.new(image, "photo", 48, 48, Gimp.ImageType.RGB_IMAGE, 100, Gimp.LayerMode.NORMAL)
image.insert_layer(layer, None, 0)
layer.fill(Gimp.FillType.WHITE)
layer.set_pixel(24, 24, Gegl.Color.new("black"))
image.select_rectangle(Gimp.ChannelOps.REPLACE, 22, 22, 5, 5)
if Gimp.get_pdb().procedure_exists("exemplar-set-up"):
    run("exemplar-set-up", image, layer)
    print("Set up", flush=True)
run("exemplar-heal", image, layer)
assert layer.get_pixel(24, 24).get_rgba()[0] > 0.99
print("Healed", flush=True)
