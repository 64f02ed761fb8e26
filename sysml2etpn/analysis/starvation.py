"""Whether the arcs alone show that no loop of [0,0] transitions can trap a run at one instant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from sysml2etpn.net.etpn import Net, PlaceKind


def can_leave_every_instant(net: Net) -> bool:
    """A sufficient test. A choice is a set of [0,0] transitions with the same conditions, so any of them may fire.

    A place is settled once each choice that takes from it has an arm that fills only settled places. Taking those
    arms, every firing trades a token for some in places that were settled earlier, which cannot go on for ever.
    """
    if net.outranks:
        return False
    arms = [transition for transition in net.transitions if transition.is_immediate]
    # Resources and the like come back by design, so they are left out, unless a transition lives on them alone.
    counted = {index for index, place in enumerate(net.places) if place.kind is not PlaceKind.MEMORY}
    for arm in arms:
        if not arm.inputs:
            return False
        if all(net.places[place].kind is PlaceKind.MEMORY for place, _ in arm.inputs):
            counted.update(place for place, _ in arm.inputs)
    choices = [(arm.inputs, arm.reads, arm.inhibitors, arm.priority) for arm in arms]
    open_choices: dict[int, set[Hashable]] = {place: set() for place in counted}
    fillers: dict[int, list[int]] = defaultdict(list)
    unsettled = [sum(place in counted for place, _ in arm.outputs) for arm in arms]
    for index, arm in enumerate(arms):
        for place, _ in arm.inputs:
            open_choices.get(place, set()).add(choices[index])
        for place, _ in arm.outputs:
            fillers[place].append(index)
    settled = [place for place, open_ in open_choices.items() if not open_]

    def take(index: int) -> None:
        for place, _ in arms[index].inputs:
            if choices[index] in open_choices.get(place, ()):
                open_choices[place].remove(choices[index])
                settled.extend([] if open_choices[place] else [place])

    for index in range(len(arms)):
        if not unsettled[index]:
            take(index)
    for place in settled:
        for index in fillers[place]:
            unsettled[index] -= 1
            if not unsettled[index]:
                take(index)
    return len(settled) == len(counted)
