"""What the engine says about the residue, told in the names of the whole net."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.results import Witness
from sysml2etpn.net.etpn import Net, Transition


def retold(explanation: str, residue: Net, run: Witness, net: Net, whole: Witness) -> str:
    """`whole` is `run` in the transitions of `net`."""
    if run.cycle is not None and whole.cycle is not None:
        old, new = (steps(net, (f.transition for f in w.firings[w.cycle :])) for w in (run, whole))
        return explanation.replace(old, new) if old and new else explanation
    if " wait" in explanation or " held back " in explanation:
        old = wording.waiting(residue, _tokens(residue, run))
        if old in explanation:
            return explanation.replace(old, wording.waiting(net, _tokens(net, whole)))
    return explanation


def steps(net: Net, transitions: Iterable[Transition]) -> str:
    some = tuple({id(transition): transition for transition in transitions}.values())
    return wording.steps(Net(net.name, (), some), range(len(some)))


def _tokens(net: Net, run: Witness) -> dict[int, int]:
    tokens = Counter({index: place.tokens for index, place in enumerate(net.places) if place.tokens})
    for firing in run.firings:
        tokens.subtract(dict(firing.transition.inputs))
        tokens.update(dict(firing.transition.outputs))
    return {place: count for place, count in tokens.items() if count > 0 and place < len(net.places)}
