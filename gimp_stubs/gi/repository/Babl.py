"""A format is its name, and every space is sRGB."""

Object = str


def get_name(form: str) -> str:
    return form


def format_get_encoding(form: str) -> str:
    return form


def format_get_space(form: str) -> str:
    return "sRGB"


def format_with_space(encoding: str, space: str) -> str:
    return encoding
