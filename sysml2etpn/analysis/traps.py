"""Loops that have a way out in the drawing, which no run can take. They are as endless as those that have none."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from sysml2etpn.analysis.exploration import Exploration
from sysml2etpn.analysis.fairness import explore_fairly
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.net.etpn import Loop, Net

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

# Fixed, so that the net does not depend on the user's limits. Past them, the figures say which runs they leave out.
_MOST_CLASSES = 20_000
_MOST_MEMORY = 32 << 20


@dataclass(frozen=True, slots=True)
class _WaysOut:
    exits: set[int]
    cuts: set[int]  # only the one that takes the last token ends the loop: a timeout may cut a step and lead back


def with_traps_endless(net: Net) -> tuple[Net, list[Loop]]:
    """The net in which such loops count for one lap, and those loops."""
    suspects = _Arcs(net).suspects() if any(not loop.is_endless for loop in net.loops) else {}
    found = _explored(net, list(suspects.values())) if suspects else None
    if found is None:
        return net, []
    graph = found.explorer.graph
    reached: dict[int, set[int]] = defaultdict(set)  # by transition: the markings that it leads to
    for label, target in zip(graph.label.values(), graph.target.values(), strict=True):
        reached[label].add(graph.marking[target])

    def is_left(loop: Loop, ways_out: _WaysOut) -> bool:
        after_cuts = {marking for cut in ways_out.cuts for marking in reached.get(cut, ())}
        return not ways_out.exits.isdisjoint(reached) or any(
            map(loop.body.isdisjoint, map(found.tokens_of, after_cuts))
        )

    traps = [loop for loop, ways in suspects.items() if reached.keys() & loop.back and not is_left(loop, ways)]
    endless = {loop: replace(loop, least=0, most=None, exits=(), is_endless=True) for loop in traps}
    return replace(net, loops=tuple(endless.get(loop, loop) for loop in net.loops)), traps


def _explored(net: Net, wanted: list[_WaysOut]) -> Exploration | None:
    """None if an exit of each loop fires, or if the graph is too large."""

    def has_all(explorer: kernel.Explorer) -> bool:
        labels = set(explorer.graph.label.values())
        return not any(labels.isdisjoint(ways_out.exits) for ways_out in wanted)

    integers = IntegerNet(net)
    markings = partial(integers.markings, ceilings=integers.ceilings())
    with Limits(_MOST_CLASSES, _MOST_MEMORY).running() as limits:
        found = explore_fairly(integers, markings, True, limits, "loops", has_all)[0]
    if limits.is_interrupted:
        raise KeyboardInterrupt
    return found if found.explorer.is_complete() and not has_all(found.explorer) else None


class _Arcs:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.takers: dict[int, list[int]] = defaultdict(list)
        self.givers: dict[int, list[int]] = defaultdict(list)
        self.watchers: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(net.transitions):
            for table, arcs in (
                (self.takers, transition.inputs),
                (self.givers, transition.outputs),
                (self.watchers, transition.inhibitors),
            ):
                for place, _ in arcs:
                    table[place].append(index)

    def suspects(self) -> dict[Loop, _WaysOut]:
        """The loops in which some choice is not free, each with the transitions that take a flow out of it."""
        found = {}
        for loop in self.net.loops:
            if loop.is_endless:
                continue
            inside = {index for place in loop.body for index in self.takers[place]}
            if any(self._is_constrained(index, loop) for index in inside) and self._can_lap(loop, inside):
                outputs = ((index, self.net.transitions[index].outputs) for index in inside)
                leaving = {index for index, arcs in outputs if loop.body.isdisjoint(place for place, _ in arcs)}
                cuts = {index for index in leaving if self.net.transitions[index].reads}
                found[loop] = _WaysOut(leaving - cuts, cuts)
        return found

    def _is_constrained(self, index: int, loop: Loop) -> bool:
        transition = self.net.transitions[index]
        places = [place for place, _ in transition.inputs]
        if transition.reads or transition.inhibitors or not loop.body.issuperset(places):
            return True
        return (len(places) > 1 or not transition.is_immediate) and any(len(self.takers[p]) > 1 for p in places)

    def _can_lap(self, loop: Loop, inside: set[int]) -> bool:
        """Flows must come in at its head, and nothing may take the flow's stop after its lap for its end."""
        return inside.issuperset(self.watchers[loop.head]) and all(
            inside.issuperset(self.givers[place]) and not self.net.places[place].tokens
            for place in loop.body - {loop.head}
        )
