"""What a wrapper is given, and what it hands back."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from exemplar.box import Box
from exemplar.catalogue.filters.materials import MAPS
from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import SEED
from exemplar.errors import InputError
from exemplar.protocol import Message, Picture
from exemplar_gimp import undo
from exemplar_gimp.api import Gimp
from exemplar_gimp.materials import maps_among
from exemplar_gimp.reading import Composite, Reader, Reading
from exemplar_gimp.selection import Selection
from exemplar_gimp.sketch import Sketch
from exemplar_gimp.stack import Chosen, check_writable, is_attached
from exemplar_gimp.writing import Change, locks_alpha, replace_pixels

Results = list[list[Picture]]
CLOSED = "The image or its layer was closed. Open it and run the filter again."


class NothingYet(InputError):
    """In a dialog this is no mistake: the user has still to draw."""


@dataclass(frozen=True)
class Call:
    """One run of the filter's function.

    An input is a `Picture`, a file's path, a list of those, or lists of numbers. `options` add to the
    user's, or replace them. `over` is what the result will replace or cover, read in the result's box.
    """

    inputs: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)
    over: Reading | None = None


@dataclass(frozen=True)
class Display:
    """How a dialog shows a job.

    The preview opens on `focus`, if that is not all that was read. It steps through the places that are
    mended if the job `has_spots`, repeats a tile as it will `wrap`, and marks a `border`. The picture
    `before` is the one that was read, unless another is named.
    """

    focus: Box | None = None
    has_spots: bool = False
    wrap: str = "none"
    border: Box | None = None
    before: Composite | None = None


@dataclass(frozen=True)
class Job:
    """`deliver` gets a list of pictures for each call, once all of them are back, and makes one undo step.

    Without `layers` that list is the result and then each further map, in their own formats; with it, see
    `exemplar.imaging.layers`.
    `subject` names the input that the result replaces, if that is not the filter's first.

    It is not called if the user has changed pixels that a result changes, or anything that the job `needs`.
    If it `fills_outward`, the pixels beside those count too: empty ones look the same when flipped.
    """

    calls: list[Call]
    deliver: Callable[[Results], object]
    layers: Literal["cutout", "glaze", "base-and-detail", "base-and-legacy-detail"] | None = None
    keep_alpha: bool = False
    subject: str | None = None
    needs: list[Reading] = field(default_factory=list)
    fills_outward: bool = False
    maps_keep_alpha: list[bool] = field(default_factory=list)
    display: Display = field(default_factory=Display)

    @classmethod
    def in_place(
        cls, drawable: Gimp.Drawable, calls: list[Call], further: Sequence[Gimp.Drawable] = (), **details: Any
    ) -> "Job":
        """A job whose results replace what its calls read from the drawable, and from its `further` maps."""
        readings: list[list[Any]] = [[call.over, *call.inputs.get("maps", ())] for call in calls]

        def deliver(results: Results) -> None:
            for each in further:  # Before anything is written, so that the maps never part.
                check_writable(each)
            with undo.group(drawable.get_image()) if further else contextlib.nullcontext():
                for number, target in enumerate([drawable, *further]):
                    pairs = zip(readings, results, strict=True)
                    replace_pixels(
                        target, [Change.of(old[number], new[number]) for old, new in pairs if old[0]]
                    )

        needs = [*details.pop("needs", ()), *(each for call in readings for each in call[1:])]
        return cls(calls, deliver, needs=needs, maps_keep_alpha=list(map(locks_alpha, further)), **details)


@dataclass(frozen=True)
class Request:
    """`values` has every field of the dialog, by its name in the catalogue.

    `selection` and `chosen` are as they were at the start. A wrapper never asks the image for its selection.
    """

    entry: Filter
    image: Gimp.Image
    drawables: list[Gimp.Drawable]
    selection: Selection
    chosen: Chosen
    values: dict[str, Any]
    read: Reader
    interactive: bool
    sketch: Sketch
    _opaque: dict[int, bool] = field(default_factory=dict, init=False)

    def source(self) -> Gimp.Drawable:
        """The layer, channel or mask that the filter was run on, which it only reads."""
        return self._sources()[0]

    def further_maps(self) -> list[Gimp.Drawable]:
        """The other layers of a material whose colour is the `source`."""
        return self._sources()[1:]

    def result_names(self, alone: str) -> list[str]:
        """For the new layers: maps keep their own."""
        sources = self._sources()
        return [each.get_name() for each in sources] if len(sources) > 1 else [alone]

    def example(self, drawable: str, file: str, like: Gimp.Drawable) -> Reading | str | None:
        """The input from an option that holds a drawable, or else from the file that may stand in for it."""
        chosen = self.values[drawable]
        return self.values[file] if chosen is None else self.read.pixels(chosen, like=like)

    def _sources(self) -> list[Gimp.Drawable]:
        if not self.image.is_valid() or not all(map(is_attached, self.drawables)):
            raise InputError(CLOSED)
        if self.image.get_base_type() == Gimp.ImageBaseType.INDEXED:
            raise InputError("Indexed images cannot be filtered. Choose Image > Mode > RGB first.")
        if self.drawables and MAPS in self.entry.inputs:
            return maps_among(self.drawables, self._opaque)
        if len(self.drawables) != 1:
            raise InputError(
                f"{self.entry.label} works on one layer, but {len(self.drawables)} are selected. Select one."
            )
        return self.drawables

    def target(self) -> Gimp.Drawable:
        """As `source`, for a filter that changes its pixels."""
        drawables = self._sources()
        for each in drawables:
            check_writable(each)
        return drawables[0]

    def message(self, job: Job, seed: int) -> Message:
        options = self.entry.keywords(self.values | {SEED.name: seed}, "gimp")
        return {
            "filter": self.entry.name,
            "calls": [{"inputs": call.inputs, "options": options | call.options} for call in job.calls],
            "layers": job.layers,
            "keep_alpha": job.keep_alpha,
            "maps_keep_alpha": job.maps_keep_alpha,
            "subject": job.subject,
        }
