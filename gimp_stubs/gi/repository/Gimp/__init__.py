"""GIMP's images, items and procedure database."""

from gi.repository.Gimp.enums import *  # noqa: F403
from gi.repository.Gimp.images import *  # noqa: F403
from gi.repository.Gimp.items import *  # noqa: F403
from gi.repository.Gimp.procedures import *  # noqa: F403
