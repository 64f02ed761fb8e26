"""Recognises a net by its content, and reads it."""

from __future__ import annotations

import os.path
import re
from pathlib import Path
from typing import TYPE_CHECKING

from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.formats.text import MOST_BYTES, read_text
from sysml2etpn.net.etpn import Net

if TYPE_CHECKING:
    from sysml2etpn.formats.draft import Draft

_HEAD = 1 << 16
_ROOT = re.compile(
    r"(?:\s++|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*+)?>)*+<(?:[\w.-]++:)?(\w++)([^>]*+)", re.S
)
_TINA = re.compile(r"(?:\s++|#[^\n]*+)*+(?:net|tr|pl|pr|nt|lb)[\s{]")
_INA = re.compile(r"\s*+P\s++M\s++PRE\s*+,\s*+POST")


def read_net(path: Path) -> tuple[Net, tuple[Diagnostic, ...]] | None:
    """The net in the file and what reading it brought up; None, after a look at its start, if it holds no net."""
    format = _recognise(path)
    if format is None:
        return None
    if format == "ecore":
        from sysml2etpn.formats.ecore import read_ecore_net

        return read_ecore_net(path), ()
    from sysml2etpn.formats.extras import restore

    draft = _parse(path, format)
    return restore(draft), tuple(draft.diagnostics)


def _recognise(path: Path) -> str | None:
    if not os.path.isfile(path):
        return None
    head = read_text(path, _HEAD).replace("\0", "")  # wide encodings need no mark in XML
    if root := _ROOT.match(head):
        is_ours = "urn:sysml2etpn:etpn" in root[2]
        return "ecore" if is_ours else {"pnml": "pnml", "Snoopy": "snoopy"}.get(root[1])
    if _INA.match(head):
        return "ina"
    if _TINA.match(head):
        return "tina"
    # A net whose very start is at fault gets its own reader's message.
    is_model = head.lstrip().startswith(("<", "PK"))
    return None if is_model else {".net": "tina", ".pnt": "ina"}.get(path.suffix.lower())


def _parse(path: Path, format: str) -> Draft:
    if format == "tina":
        from sysml2etpn.formats.tina import parse_tina

        return parse_tina(read_text(path), str(path))
    if format == "ina":
        from sysml2etpn.formats.ina import parse_ina

        return parse_ina(path, read_text(path))
    from sysml2etpn.formats.pnml import parse_pnml
    from sysml2etpn.formats.snoopy import parse_snoopy
    from sysml2etpn.importers.parsing import parse_file

    return (parse_pnml if format == "pnml" else parse_snoopy)(parse_file(path, MOST_BYTES))
