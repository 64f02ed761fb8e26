"""State machine diagrams."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

from sysml2etpn.model.common import Behavior, Element, Trigger


class VertexKind(StrEnum):
    STATE = "state"
    FINAL = "final"
    INITIAL = "initial"
    CHOICE = "choice"
    JUNCTION = "junction"
    FORK = "fork"
    JOIN = "join"
    ENTRY_POINT = "entryPoint"
    EXIT_POINT = "exitPoint"
    TERMINATE = "terminate"
    SHALLOW_HISTORY = "shallowHistory"
    DEEP_HISTORY = "deepHistory"
    UNKNOWN = "unknown"  # `element.metaclass` says what it is


class TransitionKind(StrEnum):
    EXTERNAL = "external"
    INTERNAL = "internal"
    LOCAL = "local"


@dataclass(frozen=True, slots=True)
class Effect:
    """An entry, do or exit behavior, or a transition's effect."""

    element: Element
    body: str = ""  # an opaque behavior's text
    calls: str | None = None  # where it is itself a diagram with something in it: that behavior's id


@dataclass(frozen=True, slots=True)
class Vertex:
    element: Element
    kind: VertexKind
    regions: tuple[Region, ...] = ()
    points: tuple[Vertex, ...] = ()  # a state's entry and exit points, and its connection point references
    entry: Effect | None = None
    do: Effect | None = None
    exit: Effect | None = None
    submachine: str | None = None
    deferred: tuple[Trigger, ...] = ()
    refers_to: tuple[str, ...] = ()  # of a connection point reference: the submachine's own points


@dataclass(frozen=True, slots=True)
class Region:
    element: Element
    vertices: tuple[Vertex, ...] = ()


@dataclass(frozen=True, slots=True)
class StateTransition:
    element: Element
    source: str
    target: str
    kind: TransitionKind = TransitionKind.EXTERNAL
    triggers: tuple[Trigger, ...] = ()
    guard: str = ""  # empty if there is none, or it is the literal `true`
    effect: Effect | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class StateMachine(Behavior):
    kind: ClassVar[str] = "state-machine"

    regions: tuple[Region, ...] = ()
    points: tuple[Vertex, ...] = ()  # its own entry and exit points
    transitions: tuple[StateTransition, ...] = ()  # at any depth

    def vertices(self) -> Iterator[Vertex]:
        """Every vertex at any depth, each before those inside it."""
        pending = [*self.points, *(vertex for region in self.regions for vertex in region.vertices)][::-1]
        while pending:
            vertex = pending.pop()
            yield vertex
            pending += [*vertex.points, *(inner for region in vertex.regions for inner in region.vertices)][::-1]

    def effects(self) -> Iterator[Effect]:
        for vertex in self.vertices():
            yield from filter(None, (vertex.entry, vertex.do, vertex.exit))
        yield from (transition.effect for transition in self.transitions if transition.effect)

    def steps(self) -> Iterator[Element]:
        yield from (v.element for v in self.vertices() if v.kind is VertexKind.STATE and not v.regions)
        yield from (effect.element for effect in self.effects())

    def elements(self) -> Iterator[Element]:
        yield from (vertex.element for vertex in self.vertices())
        yield from (effect.element for effect in self.effects())
        for transition in self.transitions:
            yield transition.element
            yield from (trigger.element for trigger in transition.triggers)

    def triggers(self) -> Iterator[Trigger]:
        return (trigger for transition in self.transitions for trigger in transition.triggers)

    def callees(self) -> Iterator[str]:
        yield from (vertex.submachine for vertex in self.vertices() if vertex.submachine)
        yield from (effect.calls for effect in self.effects() if effect.calls)

    def size(self) -> tuple[int, int]:
        return sum(1 for _ in self.vertices()), len(self.transitions) + self.loose_edges
