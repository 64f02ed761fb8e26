"""From a modelling tool's file to its behaviors, without their costs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sysml2etpn.diagnostics import Diagnostic, Severity, error, warning
from sysml2etpn.importers.activities import read_activity
from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.interactions import read_interaction
from sysml2etpn.importers.labels import Labels, brief, in_words, name_of
from sysml2etpn.importers.machines import read_machine
from sysml2etpn.importers.scope import ACTIVITIES, DIAGRAMS, INTERACTIONS, MACHINES, Scope, behavior_around, has_content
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
    return _Reader(document).model()


class _Reader:
    def __init__(self, document: Document) -> None:
        self.document = document
        found = document.of_metaclass(*DIAGRAMS)
        diagrams = [xml for xml in found if xml.tag not in _EFFECTS or has_content(document, xml)]
        self.own = [xml for xml in diagrams if not document.is_foreign(xml)]
        self.elements = _label(document, self.own, [xml for xml in diagrams if document.is_foreign(xml)])
        self.clashes = _clashes(document)
        self.remarks = _by_behavior([*self.clashes.items(), *document.remarks], self.elements)
        self.adopted: dict[Xml, list[Xml]] = defaultdict(list)
        self.edges: set[Xml] = set()  # all that some behavior has read or reported
        self.behaviors: dict[Xml, Behavior] = {}

    def model(self) -> Model:
        document = self.document
        pending, seen = list(self.own), set(self.own)
        for xml in pending:  # grows as calls lead into other files
            for edge, home in self._read(xml).strays:
                self.adopted[home].append(edge)
            for callee in map(document.find, self.behaviors[xml].callees()):
                if callee is not None and callee not in seen:
                    seen.add(callee)
                    pending.append(callee)
        for xml in self.adopted.keys() & seen:
            self._read(xml)
        diagnostics = (*document.diagnostics, *self._unread_edges(), *self._other_clashes())
        behaviors = {behavior.element.id: behavior for behavior in self.behaviors.values()}
        foreign = frozenset(document.id(xml) for xml in pending if document.is_foreign(xml))
        return Model(str(document.path), document.tool, behaviors, foreign, diagnostics)

    def _read(self, xml: Xml) -> Scope:
        document = self.document
        scope = Scope(document, xml, self.elements.get(xml) or document.element(xml), self.clashes)
        scope.diagnostics += self.remarks.get(xml, ())
        scope.adopted += self.adopted.get(xml, ())
        for edge in scope.adopted:
            message = f"`{scope.at(edge).label}` is filed under another behavior, but joins two nodes of this one."
            scope.warn("misplaced-edge", edge, f"{message} It is read here.", "Move it to this behavior.")
        scope.report_unread(xml, _UNREAD)
        behavior = _READERS[document.metaclass(xml)](scope)
        self.behaviors[xml] = replace(behavior, diagnostics=tuple(dict.fromkeys(scope.diagnostics)))
        self.edges |= scope.edges
        return scope

    def _unread_edges(self) -> list[Diagnostic]:
        """The net under all dialects: an edge that stands where no reader looks must not vanish."""
        outside, inside = [], defaultdict(list)
        for edge in self.document.of_metaclass("ControlFlow", "ObjectFlow", "Transition", "Message"):
            if edge not in self.edges and not self.document.is_foreign(edge):
                at, home = self.document.element(edge), behavior_around(self.document, edge)
                if home is not None and home in self.behaviors:
                    message = f"`{at.label}` stands where UML allows no {in_words(at.metaclass)}, so it cannot be read."
                    inside[home].append(error("misplaced-edge", at, message, "Draw it again, or delete it."))
                else:
                    message = f"`{at.label}` belongs to no behavior, so it is left out."
                    outside.append(warning("misplaced-edge", at, message, "Move it into its diagram's behavior."))
        for home, found in inside.items():
            behavior = self.behaviors[home]
            loose_edges = behavior.loose_edges + len(found)
            self.behaviors[home] = replace(
                behavior, diagnostics=(*behavior.diagnostics, *found), loose_edges=loose_edges
            )
        return outside

    def _other_clashes(self) -> list[Diagnostic]:
        """Duplicate ids that no behavior depends on."""
        reported = {found for behavior in self.behaviors.values() for found in behavior.diagnostics}
        others = (clash for xml, clash in self.clashes.items() if not self.document.is_foreign(xml))
        return [replace(clash, severity=Severity.WARNING) for clash in dict.fromkeys(others) if clash not in reported]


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
