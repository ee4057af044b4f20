"""The calls of the Windows API, beyond Python's `_winapi`, that keep a named pipe to one user."""

import sys

assert sys.platform == "win32"

import contextlib
import ctypes
from collections.abc import Iterator
from ctypes import byref, c_ulong, c_void_p

_PROCESS_TOKEN = c_void_p(-4)  # What GetCurrentProcessToken returns.
_TOKEN_USER, _SE_KERNEL_OBJECT, _OWNER_SECURITY_INFORMATION, _SDDL_REVISION = 1, 6, 1, 1
_TOKEN_USER_WORDS = 32  # Room for a TOKEN_USER structure and the longest security identifier.
_kernel, _security = ctypes.WinDLL("kernel32"), ctypes.WinDLL("advapi32")


class _SecurityAttributes(ctypes.Structure):
    _fields_ = (("length", c_ulong), ("descriptor", c_void_p), ("inherit", ctypes.c_int))


def current_user() -> str:
    """The security identifier (SID) of this process's user."""
    user = (c_void_p * _TOKEN_USER_WORDS)()
    _check(
        _security.GetTokenInformation(
            _PROCESS_TOKEN, _TOKEN_USER, user, ctypes.sizeof(user), byref(c_ulong())
        )
    )
    return _format_sid(c_void_p(user[0]))


def owner_of(handle: int) -> str:
    """The SID of a kernel object's owner."""
    owner, descriptor = c_void_p(), c_void_p()
    wanted = c_void_p(handle), _SE_KERNEL_OBJECT, _OWNER_SECURITY_INFORMATION
    if error := _security.GetSecurityInfo(*wanted, byref(owner), None, None, None, byref(descriptor)):
        raise ctypes.WinError(error)
    try:
        return _format_sid(owner) if owner else ""
    finally:
        _kernel.LocalFree(descriptor)


@contextlib.contextmanager
def private_attributes() -> Iterator[int]:
    """The address of SECURITY_ATTRIBUTES for an object that the current user owns, and alone may open."""
    user, descriptor = current_user(), c_void_p()
    parse = _security.ConvertStringSecurityDescriptorToSecurityDescriptorW
    _check(parse(f"O:{user}D:P(A;;GA;;;{user})", _SDDL_REVISION, byref(descriptor), None))
    attributes = _SecurityAttributes(ctypes.sizeof(_SecurityAttributes), descriptor, False)
    try:
        yield ctypes.addressof(attributes)
    finally:
        _kernel.LocalFree(descriptor)


def server_of(pipe: int) -> int:
    """The number of the process that created a named pipe."""
    _check(_kernel.GetNamedPipeServerProcessId(c_void_p(pipe), byref(number := c_ulong())))
    return number.value


def _format_sid(sid: c_void_p) -> str:
    _check(_security.ConvertSidToStringSidW(sid, byref(text := ctypes.c_wchar_p())))
    formatted = text.value or ""
    _kernel.LocalFree(text)
    return formatted


def _check(succeeded: int) -> None:
    if not succeeded:
        raise ctypes.WinError()
