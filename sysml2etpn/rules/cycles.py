"""Finding the loops, in the same way for every kind of diagram: as nested cycles among the flow places."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment
from sysml2etpn.rules.cancellation import scopes_of
from sysml2etpn.rules.context import RuleTransition, Scope
from sysml2etpn.rules.graphs import components, reachable

# A scope stands for "interrupted": each of its places leads to it, and it leads to each way out.
_Node = DraftPlace | DraftTransition | Scope


@dataclass(frozen=True, slots=True)
class Cycle:
    head: DraftPlace
    places: list[DraftPlace]
    transitions: list[DraftTransition]
    back: list[DraftTransition]
    is_endless: bool


class FlowGraph:
    def __init__(self, fragment: Fragment) -> None:
        self._successors: dict[_Node, list[_Node]] = defaultdict(list)
        self._producers: dict[DraftPlace, list[DraftTransition]] = defaultdict(list)
        for transition in fragment.transitions:
            for place in transition.inputs:
                if place.kind is not PlaceKind.MEMORY:
                    self._successors[place].append(transition)
            for place in transition.outputs:
                if place.kind is not PlaceKind.MEMORY:
                    self._successors[transition].append(place)
                    self._producers[place].append(transition)
        places = [place for place in fragment.places() if place.kind is not PlaceKind.MEMORY]
        # What no flow leads to, such as the handling of a signal, starts of itself.
        starters = [t for t in fragment.transitions if all(p.kind is PlaceKind.MEMORY for p in t.inputs)]
        roots: list[_Node] = [*(place for place in places if place.tokens), *starters]
        self.rank = reachable(roots, self._successors.__getitem__)
        self._has_scopes = False
        for place in places:
            for scope in scopes_of(place):
                if scope.ways_out:
                    self._has_scopes = True
                    self._successors[place].append(scope)
                    self._successors[scope] = [way for way in scope.ways_out if way in self.rank]

    def entries(self, cycle: Cycle) -> list[DraftTransition]:
        inside = set(cycle.transitions)
        return [t for t in self._producers[cycle.head] if t not in inside]

    def cycles(self) -> Iterator[Cycle]:
        """Each loop before those inside it."""
        successors = dict(self._successors)  # loses the edges back as they are found
        pending = [self._behind_a_cycle()]
        while pending:
            nodes = pending.pop()
            for members in self._components(nodes, successors):
                inside = set(members)
                places = sorted((n for n in members if isinstance(n, DraftPlace)), key=self.rank.__getitem__)
                transitions = [node for node in members if isinstance(node, DraftTransition)]
                heads = [p for p in places if p.tokens or any(self._enters(t, inside) for t in self._producers[p])]
                heads = heads or places[:1]
                is_endless = not self._has_way_out(members, inside)
                for head in heads if is_endless else heads[:1]:
                    back = [t for t in self._producers[head] if t in inside and head in successors[t]]
                    # A self-transition is a loop of its own, further in, unless there is no other.
                    back = [t for t in back if not _is_self_transition(t)] or back
                    yield Cycle(head, places, transitions, back, is_endless)
                    if head is heads[0]:
                        closing = back
                for transition in closing:
                    successors[transition] = [node for node in successors[transition] if node is not heads[0]]
                if closing:
                    pending.append(members)

    def _behind_a_cycle(self) -> list[_Node]:
        """The nodes that a cycle leads to. Peeling the others off is much quicker than searching them."""
        nodes = reachable(self.rank, self._successors.__getitem__) if self._has_scopes else self.rank
        waiting = Counter(successor for node in nodes for successor in self._successors[node])
        peeled = [node for node in nodes if node not in waiting]
        for node in peeled:
            for successor in self._successors[node]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    peeled.append(successor)
        return [node for node in self.rank if waiting[node]] if len(peeled) < len(nodes) else []

    def _components(self, nodes: list[_Node], successors: dict[_Node, list[_Node]]) -> list[list[_Node]]:
        among = set(nodes)
        among.update(node for place in nodes for node in successors.get(place, ()) if isinstance(node, Scope))
        found = components(nodes, lambda node: [n for n in successors.get(node, ()) if n in among])
        return [members for members in reversed(found) if len(members) > 1]

    def _enters(self, transition: DraftTransition, inside: set[_Node]) -> bool:
        return transition not in inside and transition in self.rank

    def _has_way_out(self, members: list[_Node], inside: set[_Node]) -> bool:
        # Only a choice lets a flow out. A transition that has one output outside merely forks a branch off.
        choices = (node for node in members if not isinstance(node, DraftTransition))
        return any(successor not in inside for node in choices for successor in self._successors[node])


def _is_self_transition(transition: DraftTransition) -> bool:
    edge = transition.edge if isinstance(transition, RuleTransition) else None
    return edge is not None and edge.is_self_transition
