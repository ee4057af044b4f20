"""The stroke that the user is drawing. Unlike a filter call, it keeps state between requests."""

from typing import TYPE_CHECKING

import numpy as np

from exemplar.catalogue.filters.strokes import STROKE
from exemplar.protocol import Message
from exemplar.worker import jobs, pictures

if TYPE_CHECKING:
    from exemplar.methods.strokes.live import LiveBrush


class LiveStrokeSession:
    def __init__(self) -> None:
        self._brush: LiveBrush | None = None

    def update(self, message: Message) -> Message:
        """Apply those of these that the message has, in order: a new `brush`, a new `canvas`, more `points`.

        After new points, the reply has the changed `box` of the canvas and its `pixels`.
        """
        if brush := message.get("brush"):
            from exemplar.methods.strokes.live import LiveBrush

            self._brush = None
            [examples] = (each for each in STROKE.inputs if each.name == "examples")
            self._brush = LiveBrush(jobs.decode(examples, brush.pop("examples")), **brush)
        if self._brush and "canvas" in message:
            self._brush.put_down(pictures.raw(message["canvas"]))
        if self._brush and message.get("points"):
            box, pixels = self._brush.move(np.array(message["points"], float))
            if box.area:
                return {"box": box, "pixels": pictures.to_picture(pixels)}
        return {}
