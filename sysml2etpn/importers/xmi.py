"""From a modelling tool's file to its behaviors, without their costs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sysml2etpn.diagnostics import Diagnostic, Severity, error
from sysml2etpn.importers.activities import read_activity
from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.interactions import read_interaction
from sysml2etpn.importers.labels import Labels, brief, in_words, name_of
from sysml2etpn.importers.machines import read_machine
from sysml2etpn.importers.scope import ACTIVITIES, DIAGRAMS, INTERACTIONS, MACHINES, Scope, has_content
from sysml2etpn.model.common import Behavior, Element, Model

_READERS: dict[str, Callable[[Scope], Behavior]] = {
    **dict.fromkeys(ACTIVITIES, read_activity),
    **dict.fromkeys(MACHINES, read_machine),
    **dict.fromkeys(INTERACTIONS, read_interaction),
}
_EFFECTS = {"entry": "entry", "doActivity": "do", "exit": "exit", "effect": "effect"}
_UNREAD = dict.fromkeys(("extendedStateMachine", "generalization"), "what it inherits is left out")


def read_document(path: Path) -> Document:
    """Open a model file and the neighbouring files that it links to. Raises InputError if it cannot be used."""
    return Document(path)


def read_model(document: Document) -> Model:
    """Every behavior of the model, and those of neighbouring files that they call."""
    diagrams = [
        xml for xml in document.of_metaclass(*DIAGRAMS) if xml.tag not in _EFFECTS or has_content(document, xml)
    ]
    own = [xml for xml in diagrams if not document.is_foreign(xml)]
    elements = _label(document, own, [xml for xml in diagrams if document.is_foreign(xml)])
    clashes = _clashes(document)
    inside = _by_behavior([*clashes.items(), *document.remarks], elements)
    behaviors: dict[str, Behavior] = {}
    pending, seen = list(own), set(own)
    for xml in pending:  # grows as calls lead into other files
        scope = Scope(document, xml, elements.get(xml) or document.element(xml), clashes)
        scope.diagnostics += inside.get(xml, ())
        scope.report_unread(xml, _UNREAD)
        behavior = _READERS[document.metaclass(xml)](scope)
        behaviors[behavior.element.id] = replace(behavior, diagnostics=tuple(dict.fromkeys(scope.diagnostics)))
        for callee in map(document.find, behavior.callees()):
            if callee is not None and callee not in seen:
                seen.add(callee)
                pending.append(callee)
    reported = {found for behavior in behaviors.values() for found in behavior.diagnostics}
    elsewhere = [
        replace(clash, severity=Severity.WARNING)
        for xml, clash in clashes.items()
        if clash not in reported and not document.is_foreign(xml)
    ]
    foreign = frozenset(map(document.id, pending[len(own) :]))
    return Model(
        str(document.path), document.tool, behaviors, foreign, (*document.diagnostics, *dict.fromkeys(elsewhere))
    )


def _label(document: Document, *groups: list[Xml]) -> dict[Xml, Element]:
    """The behaviors' own elements. Earlier groups get the plain names, and so do diagrams before effects."""
    labels, elements = Labels(), {}
    for group in groups:
        for are_effects in (False, True):
            wishes = [(x, name_of(x) or _describe(document, x)) for x in group if (x.tag in _EFFECTS) == are_effects]
            for (xml, _), label in zip(wishes, labels.choose(wishes), strict=True):
                elements[xml] = document.element(xml, label)
    return elements


def _describe(document: Document, behavior: Xml) -> str:
    what = _EFFECTS.get(behavior.tag) or in_words(document.metaclass(behavior))
    owner = name_of(behavior.getparent())
    return f"{what} of {brief(owner)}" if owner else f"{what} at line {document.position(behavior).line}"


def _clashes(document: Document) -> dict[Xml, Diagnostic]:
    """An error for each element whose id another one has too."""
    clashes: dict[Xml, Diagnostic] = {}
    for later, first in document.duplicates:
        one, other = document.element(first), document.element(later)
        message = (
            f"`{one.label}` on line {one.line} and `{other.label}` on line {other.line} have the same id "
            f"`{one.id}`, so a reference to it could mean either."
        )
        clashes[later] = error("duplicate-id", other, message, "Delete one of them and draw it again.")
        clashes.setdefault(first, clashes[later])
    return clashes


def _by_behavior(found: list[tuple[Xml, Diagnostic]], behaviors: dict[Xml, Element]) -> dict[Xml, list[Diagnostic]]:
    inside = defaultdict(list)
    for xml, diagnostic in found:
        behavior = next((owner for owner in (xml, *xml.iterancestors()) if owner in behaviors), None)
        if behavior is not None:
            inside[behavior].append(diagnostic)
    return inside
