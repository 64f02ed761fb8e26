"""Where an `href` leads. Only files near the model are opened; nothing is fetched."""

from __future__ import annotations

import os
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

from sysml2etpn.importers.parsing import Xml
from sysml2etpn.importers.tree import local_name

_WORKSPACE = "platform:/resource/"


def neighbour(origin: Path, location: str) -> Path | None:
    """The local file that the part of an href before its `#` names, if there is one."""
    location = unquote(location).replace("\\", "/")
    beside = origin.parent / location.rpartition("/")[2]
    if location.startswith(_WORKSPACE):
        # Eclipse names a project, which is one of the model's folders or stands beside one.
        inside = location.removeprefix(_WORKSPACE).lstrip("/")
        candidates = [*(folder / inside for folder in origin.absolute().parents), beside]
    elif location.startswith(("file:", "/")) or location[1:3] == ":/":
        candidates = [beside]  # a path on the machine that saved it
    elif ":" in location:
        return None
    else:
        candidates = [origin.parent / location, beside]
    return next((Path(os.path.normpath(path)) for path in candidates if os.path.isfile(path)), None)


def fragment_target(root: Xml, fragment: str) -> Xml | None:
    """Follow an EMF path, such as `//@packagedElement.0/@node.2` or `//Main/Read`, which files without ids use."""
    first, *steps = fragment[1:].split("/")
    xml: Xml | None = root
    if local_name(root.tag) == "XMI":
        xml = _nth(root, "*", first or "0")
    for step in steps:
        if xml is None:
            break
        if step.startswith("@"):
            tag, _, index = step[1:].partition(".")
            xml = _nth(xml, tag, index or "0") if tag.isidentifier() else None
        else:
            xml = next((child for child in xml if child.get("name") == step), None)
    return xml


def _nth(parent: Xml, tag: str, index: str) -> Xml | None:
    if not (index.isdecimal() and len(index) < 10):
        return None
    return next(islice(parent.iterchildren(tag), int(index), None), None)
