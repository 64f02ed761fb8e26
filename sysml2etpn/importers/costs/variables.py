"""The values that a model itself gives to names: variables of analysis contexts, constants and attribute defaults."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property

from sysml2etpn import units
from sysml2etpn.diagnostics import listing
from sysml2etpn.importers.costs.syntax import BadValue, quoted
from sysml2etpn.importers.document import Document, Xml

_DECLARATION = re.compile(r"\s*+(?:(?:inout|in|out)\b\s*+)?\$?(\w++)\s*+(?::[^=]*)?=(.*)", re.DOTALL)
_NEXT_DECLARATION = re.compile(r"[,;\n](?= *+(?:(?:inout|in|out) *+)?\$\w++ *+[:=])")
# Alternatives to sweep over: `{12,24}`, which must not pass for 12.24, or a range with a step.
SERIES = re.compile(r"\{[^(){}\[\]=]*[,;][^(){}\[\]=]*\}\s*\w*|[^(){}=:]*\.\.[^(){}=:]*:[^(){}=:]+")
_PLAIN_NUMBER = re.compile(r"[0-9.]+")

_Definitions = dict[str, list[tuple[Xml, str]]]  # by name: the element that it belongs to, and its text


class Defaults:
    def __init__(self, document: Document) -> None:
        self._document = document

    def text(self, name: str, user: Xml | None) -> str | None:
        """What the name stands for. Of several definitions, the one that stands nearest to `user` counts."""
        last = re.split("[:.]", name.removeprefix("$"))[-1]
        found = self._variables.get(last) or ([] if name.startswith("$") else self._constants.get(last, []))
        if owner := re.split("[:.]+", name)[-2:-1]:
            found = [entry for entry in found if entry[0].get("name") == owner[0]] or found
        if len(found) > 1 and user is not None:
            for around in (user, *user.iterancestors()):
                if near := [entry for entry in found if entry[0] is around or around in entry[0].iterancestors()]:
                    found = near
                    break
        texts = list(dict.fromkeys(text for _, text in found))
        if len(texts) > 1:
            cause = f"uses {name}, to which the model gives several values: {listing(map(quoted, texts))}"
            raise BadValue("bad-value", cause, f"Choose one with --set {last}=…")
        if texts and SERIES.fullmatch(texts[0]):
            cause = f"uses {name}, to which the model gives the alternatives {quoted(texts[0])}"
            raise BadValue("bad-value", cause, f"Choose one with --set {last}=…, or run `sysml2etpn sweep`.")
        return texts[0] if texts else None

    def declared(self) -> dict[str, list[str]]:
        """The different values that the analysis contexts give to each variable."""
        return {name: list(dict.fromkeys(text for _, text in found)) for name, found in self._variables.items()}

    def mentioned(self) -> set[str]:
        """Every variable that some tag of the model names."""
        texts = (text for found in self._document.applications for texts in found.tags.values() for text in texts)
        return {name for text in texts for name in re.findall(r"\$(\w+)", text)}

    @cached_property
    def _variables(self) -> _Definitions:
        found: _Definitions = defaultdict(list)
        for application in self._document.applications:
            if not application.stereotype.endswith("AnalysisContext"):
                continue
            for text in (*application.tags.get("context", ()), *application.tags.get("contextParams", ())):
                for part in _NEXT_DECLARATION.split(text):
                    if (declared := _DECLARATION.fullmatch(part)) and declared[2].strip():
                        found[declared[1]].append(((*application.bases, application.xml)[0], declared[2].strip()))
        return found

    @cached_property
    def _constants(self) -> _Definitions:
        document = self._document
        found: _Definitions = defaultdict(list)
        for xml in document.of_metaclass("Property", "Parameter", "EnumerationLiteral"):
            value = next(iter(document.refs(xml, "defaultValue") or document.refs(xml, "specification")), None)
            owner = xml.getparent()
            if (text := document.text(value) or xml.get("default", "")) and owner is not None:
                # In SysML the unit is the value's type: `ms`, or `time[millisecond]`.
                kind = document.ref(xml, "type")
                unit = "" if kind is None else kind.get("name", "").rpartition("[")[2].rstrip("]")
                is_measured = _PLAIN_NUMBER.fullmatch(text) and units.unit(unit)
                found[xml.get("name", "").strip()].append((owner, f"{text} {unit}" if is_measured else text))
        return found
