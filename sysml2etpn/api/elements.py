"""The model's elements as they stand in one net: which one a name means, and what lies inside it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sysml2etpn.api.selection import find
from sysml2etpn.diagnostics import InputError
from sysml2etpn.model.activity import Activity, Flow, Node
from sysml2etpn.model.common import Behavior, Element
from sysml2etpn.model.machine import StateMachine, StateTransition, TransitionKind, Vertex
from sysml2etpn.net.etpn import Origin, Place, Transition

if TYPE_CHECKING:
    from sysml2etpn.api.mapping import Subject

Part = Vertex | StateTransition | Node | Flow
_INDEX = re.compile(r"\[ ?\$?([^\W\d]\w*) ?(?:([+-]) ?([0-9]{1,9}) ?)?\]")
_SEPARATORS = re.compile(r"/|\.|::")


@dataclass(frozen=True)
class Copy:
    """An element under one call, or in one instance. A net that was read as such has no `behavior`."""

    element: Element
    prefix: str = ""
    behavior: Behavior | None = None

    @property
    def label(self) -> str:
        return self.prefix + self.element.label

    def of(self, element: Element) -> Copy:
        """Another element of the same diagram."""
        return replace(self, element=element)

    @property
    def part(self) -> Part | None:
        parts: Iterable[Part] = ()
        if isinstance(self.behavior, StateMachine):
            parts = (*self.behavior.vertices(), *self.behavior.transitions)
        elif isinstance(self.behavior, Activity):
            parts = (*self.behavior.nodes, *self.behavior.flows)
        return next((part for part in parts if part.element.id == self.element.id), None)

    def inside(self) -> list[Element]:
        """Itself, and what its own diagram has inside it."""
        part, behavior = self.part, self.behavior
        found = [self.element]
        if behavior is not None and behavior.element.id == self.element.id:
            found += behavior.elements()
        elif isinstance(part, Vertex) and isinstance(behavior, StateMachine):
            found += _in_state(behavior, part)
        elif isinstance(part, Node) and isinstance(behavior, Activity):
            found += _in_node(behavior, part)
        elif isinstance(part, StateTransition) and part.effect is not None:
            found.append(part.effect.element)
        return found


def _in_state(machine: StateMachine, state: Vertex) -> Iterator[Element]:
    vertices = [state]
    for vertex in vertices:
        vertices += (*vertex.points, *(inner for region in vertex.regions for inner in region.vertices))
        yield vertex.element
        yield from (region.element for region in vertex.regions)
        yield from (effect.element for effect in (vertex.entry, vertex.do, vertex.exit) if effect)
    inner = {vertex.element.id for vertex in vertices[1:]}
    for transition in machine.transitions:
        ends = {transition.source, transition.target}
        if ends <= (inner if transition.kind is TransitionKind.EXTERNAL else inner | {state.element.id}):
            yield transition.element
            yield from (trigger.element for trigger in transition.triggers)
            yield from [transition.effect.element] if transition.effect else []


def _in_node(activity: Activity, outer: Node) -> Iterator[Element]:
    children = defaultdict(list)
    for node in activity.nodes:
        children[node.parent].append(node)
    nodes = [outer]
    for node in nodes:
        nodes += children[node.element.id]
        yield node.element
        yield from (trigger.element for trigger in node.triggers)
    inner = {node.element.id for node in nodes[1:]}
    yield from (flow.element for flow in activity.flows if flow.source in inner and flow.target in inner)


class Elements:
    def __init__(self, subject: Subject) -> None:
        assert subject.translation is not None
        self.subject, self.net = subject, subject.translation.net
        nodes: tuple[Place | Transition, ...] = (*self.net.places, *self.net.transitions)
        origins = {node.origin.label: node.origin for node in nodes if node.origin is not None}
        self.copies = self._drawn(origins.values()) if subject.model else {}
        if subject.model is None:
            for label, origin in origins.items():
                self.copies[label] = Copy(Element(origin.id, label, label, origin.metaclass, origin.file, origin.line))
            for transition in self.net.transitions:
                self.copies.setdefault(transition.name, Copy(Element("", transition.name, transition.name)))

    def _drawn(self, origins: Iterable[Origin]) -> dict[str, Copy]:
        assert self.subject.model is not None
        homes = defaultdict(list)
        for behavior in self.subject.model.behaviors.values():
            for element in (behavior.element, *behavior.elements()):
                homes[element.id].append((behavior, element))
        diagrams = {
            (origin.label.removesuffix(element.label), behavior.element.id): behavior
            for origin in origins
            for behavior, element in homes.get(origin.id, ())
            # An effect that is a diagram stands in its caller too, where it has no inside.
            if origin.label.endswith(element.label) and element is not behavior.element
        }
        copies = {}
        for (prefix, _), behavior in diagrams.items():
            is_called = prefix.endswith("/")
            for element in (*([] if is_called else [behavior.element]), *behavior.elements()):
                copies[prefix + element.label] = Copy(element, prefix, behavior)
        return copies

    def _index(self, match: re.Match[str]) -> str:
        """The `[N - 1]` of `joint[N - 1].Idle` as a number, if N is a constant of the system."""
        constants = (o for o in self.net.observables if not o.places and o.name.rpartition(".")[2] == match[1])
        values = {constant.offset + int(f"{match[2] or ''}{match[3] or 0}") for constant in constants}
        return f"[{values.pop()}]" if len(values) == 1 else match[0]

    def knows(self, name: str) -> bool:
        """Whether any element has this name."""
        try:
            self.find(name)
        except InputError as refusal:
            return refusal.diagnostics[0].code != "unknown-name"
        return True

    def find(self, name: str, what: str = "element") -> Copy:
        """Raises InputError with the candidates, unless the name fits just one."""
        name = name.strip()
        name = name if name in self.copies else _INDEX.sub(self._index, name)
        for spelling in (name, name.removesuffix("()"), f"{name}()"):  # a diagram shows an operation with brackets
            if spelling in self.copies:
                return self.copies[spelling]
        for observable in self.net.observables:
            if observable.name == name and observable.places:
                origin = self.net.places[observable.places[0][0]].origin
                if origin is not None and origin.label in self.copies:
                    return self.copies[origin.label]
        elements = [replace(copy.element, label=label) for label, copy in self.copies.items()]
        try:
            return self.copies[find(name, elements, what, self.subject.at).label]
        except InputError:
            path = _SEPARATORS.split(name)
            fitting = [label for label, copy in self.copies.items() if _is_along(path, copy)]
            if len(fitting) != 1:
                raise
            return self.copies[fitting[0]]


def _is_along(path: list[str], copy: Copy) -> bool:
    """Whether the path names the element, after some of the calls, behaviors and states around it, in order."""
    element = copy.element
    calls = _SEPARATORS.split(copy.prefix)
    if path[-1] not in (element.name, element.label):
        return False
    for names in (calls + list(element.owners), list(element.owners) + calls):
        around = iter(names)
        if all(name in around for name in path[:-1]):
            return True
    return False
