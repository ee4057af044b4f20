"""The interface of the wrappers in `entries/`: each takes a `Request` and returns a `Job`."""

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
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import undo
from exemplar_gimp.host.layer_tree import ActiveItems, check_writable, is_attached
from exemplar_gimp.host.reading import Composite, Reader, Snapshot
from exemplar_gimp.host.selection import SelectionCopy
from exemplar_gimp.host.writing import Change, locks_alpha, replace_pixels
from exemplar_gimp.materials import maps_among
from exemplar_gimp.sketch import Sketch

Results = list[list[Picture]]
CLOSED = "The image or its layer was closed. Open it and run the filter again."


class NothingDrawnError(InputError):
    """The filter has no input until the user draws. A dialog shows this as a hint, not as a warning."""


@dataclass(frozen=True)
class Call:
    """One call of the filter's function.

    An input is a `Picture`, a file's path, a list of those, or lists of numbers. `options` add to the user's,
    or override them. `destination` holds the pixels that the result will replace or cover.
    """

    inputs: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)
    destination: Snapshot | None = None


@dataclass(frozen=True)
class PreviewHints:
    """How a dialog previews a job.

    The view opens on `focus`, or else on all that was read. With `has_spots` the user can step through the
    connected components of the mask. `wrap` names the axes along which the result is shown repeated, and
    `border` is a box to outline. `before` overrides the picture that the result is compared with.
    """

    focus: Box | None = None
    has_spots: bool = False
    wrap: str = "none"
    border: Box | None = None
    before: Composite | None = None


@dataclass(frozen=True)
class Job:
    """The calls to make in the worker, and how to put their results into the image.

    `deliver` gets a list of pictures for each call, once all calls have returned, and makes one undo step.
    Without `layers` that list is the result followed by each further map; for `layers` see
    `exemplar.imaging.layers`. `subject` names the input that the result replaces, if that is not the filter's
    first.

    `deliver` is not called if the user has meanwhile edited a pixel that the result changes, or any snapshot
    in `depends_on`. With `fills_outward` the pixels adjacent to the changed ones are compared too, because a
    transparent area alone looks the same after the layer is flipped.
    """

    calls: list[Call]
    deliver: Callable[[Results], object]
    layers: Literal["cutout", "glaze", "base-and-detail", "base-and-legacy-detail"] | None = None
    keep_alpha: bool = False
    subject: str | None = None
    depends_on: list[Snapshot] = field(default_factory=list)
    fills_outward: bool = False
    maps_keep_alpha: list[bool] = field(default_factory=list)
    display: PreviewHints = field(default_factory=PreviewHints)

    @classmethod
    def in_place(
        cls, drawable: Gimp.Drawable, calls: list[Call], further: Sequence[Gimp.Drawable] = (), **details: Any
    ) -> "Job":
        """A job whose results replace what its calls read from the drawable, and from its `further` maps."""
        readings: list[list[Any]] = [[call.destination, *call.inputs.get("maps", ())] for call in calls]

        def deliver(results: Results) -> None:
            # Check every map before writing any, so that a locked one cannot leave the material half changed.
            for each in further:
                check_writable(each)
            with undo.group(drawable.get_image()) if further else contextlib.nullcontext():
                for number, target in enumerate([drawable, *further]):
                    pairs = zip(readings, results, strict=True)
                    replace_pixels(
                        target, [Change.of(old[number], new[number]) for old, new in pairs if old[0]]
                    )

        depends_on = [*details.pop("depends_on", ()), *(each for call in readings for each in call[1:])]
        return cls(
            calls, deliver, depends_on=depends_on, maps_keep_alpha=list(map(locks_alpha, further)), **details
        )


@dataclass(frozen=True)
class Request:
    """The state of GIMP and of the options when a run starts.

    `values` has every field of the dialog, by its name in the catalogue. `selection` and `active` were copied
    at the start; a wrapper must use them and never query the image's current selection.
    """

    entry: Filter
    image: Gimp.Image
    drawables: list[Gimp.Drawable]
    selection: SelectionCopy
    active: ActiveItems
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
        """Names for the new layers: the maps' own names for a material, or else `alone`."""
        sources = self._sources()
        return [each.get_name() for each in sources] if len(sources) > 1 else [alone]

    def example(self, drawable: str, file: str, like: Gimp.Drawable) -> Snapshot | str | None:
        """The input from an option that holds a drawable, or else from the file that may stand in for it."""
        active = self.values[drawable]
        return self.values[file] if active is None else self.read.pixels(active, like=like)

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
