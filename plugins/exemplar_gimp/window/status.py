"""The lines under the preview: what it shows, how long it will take, or why there is nothing."""

from exemplar_gimp.countdown import Countdown
from exemplar_gimp.window.toolkit import Gtk, column, row, styled, text

_LINES = 2


class Status:
    """`trouble` is why there is no result, and `hint` how to use the tool in hand.

    `setback` is why OK did nothing. It stays when the trouble has passed, or it could not be read.
    """

    def __init__(self) -> None:
        self.trouble: str | None = None
        self.setback: str | None = None
        self.is_warning, self.hint = True, ""
        self._bar = Gtk.ProgressBar()
        self._icon = Gtk.Image(icon_name="dialog-warning", valign=Gtk.Align.START, no_show_all=True)
        self._words = text(yalign=0, wrap=True, max_width_chars=40, hexpand=True)
        self._words.set_size_request(-1, _LINES * self._words.create_pango_layout("Ag").get_pixel_size()[1])
        self.widget = column(styled(self._bar, "thin"), row(self._icon, self._words), spacing=4)

    def show(
        self, *, done: bool, draft: bool, countdown: Countdown, before: bool, split: bool, found: int | None
    ) -> None:
        time_left = f", {left}" if (left := countdown.words()) else " ..."
        if self.trouble:
            news = self.trouble
        elif not done:
            news = f"Working{time_left}" + ("." if left else "")
            if draft and not before:
                news += " This preview is reduced: fine detail will differ."
        elif before:
            news = "This is the picture before the filter."
        elif found is not None:
            news = {0: "Nothing is marked.", 1: "One spot is marked."}.get(
                found, f"{found} spots are marked."
            )
        else:
            news = "Before is on the left, and the result on the right." if split else "This is the result."
        aside = f"OK did nothing: {self.setback}" if self.setback and not self.trouble else self.hint
        if (words := "\n".join(filter(None, (news, aside)))) != self._words.get_text():
            self._words.set_text(words)
        self._icon.set_visible(bool(self.trouble) and self.is_warning)
        if (fraction := 0 if self.trouble else 1 if done else countdown.fraction) != self._bar.get_fraction():
            self._bar.set_fraction(fraction)
