"""What a wrapper is given, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from exemplar.catalogue.model import Filter
from exemplar.errors import InputError
from exemplar.protocol import Message, Picture
from exemplar_gimp.api import Gimp
from exemplar_gimp.reading import Reader

Results = list[list[Picture]]


@dataclass(frozen=True)
class Call:
    """One run of the filter's function.

    An input is a `Picture`, a file's path, a list of those, or lists of numbers. `options` add to the
    user's, or replace them.
    """

    inputs: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """`deliver` gets a list of pictures for each call, inside an undo group, once all of them are back.

    Without `layers` that list is the result alone, in the subject's format; see `exemplar.core.layers`.
    `subject` names the input that the result replaces, if that is not the filter's first.
    """

    calls: list[Call]
    deliver: Callable[[Results], object]
    layers: Literal["cutout", "glaze", "base-and-detail", "base-and-legacy-detail"] | None = None
    keep_alpha: bool = False
    subject: str | None = None


@dataclass(frozen=True)
class Request:
    """`values` has every field of the dialog, by its name in the catalogue."""

    entry: Filter
    image: Gimp.Image
    drawables: list[Gimp.Drawable]
    values: dict[str, Any]
    read: Reader
    interactive: bool

    def source(self) -> Gimp.Drawable:
        """The one layer, channel or mask that the filter was run on, which it only reads."""
        if not self.image.is_valid() or not all(each.is_valid() for each in self.drawables):
            raise InputError("The image or its layer was closed. Open it and run the filter again.")
        if self.image.get_base_type() == Gimp.ImageBaseType.INDEXED:
            raise InputError("Indexed images cannot be filtered. Choose Image > Mode > RGB first.")
        if len(self.drawables) != 1:
            raise InputError(
                f"{self.entry.label} works on one layer, but {len(self.drawables)} are selected. Select one."
            )
        return self.drawables[0]

    def target(self) -> Gimp.Drawable:
        """As `source`, for a filter that changes its pixels."""
        drawable = self.source()
        name = drawable.get_name()
        if drawable.is_group():
            raise InputError(f"'{name}' is a group, which has no pixels of its own. Select a layer in it.")
        for kind in "text", "vector", "link":
            # GIMP 3.0 has text layers only, and cannot rasterise them in place.
            is_kind = getattr(drawable, f"is_{kind}_layer", bool)()
            if is_kind and not getattr(drawable, "is_rasterized", bool)():
                raise InputError(
                    f"'{name}' is a {kind} layer. Make plain pixels of it in the Layer menu first."
                )
        item = drawable
        while item is not None:
            if item.get_lock_content():
                raise InputError(
                    f"The pixels of '{item.get_name()}' are locked. Unlock them in the Layers dialog."
                )
            item = item.get_parent()
        return drawable

    def message(self, job: Job) -> Message:
        options = self.entry.keywords(self.values, "gimp")
        return {
            "filter": self.entry.name,
            "calls": [{"inputs": call.inputs, "options": options | call.options} for call in job.calls],
            "layers": job.layers,
            "keep_alpha": job.keep_alpha,
            "subject": job.subject,
        }
