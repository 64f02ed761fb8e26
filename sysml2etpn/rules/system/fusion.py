"""Fuses [0,0] transitions that follow each other within a step, so that the marking between them never arises.

Those that a result names stay apart: no two with different elements, and no two that each move a signal.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Findings, RulePlace, RuleTransition
from sysml2etpn.rules.cycles import FlowGraph
from sysml2etpn.rules.system.steps import flows, takes_time
from sysml2etpn.rules.system.wiring import Priority, Wiring, is_fault

_MOST_VARIANTS = 40
_RANK = {Role.HELPER: 0, Role.CONTROL: 1}


class _Links:
    """The transitions that are left, by the flow places that they touch."""

    def __init__(self, transitions: list[RuleTransition]) -> None:
        self.present: dict[RuleTransition, None] = {}
        self.givers: dict[DraftPlace, dict[RuleTransition, None]] = defaultdict(dict)
        self.takers: dict[DraftPlace, dict[RuleTransition, None]] = defaultdict(dict)
        for transition in transitions:
            self.add(transition)

    def _lists(self, transition: RuleTransition) -> list[dict[RuleTransition, None]]:
        given, taken = flows(transition.outputs), flows(transition.inputs)
        return [self.present, *(self.givers[place] for place in given), *(self.takers[place] for place in taken)]

    def add(self, transition: RuleTransition) -> None:
        for known in self._lists(transition):
            known[transition] = None

    def remove(self, transition: RuleTransition) -> None:
        for known in self._lists(transition):
            known.pop(transition, None)


def fuse_steps(fragment: Fragment, wiring: Wiring, findings: Findings) -> None:
    transitions = [transition for transition in fragment.transitions if isinstance(transition, RuleTransition)]
    fixed = {t for scope in findings.scopes for t in (*scope.awaited_by, *scope.idle_for, *scope.timeless_for)}
    fixed.update(way_out for transition in transitions if transition.edge for way_out in transition.edge.exits)
    graph = FlowGraph(Fragment(*(transition for transition in transitions if not is_fault(transition))))
    kept = {cycle.head for cycle in graph.cycles()}
    kept.update(place.fused() for scope in findings.scopes for place in scope.ways_out)
    kept.update(place for transition in transitions for place in (*transition.reads, *transition.inhibitors))
    links, decided = _Links(transitions), {place.fused() for place in wiring.decided}
    passed = [
        place
        for place, takers in links.takers.items()
        if place.kind is PlaceKind.FLOW and not (place in kept or place.tokens)
        if place in decided or _always_goes_on(place, list(takers), wiring)
    ]
    for place in sorted(passed, key=lambda place: graph.rank.get(place, 0)):
        before, after = list(links.givers[place]), list(links.takers[place])
        is_small = 0 < len(before) * len(after) <= max(len(before) + len(after), _MOST_VARIANTS)
        if is_small and fixed.isdisjoint((*before, *after)) and _can_fuse(place, before, after, wiring):
            for transition in (*before, *after):
                links.remove(transition)
            for fused in filter(None, (_fused(first, second, wiring) for first in before for second in after)):
                links.add(fused)
    fragment.transitions = [*links.present, *(t for t in fragment.transitions if not isinstance(t, RuleTransition))]


def _always_goes_on(place: DraftPlace, takers: list[RuleTransition], wiring: Wiring) -> bool:
    """Whether the token needs nothing but the mark of the state that it leaves, or that state's timer."""
    others = [other for transition in takers for other in transition.inputs if other is not place]
    is_exit = len(takers) == 1 and all(other in wiring.marks for other in others)
    is_clearing = bool(others) and tuple(others) == wiring.timers.get(others[0])
    return (is_exit or is_clearing) and not any(transition.reads or transition.inhibitors for transition in takers)


def _can_fuse(place: DraftPlace, before: list[RuleTransition], after: list[RuleTransition], wiring: Wiring) -> bool:
    scope = place.scope if isinstance(place, RulePlace) else None
    for transition in (*before, *after):
        is_timed = takes_time(transition) and wiring.stepping not in transition.inhibitors
        cost = transition.cost
        if is_timed or transition.scope is not scope or (cost and (cost.is_given or cost.repeat)):
            return False
    if any(t.priority not in (0, Priority.STATEMENT) or flows(t.inputs) != [place] or t.probability for t in after):
        return False
    if any(not 0 <= t.priority < Priority.UNHEARD or flows(t.outputs) != [place] or t in after for t in before):
        return False
    origins = [{_origin(transition) for transition in group if not is_fault(transition)} for group in (before, after)]
    return all(_go_together(one, other) for one in origins[0] for other in origins[1])


def _origin(transition: RuleTransition) -> Origin:
    return transition.origin or Origin(transition.name)


def _go_together(one: Origin, other: Origin) -> bool:
    return not (one.signal and other.signal) and (Role.HELPER in (one.role, other.role) or one.label == other.label)


def _fused(first: RuleTransition, second: RuleTransition, wiring: Wiring) -> RuleTransition | None:
    """None if the second is never enabled after the first."""
    taken, given, wanted, made = (Counter(p) for p in (first.inputs, first.outputs, second.inputs, second.outputs))
    for place in wanted.keys() & wiring.timers.keys():
        if not given[place] and any(given[other] for other in wiring.timers[place]):
            return None
    inputs, outputs = taken + (wanted - given), made + (given - wanted)
    gains, changes = Counter(dict(first.changes)), Counter(dict(first.changes))
    gains.update(given)
    gains.subtract(taken)
    changes.update(dict(second.changes))
    reads, inhibitors = _needs(first), dict(first.inhibitors)
    for place, least in _needs(second).items():
        reads[place] = max(reads.get(place, 0), least - gains[place])
    for place, limit in second.inhibitors.items():
        inhibitors[place] = min(inhibitors.get(place, limit - gains[place]), limit - gains[place])
    if any(max(inputs[place], reads.get(place, 0)) >= limit for place, limit in inhibitors.items()):
        return None
    named = max(first, second, key=lambda t: _RANK.get(_origin(t).role, 2))
    named = second if is_fault(second) else named
    moved = _origin(first if _origin(first).signal else second)
    return replace(
        first,
        name=named.name,
        inputs=list(inputs.elements()),
        outputs=[*second.outputs]
        if is_fault(second)
        else sorted(outputs.elements(), key=lambda p: p.kind is PlaceKind.MEMORY),
        reads={place: least for place, least in reads.items() if least > max(inputs[place], -changes[place])},
        changes=tuple((place, change) for place, change in changes.items() if change),
        inhibitors=inhibitors,
        origin=replace(_origin(named), signal=moved.signal, receivers=moved.receivers),
        edge=None if is_fault(second) else second.edge or first.edge,
    )


def _needs(transition: RuleTransition) -> dict[DraftPlace, int]:
    """The tokens that it reads, or takes from variables."""
    return {place: -change for place, change in transition.changes if change < 0} | transition.reads
