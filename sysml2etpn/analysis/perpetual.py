"""What the arcs alone say about dead markings, for nets whose graph cannot be finished."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.net.etpn import Net, PlaceKind


def _free_places(net: Net) -> set[int]:
    """The places in which one token is enough to enable a transition."""
    return {t.inputs[0][0] for t in net.transitions if [w for _, w in t.inputs] == [1] and not t.reads + t.inhibitors}


def never_stops(net: Net) -> bool:
    """True if something is always enabled: a transition with no condition, or a marked trap of free places."""
    if any(not t.inputs + t.reads + t.inhibitors for t in net.transitions):
        return True
    trap = _free_places(net)
    givers = defaultdict(list)
    for index, transition in enumerate(net.transitions):
        for place, _ in transition.outputs:
            givers[place].append(index)
    returns = [sum(place in trap for place, _ in transition.outputs) for transition in net.transitions]
    draining = [index for index, count in enumerate(returns) if count == 0]
    for index in draining:
        for place, _ in net.transitions[index].inputs:
            if place in trap:
                trap.remove(place)
                for giver in givers[place]:
                    returns[giver] -= 1
                    if returns[giver] == 0:
                        draining.append(giver)
    return any(net.places[place].tokens for place in trap)


def cannot_deadlock(net: Net) -> bool:
    """True if the net never stops, or if no flow ever has to wait for anything."""
    flows = {index for index, place in enumerate(net.places) if place.kind is PlaceKind.FLOW}
    return (not net.is_bare and flows <= _free_places(net)) or never_stops(net)
