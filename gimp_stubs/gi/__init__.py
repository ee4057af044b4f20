"""An in-memory stand-in for the part of gi that the plug-in uses, dialogs apart.

The tests in tests/gimp run against this and against real GIMP, which keeps the two alike.
"""

IS_STUB = True


def require_versions(versions: dict[str, str]) -> None:
    pass
