"""The progress bar and text under the preview: what it shows, the time left, or an error."""

from exemplar_gimp.time_estimate import TimeEstimate
from exemplar_gimp.window.toolkit import Gtk, column, row, styled, text

_LINES = 2


class Status:
    """`error_text` says why there is no result, and `hint` how to use the active tool.

    `ok_error_text` says why OK failed. It outlasts `error_text`, which a retry may clear before it is read.
    """

    def __init__(self) -> None:
        self.error_text: str | None = None
        self.ok_error_text: str | None = None
        self.is_warning, self.hint = True, ""
        self._bar = Gtk.ProgressBar()
        self._icon = Gtk.Image(icon_name="dialog-warning", valign=Gtk.Align.START, no_show_all=True)
        self._words = text(yalign=0, wrap=True, max_width_chars=40, hexpand=True)
        self._words.set_size_request(-1, _LINES * self._words.create_pango_layout("Ag").get_pixel_size()[1])
        self.widget = column(styled(self._bar, "thin"), row(self._icon, self._words), spacing=4)

    def show(
        self, *, done: bool, draft: bool, estimate: TimeEstimate, before: bool, split: bool, found: int | None
    ) -> None:
        time_left = f", {left}" if (left := estimate.text()) else " ..."
        if self.error_text:
            summary = self.error_text
        elif not done:
            summary = f"Working{time_left}" + ("." if left else "")
            if draft and not before:
                summary += " This preview is reduced: fine detail will differ."
        elif before:
            summary = "This is the picture before the filter."
        elif found is not None:
            summary = {0: "Nothing is marked.", 1: "One spot is marked."}.get(
                found, f"{found} spots are marked."
            )
        else:
            summary = (
                "Before is on the left, and the result on the right." if split else "This is the result."
            )
        detail = (
            f"OK did nothing: {self.ok_error_text}"
            if self.ok_error_text and not self.error_text
            else self.hint
        )
        if (words := "\n".join(filter(None, (summary, detail)))) != self._words.get_text():
            self._words.set_text(words)
        self._icon.set_visible(bool(self.error_text) and self.is_warning)
        if (
            fraction := 0 if self.error_text else 1 if done else estimate.fraction
        ) != self._bar.get_fraction():
            self._bar.set_fraction(fraction)
