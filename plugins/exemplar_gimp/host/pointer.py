"""Detect a drag or brush stroke in progress. GIMP has no call for this, so the window system is asked."""

import ctypes
import functools
import sys
import time
from collections.abc import Callable

from exemplar_gimp.api import Gimp

_LONGEST_WAIT = 60  # Seconds. After this the button is assumed to be stuck.
_POLL_SECONDS = 0.02
_SECONDS_TO_SETTLE = 0.05  # The time that GIMP gets to process the release.
_X11_FIRST_BUTTON = 1 << 8
_WINDOWS_BUTTONS, _WINDOWS_DOWN = (1, 2), 0x8000  # Left and right, as they may be swapped.


def wait_for_release() -> None:
    is_down, deadline = _button_probe() or bool, time.monotonic() + _LONGEST_WAIT
    while is_down() and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
        if not is_down():
            time.sleep(_SECONDS_TO_SETTLE)


def is_known_released() -> bool:
    """True only on X11: Wayland does not report buttons, and Windows and macOS may not report a pen."""
    is_down = _button_probe()
    return is_down is not None and sys.platform not in ("win32", "darwin") and not is_down()


@functools.cache
def _button_probe() -> Callable[[], bool] | None:
    if not (display := Gimp.Display.name()):
        return None
    try:
        if sys.platform == "win32":
            state = ctypes.windll.user32.GetAsyncKeyState
            return lambda: any(state(button) & _WINDOWS_DOWN for button in _WINDOWS_BUTTONS)
        if sys.platform == "darwin":
            quartz = ctypes.CDLL("/System/Library/Frameworks/CoreGraphics.framework/CoreGraphics")
            quartz.CGEventSourceButtonState.restype = ctypes.c_bool
            return lambda: quartz.CGEventSourceButtonState(0, 0)
        return _x11_button_probe(display) if ":" in display else None
    except (OSError, AttributeError):
        return None


def _x11_button_probe(name: str) -> Callable[[], bool] | None:
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.restype, xlib.XDefaultRootWindow.restype = ctypes.c_void_p, ctypes.c_ulong
    if not (display := ctypes.c_void_p(xlib.XOpenDisplay(name.encode()))):
        return None
    root = ctypes.c_ulong(xlib.XDefaultRootWindow(display))

    def is_down() -> bool:
        unused, buttons = ctypes.byref(ctypes.c_ulong()), ctypes.c_uint()
        xlib.XQueryPointer(display, root, *[unused] * 6, ctypes.byref(buttons))
        return bool(buttons.value & _X11_FIRST_BUTTON)

    return is_down
