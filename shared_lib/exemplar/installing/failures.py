"""Turn the output of a failed pip or uv into a message with the cause and the remedy, and keep a log."""

import contextlib
import re
import tempfile
import textwrap
from collections.abc import Iterator

from exemplar.installing.shell import InstallError

# The numbers are those of POSIX and Windows, whose messages are translated.
_FULL_DISK = re.compile(r"No space left|not enough space|os error (28|112)\)")
_BAD_CERTIFICATE = re.compile("CERTIFICATE_VERIFY_FAILED|invalid peer certificate")
# uv's "Failed to download" is no sign of the network: it says that of a locked cache too.
_NO_NETWORK = re.compile(
    "NewConnectionError|ConnectTimeout|ProxyError|SSLError|name resolution"  # From pip.
    "|error sending request|error decoding response body|network timeout"  # From uv.
)
_NO_WHEEL = re.compile("No matching distribution|ResolutionImpossible|No solution found")
_UV_CAUSE = re.compile(r"^\s*cause: (.*)", re.MULTILINE)
_LINES_QUOTED, _LETTERS_QUOTED = 12, 200


class NoWheelError(InstallError):
    """A library has no build for this system, or for this Python."""


def check(ok: bool, output: str) -> None:
    """Raise InstallError unless the program succeeded."""
    if not ok:
        tail = "\n".join(output.splitlines()[-_LINES_QUOTED:])
        raise recognise(output) or InstallError(
            f"Exemplar's libraries could not be installed:\n{tail}", output
        )


def recognise(output: str) -> InstallError | None:
    """The error for a failure of a known kind."""
    causes = _UV_CAUSE.findall(output)
    cause = f" ({textwrap.shorten(causes[-1], _LETTERS_QUOTED)})" if causes else ""
    if _FULL_DISK.search(output):
        return InstallError("The disk is full. Free about 700 MB, then install again.", output)
    if _BAD_CERTIFICATE.search(output):
        return InstallError(
            f"The certificate of the download's server is not trusted{cause}. Behind a proxy that inspects "
            "TLS, add its certificate to the system's, then install again.",
            output,
        )
    if _NO_NETWORK.search(output):
        return InstallError(
            f"Exemplar could not download what it needs{cause}. Connect to the network (set HTTPS_PROXY if "
            "you use a proxy), then install again.",
            output,
        )
    if found := _NO_WHEEL.search(output):
        reason = textwrap.shorten(output[found.start() :], _LETTERS_QUOTED)
        return NoWheelError(
            f"No wheel was found for this system ({reason}). Exemplar needs Python 3.10 to 3.14 "
            "on Windows, macOS 12 or later (11 on Apple silicon), or 64-bit Linux with glibc, which Alpine "
            "lacks. On such a system, check that the package index or folder of wheels can be reached.",
            output,
        )
    return None


@contextlib.contextmanager
def keeping_a_log() -> Iterator[None]:
    """Save the output of a failed program to a temporary file, and name that file in the error."""
    try:
        yield
    except InstallError as error:
        with contextlib.suppress(OSError):  # The disk may be full.
            if error.output:
                handle, path = tempfile.mkstemp(".log", "exemplar-install-")
                with open(handle, "w", encoding="utf-8") as log:
                    log.write(error.output + "\n")
                raise InstallError(f"{error}\nThe log is {path}.") from error
        raise
