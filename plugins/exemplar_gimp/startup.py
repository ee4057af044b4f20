"""Import the plug-in quickly. GIMP starts a new process for every run, which is half a small heal's time."""

import gc
import os
import sys
import threading
from importlib import import_module
from types import ModuleType


class _LazyAsyncio(ModuleType):
    """Stands in for asyncio, of which PyGObject needs two names. Any other name imports the real module."""

    InvalidStateError = RuntimeError

    def _get_running_loop(self) -> None:
        """The plug-in never has an asyncio loop."""

    def unregister(self) -> None:
        if sys.modules.get("asyncio") is self:
            del sys.modules["asyncio"]

    def __getattr__(self, name: str) -> object:
        self.unregister()
        return getattr(import_module("asyncio"), name)


def load() -> None:
    gc.disable()  # Imports create no garbage, so collecting during them only costs time.
    placeholder = sys.modules.setdefault("asyncio", _LazyAsyncio("asyncio"))
    from exemplar_gimp.api import Gegl, GLib

    if isinstance(placeholder, _LazyAsyncio):
        placeholder.unregister()

    GLib.setenv("GEGL_PATH", os.devnull, True)  # Only buffers are used, so GEGL need not load its operations.
    modules = threading.Thread(target=import_module, args=("exemplar_gimp.procedures",))
    modules.start()
    Gegl.init(None)
    modules.join()
    gc.freeze()
    gc.enable()
