"""Reads a state machine."""

from __future__ import annotations

from sysml2etpn.importers.document import Xml
from sysml2etpn.importers.labels import brief, in_words, name_of
from sysml2etpn.importers.scope import Scope, has_content
from sysml2etpn.importers.triggers import read_triggers
from sysml2etpn.model.common import Trigger
from sysml2etpn.model.machine import Effect, Region, StateMachine, StateTransition, TransitionKind, Vertex, VertexKind

_PSEUDOSTATES = {kind.value: kind for kind in VertexKind}
_TRANSITIONS = {kind.value: kind for kind in TransitionKind}
_EFFECT_WORDS = {"entry": "entry", "doActivity": "do", "exit": "exit", "effect": "effect"}
_POINT_FEATURES = ("connectionPoint", "connection")
_INHERITED = "what it inherits is left out"
_UNREAD = {
    "extendedRegion": _INHERITED,
    "redefinedState": _INHERITED,
    "redefinedVertex": _INHERITED,
    "redefinedTransition": _INHERITED,
    "preCondition": "the transition may fire whether it holds or not",
    "postCondition": "the transition may fire whether it holds or not",
}


def read_machine(scope: Scope) -> StateMachine:
    return _Reader(scope).machine()


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.document = scope.document
        self.kinds: dict[Xml, VertexKind] = {}
        self.regions: list[Xml] = []
        self.edges: list[Xml] = []
        self.guards: dict[Xml, str] = {}
        self.effects: dict[tuple[Xml, str], Effect] = {}
        self.deferred: dict[Xml, tuple[Trigger, ...]] = {}

    def machine(self) -> StateMachine:
        scope = self.scope
        self._collect(scope.xml)
        edges = (*self.edges, *scope.adopted)
        ends = {edge: found for edge in edges if (found := scope.ends(edge, self.kinds.__contains__))}
        states = [xml for xml, kind in self.kinds.items() if kind is VertexKind.STATE]
        scope.label(states, lambda xml: name_of(self.document.ref(xml, "submachine")))
        words = {xml: in_words(kind) for xml, kind in self.kinds.items() if kind is not VertexKind.STATE}
        self._read_effects(states, ("entry", "doActivity", "exit"))
        scope.label_controls(words, ends.values())
        scope.label(ends, lambda edge: scope.arrow(*ends[edge]))
        self._read_effects(list(ends), ("effect",))
        scope.label(self.regions)
        triggers = read_triggers(scope, ends, "trigger")
        self.deferred = read_triggers(scope, states, "deferrableTrigger")
        self.guards = scope.guards({edge: source for edge, (source, _) in ends.items()})
        machine = StateMachine(
            element=scope.element,
            regions=self._regions(scope.xml),
            points=self._vertices(scope.xml, *_POINT_FEATURES),
            transitions=tuple(self._transition(edge, *found, triggers.get(edge, ())) for edge, found in ends.items()),
            loose_edges=len(self.edges) - len(ends),
        )
        built = {vertex.element.id for vertex in machine.vertices()}
        for xml in self.kinds:
            if self.document.id(xml) not in built:
                message = f"`{scope.at(xml).label}` is in no region of a state or of the machine."
                scope.refuse("misplaced-vertex", xml, message, "Move it into a region.")
        return machine

    def _collect(self, owner: Xml) -> None:
        for xml in self.document.children(owner, "region", "subvertex", "transition", *_POINT_FEATURES):
            if xml.tag == "transition":
                self.edges.append(xml)
                continue
            if xml.tag == "region":
                self.regions.append(xml)
            else:
                self.kinds[xml] = self._kind(xml)
            self._collect(xml)

    def _kind(self, xml: Xml) -> VertexKind:
        match self.document.metaclass(xml):
            case "State":
                return VertexKind.STATE
            case "FinalState":
                return VertexKind.FINAL
            case "Pseudostate":
                return _PSEUDOSTATES.get(xml.get("kind", "initial"), VertexKind.UNKNOWN)
            case "ConnectionPointReference":
                leaves = self.document.links(xml, "exit") and not self.document.links(xml, "entry")
                return VertexKind.EXIT_POINT if leaves else VertexKind.ENTRY_POINT
        return VertexKind.UNKNOWN

    def _read_effects(self, owners: list[Xml], features: tuple[str, ...]) -> None:
        scope, document = self.scope, self.document
        uses = [
            (owner, feature, xml)
            for owner in owners
            for feature in features
            if (xml := scope.follow(owner, feature, "What it costs is not counted.")) is not None
        ]
        wishes = [
            (xml, name_of(xml) or f"{_EFFECT_WORDS[feature]} of {brief(scope.elements[owner].label)}")
            for owner, feature, xml in uses
        ]
        for (owner, feature, xml), element in zip(uses, scope.label_uses(wishes), strict=True):
            body = "\n".join(document.values(xml, "body")).strip()
            calls = document.id(xml) if has_content(document, xml) else None
            self.effects[owner, feature] = Effect(element, body, calls)
            for other in document.refs(owner, feature)[1:]:  # UML allows one, but some tools allow more
                message = (
                    f"`{scope.at(other).label}` is a second {_EFFECT_WORDS[feature]} behavior of "
                    f"`{scope.at(owner).label}`. Only the first, `{element.label}`, is a step."
                )
                scope.warn("ignored-feature", other, message, "Put what they all cost on the first.")

    def _regions(self, owner: Xml) -> tuple[Region, ...]:
        regions = self.document.children(owner, "region")
        for xml in regions:
            self.scope.report_unread(xml, _UNREAD)
        return tuple(Region(self.scope.elements[xml], self._vertices(xml, "subvertex")) for xml in regions)

    def _vertices(self, owner: Xml, *features: str) -> tuple[Vertex, ...]:
        return tuple(map(self._vertex, self.document.children(owner, *features)))

    def _vertex(self, xml: Xml) -> Vertex:
        scope, kind = self.scope, self.kinds[xml]
        scope.report_unread(xml, _UNREAD)
        if kind is not VertexKind.STATE:
            points = [*self.document.refs(xml, "entry"), *self.document.refs(xml, "exit")]
            return Vertex(scope.elements[xml], kind, refers_to=tuple(map(self.document.id, points)))
        invariant = self.document.ref(xml, "stateInvariant")
        if self.document.text(invariant):
            scope.report_unread(xml, {"stateInvariant": "the state may be entered and kept whether it holds or not"})
        submachine = scope.follow(xml, "submachine", "It is read as a simple state, without what happens inside.")
        return Vertex(
            scope.elements[xml],
            kind,
            regions=self._regions(xml),
            points=self._vertices(xml, *_POINT_FEATURES),
            entry=self.effects.get((xml, "entry")),
            do=self.effects.get((xml, "doActivity")),
            exit=self.effects.get((xml, "exit")),
            submachine=scope.diagram_id(submachine),
            deferred=self.deferred.get(xml, ()),
        )

    def _transition(self, xml: Xml, source: Xml, target: Xml, triggers: tuple[Trigger, ...]) -> StateTransition:
        self.scope.report_unread(xml, _UNREAD)
        return StateTransition(
            self.scope.elements[xml],
            self.document.id(source),
            self.document.id(target),
            _TRANSITIONS.get(xml.get("kind", ""), TransitionKind.EXTERNAL),
            triggers,
            self.guards[xml],
            self.effects.get((xml, "effect")),
        )
