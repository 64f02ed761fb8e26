"""Recognises a net by its content, and reads it."""

from __future__ import annotations

import re
from pathlib import Path

from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.formats.tina import parse_tina
from sysml2etpn.net.etpn import Net

_TINA = re.compile(rb"(?:\s++|#[^\n]*+)*+(?:net|tr|pl|pr|nt|lb)[\s{]")


def read_net(path: Path) -> tuple[Net, tuple[Diagnostic, ...]] | None:
    """The net in the file and what reading it brought up; None if the file holds no net."""
    try:
        with path.open("rb") as stream:
            head = stream.read(65536)
    except OSError:
        return None
    if not _TINA.match(head):
        return None
    draft = parse_tina(path.read_text("utf-8", "replace"), str(path))
    return draft.net(), tuple(draft.diagnostics)
