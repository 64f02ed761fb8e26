"""The markings in which a single state machine is between two states. Queries skip them, as they do in a system."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.model.machine import StateMachine, VertexKind
from sysml2etpn.net.etpn import Net, Place, PlaceKind, Transition

_NO_PASSAGE = (VertexKind.FINAL, VertexKind.TERMINATE, VertexKind.FORK, VertexKind.JOIN)


def halfway_places(machine: StateMachine, net: Net) -> frozenset[int]:
    """Those outside the simple states that a token always leaves at once."""
    passages = _passages(machine)

    def is_passage(node: Place | Transition) -> bool:
        return node.origin is not None and node.origin.id in passages

    takers: dict[int, list[Transition]] = defaultdict(list)
    for transition in net.transitions:
        for place, _ in transition.inputs:
            takers[place].append(transition)
    return frozenset(
        index
        for index, own in takers.items()
        if net.places[index].kind is PlaceKind.FLOW
        and is_passage(net.places[index])
        and all(t.is_immediate and is_passage(t) for t in own)
        and all(net.places[p].kind is PlaceKind.MEMORY for t in own for p, _ in t.inputs if p != index)
    )


def _passages(machine: StateMachine) -> set[str]:
    """What lies between states where one flow runs alone. Beside another, skipping it could hide that one's states."""
    vertices = [v for region in machine.regions for v in region.vertices] if len(machine.regions) == 1 else []
    found = set()
    for vertex in vertices:
        if is_sequential := len(vertex.regions) == 1 and vertex.do is None:
            vertices += (*vertex.points, *vertex.regions[0].vertices)
        if is_sequential or vertex.kind not in (VertexKind.STATE, *_NO_PASSAGE):
            found |= {vertex.element.id, *(effect.element.id for effect in (vertex.entry, vertex.exit) if effect)}
    alone = {vertex.element.id for vertex in vertices}
    for transition in machine.transitions:
        if transition.source in alone and transition.target in alone:
            found |= {transition.element.id, *([transition.effect.element.id] if transition.effect else [])}
    return found
