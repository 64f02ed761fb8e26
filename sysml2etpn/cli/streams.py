"""Standard output and error, made so that neither a narrow encoding nor a reader that leaves changes the outcome."""

from __future__ import annotations

import codecs
import errno
import io
import sys
from typing import Any, TextIO

from sysml2etpn.api.results import BAD_INPUT

_SPELLINGS = {"µ": "u", "μ": "u", "≈": "~", "→": "->", "…": "...", "±": "+-", "×": "x", "–": "-", "∞": "inf"}
# On Windows, writing to a pipe that is closed gives EINVAL.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


class _Redirected(io.FileIO):
    """After `| head` the command goes on, so that it writes its files and its exit status is still the verdict."""

    is_lost = False

    def write(self, data: Any) -> int:
        try:
            return len(data) if self.is_lost else super().write(data)
        except OSError as fault:
            self.is_lost = True
            if fault.errno in _READER_LEFT:
                return len(data)
            if self is not getattr(sys.stderr.buffer, "raw", None):
                print(f"error [cannot-write]: Cannot write the output: {fault.strerror}.", file=sys.stderr)
            raise SystemExit(BAD_INPUT) from None


def _spelled(fault: UnicodeError) -> tuple[str, int]:
    assert isinstance(fault, UnicodeEncodeError)
    letters = fault.object[fault.start : fault.end]
    return "".join(_SPELLINGS.get(letter) or ascii(letter)[1:-1] for letter in letters), fault.end


def _prepared(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream in (sys.__stdout__, sys.__stderr__) and not stream.isatty():
        raw = _Redirected(stream.fileno(), "w", closefd=False)
        is_eager = stream.line_buffering or stream.write_through
        stream = io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, line_buffering=is_eager)
    stream.reconfigure(errors=__name__)
    return stream


def prepare() -> None:
    codecs.register_error(__name__, _spelled)
    sys.stdout, sys.stderr = _prepared(sys.stdout), _prepared(sys.stderr)
