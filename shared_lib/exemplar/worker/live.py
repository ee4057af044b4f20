"""The stroke in the user's hand. Unlike a filter, it is kept from one request to the next."""

from typing import TYPE_CHECKING

import numpy as np

from exemplar.catalogue.filters.strokes import STROKE
from exemplar.protocol import Message
from exemplar.worker import jobs, pictures

if TYPE_CHECKING:
    from exemplar.methods.strokes.live import LiveBrush


class Hand:
    def __init__(self) -> None:
        self._brush: LiveBrush | None = None

    def follow(self, news: Message) -> Message:
        """Take up a `brush`, put it down on a `canvas`, and move it through `points`: any of these, in order.

        After a move, the answer has the `box` of the canvas that has changed, and its `pixels`.
        """
        if brush := news.get("brush"):
            from exemplar.methods.strokes.live import LiveBrush

            self._brush = None
            [examples] = (each for each in STROKE.inputs if each.name == "examples")
            self._brush = LiveBrush(jobs.decode(examples, brush.pop("examples")), **brush)
        if self._brush and "canvas" in news:
            self._brush.put_down(pictures.raw(news["canvas"]))
        if self._brush and news.get("points"):
            box, pixels = self._brush.move(np.array(news["points"], float))
            if box.area:
                return {"box": box, "pixels": pictures.to_picture(pixels)}
        return {}
