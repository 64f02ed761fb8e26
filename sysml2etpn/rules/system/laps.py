"""Where a system's run ends, for the figures.

An endless loop counts for one lap. But one that only goes round when a signal comes, from members that have an end,
is a server's: it serves them all, and the run ends when it waits for more and nobody is left to ask.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from sysml2etpn.net.etpn import Loop, Net, Transition
from sysml2etpn.rules.graphs import components


def served(net: Net) -> list[Loop]:
    senders: dict[tuple[str, str], set[str]] = defaultdict(set)
    for origin in (transition.origin for transition in net.transitions if transition.origin):
        for receiver in origin.receivers:
            senders[receiver, origin.signal].add(origin.actor)
    endless = [loop for loop in net.loops if loop.is_endless]
    found: list[Loop] = []
    takers = defaultdict(list)
    for transition in net.transitions:
        for place, _ in transition.inputs:
            takers[place].append(transition)

    def is_asked(transition: Transition, restless: set[str]) -> bool:
        origin = transition.origin
        asking = senders.get((origin.actor, origin.signal)) if origin and not origin.receivers else None
        return bool(asking and asking.isdisjoint(restless))

    def is_served(loop: Loop, restless: set[str]) -> bool:
        def onward(place: int) -> list[int]:
            return [p for t in takers[place] if not is_asked(t, restless) for p, _ in t.outputs if p in loop.body]

        return all(len(group) == 1 and group[0] not in onward(group[0]) for group in components(loop.body, onward))

    while True:
        restless = {loop.origin.actor for loop in endless}
        if not (more := [loop for loop in endless if is_served(loop, restless)]):
            return found
        found += more
        endless = [loop for loop in endless if loop not in more]


def serving(net: Net, loops: list[Loop]) -> Net:
    """The net in which these loops are not cut, and have ended wherever they wait for a signal."""
    bodies = {place for loop in loops for place in loop.body}
    waiting = {
        place
        for transition in net.transitions
        if transition.origin and transition.origin.signal and not transition.origin.receivers
        for place, _ in transition.inputs
        if place in bodies
    }
    return replace(net, idle=frozenset(waiting), loops=tuple(loop for loop in net.loops if loop not in loops))
