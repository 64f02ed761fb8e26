"""The net that latencies and queries range over: endless loops go on for ever, and the other loops keep their bounds."""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.analysis.results import Witness
from sysml2etpn.analysis.run import is_counted, one_run_with_sources
from sysml2etpn.analysis.solve import without_counters
from sysml2etpn.net.etpn import Net, PlaceKind


class Uncut:
    """Its places begin with those of the original. A run counts until it would break a bound, and stops there."""

    def __init__(self, original: Net, keeps_bounds: bool = True) -> None:
        self.original = original
        counted = tuple(loop for loop in original.loops if keeps_bounds and is_counted(loop))
        net, self.sources = one_run_with_sources(replace(original, loops=counted), cut_laps=False)
        self.overruns = [index for index, place in enumerate(net.places) if place.kind is PlaceKind.OVERRUN]
        if stops := tuple((place, 1) for place in self.overruns):
            net = replace(net, transitions=tuple(replace(t, inhibitors=t.inhibitors + stops) for t in net.transitions))
        self.net = net

    def is_void(self, transition: int) -> bool:
        """Whether its firing breaks a bound."""
        return any(place in self.overruns for place, _ in self.net.transitions[transition].outputs)

    def retold(self, witness: Witness) -> Witness:
        """The run in the transitions of the original."""
        variants = zip(self.net.transitions, self.sources, strict=False)
        return without_counters(witness, {t.name: self.original.transitions[source] for t, source in variants})
