"""What a net's nodes and numbers are in UPPAAL."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from sysml2etpn.formats.plain import (
    UNPRINTABLE,
    Capabilities,
    cannot_hold,
    check_times,
    coarsest_scale,
    fitted_names,
    labels,
)
from sysml2etpn.net.etpn import Net, Place, Transition
from sysml2etpn.units import ANY

LARGEST_INTEGER = 2**31 - 1
MOST_TOKENS = 2**30 - 1  # so that a marking plus a weight is still an integer
LARGEST_TICK = 2**29 - 2  # UPPAAL's zones add two bounds, and take the next number for an overflow
_LONGEST_CHAIN = 32
UPPAAL = Capabilities(
    "UPPAAL", re.compile(r"[^A-Za-z0-9_]+|\A\Z"), longest_name=64, largest_tick=LARGEST_TICK, has_open_bounds=True
)


class Names:
    """Each kind of identifier has a prefix, which keeps them apart from each other and from UPPAAL's keywords.

    Raises InputError if the net's numbers do not fit.
    """

    def __init__(self, net: Net) -> None:
        self.net, self.scale = net, coarsest_scale(net)
        check_times(net, UPPAAL, self.scale)
        _check_tokens(net)
        self.places = [f"p_{name}" for name in _stems(place.name for place in net.places)]
        self.observables = [f"v_{name}" for name in _stems(observable.name for observable in net.observables)]
        self._transitions = _stems(transition.name.removeprefix("t_") for transition in net.transitions)

    def automaton(self, index: int) -> str:
        return f"t_{self._transitions[index]}"

    def enabled(self, index: int) -> str:
        return f"enabled_{self._transitions[index]}()"

    def fire(self, index: int) -> str:
        return f"fire_{self._transitions[index]}()"

    def clock(self, index: int) -> str | None:
        """A transition that fires at once, or whenever it likes, needs none."""
        transition = self.net.transitions[index]
        is_timeless = transition.is_immediate or (transition.time == ANY and not transition.eft_open)
        return None if is_timeless else f"x_{self._transitions[index]}"

    def ticks(self, time: Fraction) -> int:
        return int(time / self.scale.tick)

    def quanta(self, energy: Fraction) -> int:
        return int(energy / self.scale.quantum)


def one_line(text: str) -> str:
    """Text that cannot end a comment, nor break the XML around it."""
    return UNPRINTABLE.sub("?", text)


def chained(operator: str, parts: list[str]) -> str:
    """A long chain is bracketed in groups: UPPAAL's parser nests it as deeply as it is long, and runs out of stack."""
    while len(parts) > _LONGEST_CHAIN:
        parts = [
            f"({chained(operator, parts[at : at + _LONGEST_CHAIN])})" for at in range(0, len(parts), _LONGEST_CHAIN)
        ]
    return f" {operator} ".join(parts)


def described(node: Place | Transition) -> str:
    """The model's element behind a node or, failing that, the node's own name."""
    if (origin := node.origin) is None:
        return one_line(node.name)
    return one_line(f"{origin.metaclass} '{origin.label}'".lstrip() + (f", line {origin.line}" if origin.line else ""))


def _stems(names: Iterable[str]) -> list[str]:
    wanted = [re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name)) for name in names]
    seen: set[str] = set()
    for index, name in enumerate(wanted):
        if name in seen:
            wanted[index] = f"{name} {index}"  # it does not fit as it is, so it is given a name of its own
        seen.add(name)
    return fitted_names(wanted, UPPAAL)


def _check_tokens(net: Net) -> None:
    if any(place.tokens > MOST_TOKENS for place in net.places):
        raise cannot_hold(net, UPPAAL, f"more than {MOST_TOKENS:,} tokens in a place")
    weights = ((t, weight) for t in net.transitions for _, weight in t.inputs + t.outputs + t.reads + t.inhibitors)
    if heavy := [transition for transition, weight in weights if weight > MOST_TOKENS]:
        raise cannot_hold(net, UPPAAL, f"the arcs of {labels(heavy)}, whose weight is above {MOST_TOKENS:,}")
    for observable in net.observables:
        if any(abs(number) > LARGEST_INTEGER for number in (observable.offset, *dict(observable.places).values())):
            raise cannot_hold(net, UPPAAL, f"the values of {observable.name}, which need more than 32 bits")
