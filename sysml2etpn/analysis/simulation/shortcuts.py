"""About half of a diagram's transitions only pass a token on. Firing them with the one before saves that much."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from sysml2etpn.net.etpn import Arcs, Net, PlaceKind

_MOST_HOPS = 16


def onward_outputs(net: Net, is_idle: Sequence[bool]) -> list[Arcs]:
    """Each transition's outputs, after those that are idle (free, and not watched) and have no rival have fired.

    That is one of the orders that the firing rule allows, unless something could outrank them.
    """
    if net.outranks or any(transition.priority > 0 for transition in net.transitions):
        return [transition.outputs for transition in net.transitions]
    testers = Counter(place for t in net.transitions for place, _ in (*t.inputs, *t.reads, *t.inhibitors))
    onward = {
        t.inputs[0][0]: t.outputs
        for t, idles in zip(net.transitions, is_idle, strict=True)
        if idles and not (t.reads or t.inhibitors or t.priority) and len(t.inputs) == 1
        if t.inputs[0][1] == testers[t.inputs[0][0]] == 1
        if all(net.places[place].kind is not PlaceKind.OVERRUN for place, _ in t.outputs)
    }

    def passed_on(arcs: Arcs) -> Arcs:
        for _ in range(_MOST_HOPS):
            # Only single arcs are followed, so that the rows of arcs stay short.
            if len(arcs) != 1 or arcs[0][1] != 1 or arcs[0][0] not in onward or len(onward[arcs[0][0]]) > _MOST_HOPS:
                break
            arcs = onward[arcs[0][0]]
        return arcs

    return [passed_on(transition.outputs) for transition in net.transitions]
