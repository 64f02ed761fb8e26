"""A net's file as text, however an editor has saved it."""

from __future__ import annotations

import codecs
from pathlib import Path

from sysml2etpn.diagnostics import InputError, Position, error

MOST_BYTES = 512 << 20


def read_text(path: Path, most: int = -1) -> str:
    """The whole file or its first `most` bytes, with every line ended by a line feed."""
    try:
        if most < 0 and path.stat().st_size > MOST_BYTES:
            message = f"The file is larger than {MOST_BYTES >> 20} MiB."
            raise InputError(error("net-too-large", Position(str(path)), message, "Split the net."))
        with path.open("rb") as stream:
            data = stream.read(most)
    except OSError as fault:
        message = f"Cannot read it: {fault.strerror}."
        raise InputError(error("unreadable-file", Position(str(path)), message, "Check the path.")) from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")
