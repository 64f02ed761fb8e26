"""Where an `href` leads. Only files near the model are opened; nothing is fetched."""

from __future__ import annotations

import os
from collections import Counter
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


class Paths:
    """Follows EMF's paths, such as `//@packagedElement.0/@node.2` or `//Main/Read`, in a file without ids."""

    def __init__(self, root: Xml) -> None:
        self._root = root
        self._steps: dict[Xml, dict[str, Xml]] = {}

    def follow(self, path: str) -> Xml | None:
        first, *steps = path[1:].split("/")
        xml: Xml | None = self._root
        if local_name(self._root.tag) == "XMI":
            xml = self._from(self._root).get(f"@@{first or 0}")
        for step in steps:
            xml = None if xml is None else self._from(xml).get(step)
        return xml

    def _from(self, parent: Xml) -> dict[str, Xml]:
        if parent not in self._steps:
            steps = self._steps[parent] = {}
            counts: Counter[str] = Counter()
            for index, child in enumerate(parent):
                for step in (f"@@{index}", f"@{child.tag}", f"@{child.tag}.{counts[child.tag]}", child.get("name", "")):
                    steps.setdefault(step, child)
                counts[child.tag] += 1
        return self._steps[parent]
