"""Load the plug-in quickly. GIMP starts it afresh for every run, which is half the time of a small heal."""

import gc
import os
import sys
import threading
from importlib import import_module
from types import ModuleType


class _LateAsyncio(ModuleType):
    """PyGObject imports all of asyncio for two names. Any other name loads the real module after all."""

    InvalidStateError = RuntimeError

    def _get_running_loop(self) -> None:
        """The plug-in never runs one."""

    def make_way(self) -> None:
        if sys.modules.get("asyncio") is self:
            del sys.modules["asyncio"]

    def __getattr__(self, name: str) -> object:
        self.make_way()
        return getattr(import_module("asyncio"), name)


def load() -> None:
    gc.disable()  # Nothing that is loaded here ever becomes garbage.
    stand_in = sys.modules.setdefault("asyncio", _LateAsyncio("asyncio"))
    from exemplar_gimp.api import Gegl, GLib

    if isinstance(stand_in, _LateAsyncio):
        stand_in.make_way()

    GLib.setenv("GEGL_PATH", os.devnull, True)  # Only buffers are used, so GEGL need not load its operations.
    modules = threading.Thread(target=import_module, args=("exemplar_gimp.procedures",))
    modules.start()
    Gegl.init(None)
    modules.join()
    gc.freeze()
    gc.enable()
