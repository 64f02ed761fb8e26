"""A net in the engine's terms: time in ticks and energy in quanta, each the greatest common divisor."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from typing import TYPE_CHECKING, Any, cast

from sysml2etpn import engine
from sysml2etpn.net.etpn import Arcs, Net
from sysml2etpn.units import Range

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

# No path has more edges than this, so a wide engine's infinity lies this many bits above its largest number.
_PATH_BITS = 40
_MOST_TOKENS_A_FIRING = 1 << 30


def _in_units(ranges: Iterable[Range]) -> tuple[Fraction, list[int], list[int | None]]:
    """The greatest common divisor, and the lower and upper bounds as multiples of it."""
    lows, highs = [], []
    for values in ranges:
        lows.append(values.low.as_integer_ratio())
        highs.append(None if values.high is None else values.high.as_integer_ratio())
    distinct = {*lows, *filter(None, highs)}
    denominator = lcm(*(below for _, below in distinct))
    numerator = gcd(*(above for above, _ in distinct)) or 1
    count = {(above, below): above // numerator * (denominator // below) for above, below in distinct}
    return Fraction(numerator, denominator), [count[low] for low in lows], [high and count[high] for high in highs]


def _ordered(arcs: Arcs) -> Arcs:
    return arcs if len(arcs) < 2 else tuple(sorted(arcs))


class IntegerNet:
    """`is_wide` forces Python's unlimited integers, which are otherwise used only for numbers that need them."""

    def __init__(self, net: Net, is_wide: bool = False) -> None:
        self.net = net
        transitions = net.transitions
        self.tick, earliest, latest = _in_units(transition.time for transition in transitions)
        self.quantum, self.least_energy, most_energy = _in_units(transition.energy for transition in transitions)
        initial = [place.tokens for place in net.places]
        arcs = [row for t in transitions for row in (_ordered(t.inputs), t.reads, t.inhibitors, _ordered(t.outputs))]
        ranks = {priority: rank for rank, priority in enumerate(sorted({t.priority for t in transitions}))}

        heaviest = max((weight for row in arcs for _, weight in row), default=0)
        largest = max(heaviest, 1, *initial, *earliest, *self.least_energy, *filter(None, latest + most_energy))
        is_wide = is_wide or largest >= engine.LARGEST or heaviest >= _MOST_TOKENS_A_FIRING
        self.infinity = engine.INFINITY << (largest.bit_length() + _PATH_BITS if is_wide else 0)
        self._is_wide = is_wide
        self.most_energy = [self.infinity if energy is None else energy for energy in most_energy]
        self.lower = [-2 * eft - t.eft_open for t, eft in zip(transitions, earliest, strict=True)]
        self.upper = [
            self.infinity if lft is None else 2 * lft - (t.lft_open and lft > 0)
            for t, lft in zip(transitions, latest, strict=True)
        ]
        priority = [ranks[transition.priority] for transition in transitions]
        self.tables: kernel.Tables = self.engine.Tables(
            initial, arcs, (self.lower, self.upper), priority, net.outranks, self.infinity
        )

    @cached_property
    def engine(self) -> Any:
        """The module with the names of `engine.kernel` that suits these numbers."""
        return engine.load(self._is_wide)

    @property
    def is_compiled(self) -> bool:
        return engine.is_compiled() and not self._is_wide

    def markings(
        self,
        reduces: bool = False,
        ceilings: Mapping[int, int] | None = None,
        clocks_waits: bool = False,
        visible: Container[int] = (),
    ) -> kernel.Markings:
        markings = self.engine.Markings(self.tables, reduces, ceilings or {}, clocks_waits, visible)
        return cast("kernel.Markings", markings)

    @cached_property
    def initial(self) -> dict[int, int]:
        return {index: place.tokens for index, place in enumerate(self.net.places) if place.tokens}

    @cached_property
    def asked(self) -> list[int]:
        """By place: the most tokens that an arc asks about. More than that enable and disable nothing."""
        asked = [0] * len(self.net.places)
        for transition in self.net.transitions:
            for place, weight in transition.inputs + transition.reads + transition.inhibitors:
                if weight > asked[place]:
                    asked[place] = weight
        return asked

    def ceilings(self, idle: Iterable[int] = ()) -> dict[int, int]:
        """Where counting can stop, in the places that no transition takes from and in the `idle` ones."""
        taken = {place for transition in self.net.transitions for place, _ in transition.inputs}.difference(idle)
        places = enumerate(self.net.places)
        return {index: max(1, place.tokens, self.asked[index]) for index, place in places if index not in taken}
