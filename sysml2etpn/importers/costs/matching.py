"""The element that a row of the cost table names."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Mapping

from sysml2etpn.diagnostics import listing
from sysml2etpn.importers.costs.findings import nearest
from sysml2etpn.importers.costs.placement import Placed
from sysml2etpn.importers.costs.syntax import BadValue, quoted
from sysml2etpn.model.common import Element, Model

Match = tuple[str, Element]  # with the id of its behavior

_QUOTES = str.maketrans("‘’“”–—", "''\"\"--", "\u200b\ufeff")


def _loose(name: str) -> str:
    """A name without what typing and spreadsheets change: letter case, spaces, quotes, and an operation's `()`."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_QUOTES)
    return "".join(name.casefold().split()).lstrip("'").removesuffix("()")


def _spellings(element: Element) -> set[str]:
    path = (*element.owners, element.name or element.label)
    return {element.id, element.label, *("::".join(path[start:]) for start in range(len(path))[-8:]), "::".join(path)}


class Names:
    def __init__(self, model: Model, placed: Mapping[str, Mapping[str, Placed]]) -> None:
        self._model = model
        self._all = [(id, entry.element) for id, entries in placed.items() for entry in entries.values()]
        self._steps = {step.id for behavior in model.behaviors.values() for step in behavior.steps()}
        self._by_id: dict[str, list[Match]] = defaultdict(list)
        self._by_name: dict[str, list[Match]] = defaultdict(list)
        self._behaviors: dict[str, list[Element]] = defaultdict(list)
        for match in self._all:
            self._by_id[match[1].id].append(match)
            for name in {_loose(spelling) for spelling in _spellings(match[1])}:
                self._by_name[name].append(match)
        for behavior in model.behaviors.values():
            for name in {_loose(spelling) for spelling in _spellings(behavior.element)}:
                self._behaviors[name].append(behavior.element)

    @property
    def labels(self) -> list[str]:
        return [element.label for _, element in self._all]

    def is_called(self, match: Match, name: str) -> bool:
        return match in self._by_name.get(_loose(name), ())

    def find(self, name: str, behavior: str, id: str, suggest: bool) -> list[Match]:
        """One element, in each behavior that has it. The id settles a name that is unknown or ambiguous."""
        by_id = self._by_id.get(id) or self._by_id.get(id.removeprefix("'"), [])
        homes = {element.id for element in self._behaviors.get(_loose(behavior), ())}
        if behavior and not homes and not by_id:
            known = (behavior.name for behavior in self._model.behaviors.values())
            remedy = f"{nearest(behavior, known) if suggest else ''}`sysml2etpn list` shows them all."
            raise BadValue("unknown-behavior", f"No behavior is called {quoted(behavior)}", remedy)
        by_id = [match for match in by_id if match[0] in homes] or by_id
        found = [match for match in self._by_name.get(_loose(name), ()) if not homes or match[0] in homes]
        if by_id and (not found or by_id[0] in found):
            return by_id
        if by_id:
            cause = f"The row names {quoted(name)}, but has the id of {by_id[0][1].label}"
            raise BadValue("ambiguous-element", cause, "Empty whichever of the two cells is wrong.")
        if not found:
            known = (element.label for home, element in self._all if not homes or home in homes)
            where = f" of {behavior}" if behavior else ""
            remedy = f"{nearest(name, known) if suggest else ''}`sysml2etpn costs` writes a table with every name."
            raise BadValue("unknown-element", f"No element{where} is called {quoted(name)}", remedy)
        if len(found) > 1:
            found = [match for match in found if name in _spellings(match[1])] or found
            found = [match for match in found if match[1].id in self._steps] or found
        if len({element.id for _, element in found}) > 1:
            candidates = listing(f"{e.label} in {self._model.behaviors[home].name} (id {e.id})" for home, e in found)
            remedy = "Name it more fully, or add a `behavior` or an `id` column."
            raise BadValue("ambiguous-element", f"{quoted(name)} may be {candidates}", remedy)
        return found
