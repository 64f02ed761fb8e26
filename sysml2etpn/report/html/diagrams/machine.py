"""A state machine diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from markupsafe import Markup

from sysml2etpn.model.machine import Effect, Region, StateMachine, StateTransition, TransitionKind, Vertex, VertexKind
from sysml2etpn.report.html.diagrams import nesting
from sysml2etpn.report.html.diagrams.pen import Pen, guarded
from sysml2etpn.report.html.diagrams.shapes import Box
from sysml2etpn.report.html.markup import Line, wrapped

_SHAPES = {
    VertexKind.FINAL: "final",
    VertexKind.INITIAL: "initial",
    VertexKind.CHOICE: "diamond",
    VertexKind.JUNCTION: "junction",
    VertexKind.FORK: "bar",
    VertexKind.JOIN: "bar",
    VertexKind.ENTRY_POINT: "point",
    VertexKind.EXIT_POINT: "crossed",
    VertexKind.TERMINATE: "crossed",
    VertexKind.SHALLOW_HISTORY: "history",
    VertexKind.DEEP_HISTORY: "deep-history",
}


def draw_machine(pen: Pen, machine: StateMachine) -> Markup:
    internal: dict[str, list[Line]] = defaultdict(list)
    links = []
    for transition in machine.transitions:
        lines = _transition_lines(pen, transition)
        if transition.kind is TransitionKind.INTERNAL and transition.source == transition.target:
            internal[transition.source] += lines
        else:
            links.append(nesting.Link(transition.element, transition.source, transition.target, lines))
    boxes: dict[str, Box] = {}

    def panes(regions: Sequence[Region], points: Sequence[Vertex]) -> list[list[Box]]:
        found = [[boxes[vertex.element.id] for vertex in region.vertices] for region in regions if region.vertices]
        own = [boxes[point.element.id] for point in points]
        return [own + (found[0] if found else []), *found[1:]] if own else found

    for vertex in reversed(list(machine.vertices())):
        box = boxes[vertex.element.id] = _box(pen, vertex, internal[vertex.element.id])
        box.panes = [] if box.is_symbol else panes(vertex.regions, vertex.points)
    return nesting.draw(pen, panes(machine.regions, machine.points), links)


def _box(pen: Pen, vertex: Vertex, internal: list[Line]) -> Box:
    box = Box(vertex.element, _SHAPES.get(vertex.kind, "state"))
    if box.is_symbol:
        is_plain = vertex.kind in (VertexKind.INITIAL, VertexKind.FINAL) or box.shape.endswith("history")
        box.lines = [] if is_plain else wrapped(vertex.element.name, "muted")[:2]
        return box
    submachine = f" : {pen.callee(vertex.submachine)}" if vertex.submachine else ""
    box.lines = wrapped(vertex.element.label + submachine, "name") + pen.costs(vertex.element)
    for word, effect in (("entry", vertex.entry), ("do", vertex.do), ("exit", vertex.exit)):
        if effect is not None:
            box.lines += wrapped(f"{word} / {_effect(effect)}".removesuffix(" / ")) + pen.costs(effect.element)
    box.lines += internal + [line for trigger in vertex.deferred for line in wrapped(f"{pen.event(trigger)} / defer")]
    return box


def _effect(effect: Effect) -> str:
    return effect.element.name or effect.body


def _transition_lines(pen: Pen, transition: StateTransition) -> list[Line]:
    effect = transition.effect
    words = [", ".join(map(pen.event, transition.triggers)), guarded(transition.guard)]
    words.append(f"/ {_effect(effect) or 'effect'}" if effect else "")
    costs = pen.costs(transition.element) + (pen.costs(effect.element) if effect else [])
    return wrapped(" ".join(filter(None, words)) or transition.element.name) + costs
