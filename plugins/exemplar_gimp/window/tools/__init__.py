"""Ways to draw in the preview. A tool changes the session's `Sketch`, which the filter's wrapper reads."""

from exemplar_gimp.window.tools.brush import BrushTool
from exemplar_gimp.window.tools.guides import Guides
from exemplar_gimp.window.tools.marks import Marks
from exemplar_gimp.window.tools.pins import Pins
from exemplar_gimp.window.tools.sampling import Sampling
from exemplar_gimp.window.tools.tool import Tool

TOOLS: dict[str, tuple[type[Tool], ...]] = {
    "heal": (Sampling, Guides),
    "repair": (Sampling,),
    "find-dust": (Marks,),
    "paint": (Pins,),
    "stroke": (BrushTool,),
}
