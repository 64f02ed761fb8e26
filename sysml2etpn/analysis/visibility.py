"""The transitions that a reduction may not move forward, if a predicate is to keep its truth."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.analysis.predicates import Dead, Predicate, Tokens, leaves
from sysml2etpn.net.etpn import Net


def spoilers(net: Net, goal: Predicate) -> frozenset[int] | None:
    """Those that can make the goal false, or begin a step that might. None if nothing may be moved.

    A run to the goal stays one if any other [0,0] transition is put in front of it.
    """
    found = list(leaves(goal, beside_dead=False))
    if any(isinstance(leaf, Dead) and sign <= 0 for leaf, sign in found):
        return None
    visible = _changers(net, {(leaf, sign) for leaf, sign in found if isinstance(leaf, Tokens)})
    if visible:
        visible.update(i for i, t in enumerate(net.transitions) if not net.transient.isdisjoint(dict(t.outputs)))
    return frozenset(visible)


def changers(net: Net, *predicates: Predicate) -> frozenset[int] | None:
    """Those that can change any of the predicates, or whether a marking is skipped. None if nothing may be moved."""
    found = [leaf for predicate in predicates for leaf, _ in leaves(predicate)]
    if any(isinstance(leaf, Dead) for leaf in found):
        return None
    halfway = Tokens(tuple((place, 1) for place in net.transient))
    return frozenset(_changers(net, {(leaf, 0) for leaf in (*found, halfway) if isinstance(leaf, Tokens)}))


def _changers(net: Net, sums: set[tuple[Tokens, int]]) -> set[int]:
    """Those that change a sum against its sign."""
    signs = []
    weights = defaultdict(list)
    for number, (tokens, sign) in enumerate(sums):
        signs.append(sign)
        for place, weight in tokens.places:
            weights[place].append((number, weight))
    found = set()
    for index, transition in enumerate(net.transitions):
        changes: dict[int, int] = defaultdict(int)
        for direction, arcs in ((-1, transition.inputs), (1, transition.outputs)):
            for place, count in arcs:
                for number, weight in weights.get(place, ()):
                    changes[number] += direction * count * weight
        if any(change and change * signs[number] <= 0 for number, change in changes.items()):
            found.add(index)
    return found
