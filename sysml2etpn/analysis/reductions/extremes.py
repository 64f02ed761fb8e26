"""The ways of a part that can decide a figure, where nothing races with it.

There, time only adds up and waits. In the worst case a part is either on the critical path, and takes its slowest
way, or it is not, and takes its hungriest. The best case alone needs more: a part with slack may take any way that is
slower but cheaper, so it keeps the front of those that fit in its slack.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from operator import attrgetter
from typing import NamedTuple

from sysml2etpn.analysis.reductions import networks
from sysml2etpn.analysis.reductions.blocks import (
    Block,
    Chain,
    Choice,
    Fork,
    Network,
    Part,
    Repeated,
    Repetition,
    Series,
    SideBySide,
    Ticks,
    Way,
    evaluate,
    repeated,
)

_QUICK, _SLOW = attrgetter("low", "least"), attrgetter("high", "most")
_LEAN, _HUNGRY = attrgetter("least", "low"), attrgetter("most", "high")


class Four(NamedTuple):
    quickest: Way  # not always the cheapest of the quickest: `fronts` finds that
    slowest: Way
    leanest: Way
    hungriest: Way


class Extremes:
    def __init__(self) -> None:
        self._known: dict[Block, Four] = {}

    def of(self, part: Part) -> Four:
        if isinstance(part, Way):
            return Four(part, part, part, part)
        return self._known.get(part) or evaluate(part, self._known, self._rule)

    def _rule(self, block: Block) -> Four:
        if isinstance(block, Network):
            return self._network(block)
        if isinstance(block, Repetition):
            return _repetition(block, self.of(block.parts[0]))
        known = self._known
        rows = [(part, part, part, part) if isinstance(part, Way) else known[part] for part in block.parts]
        quick, slow, lean, hungry = zip(*rows, strict=True)
        if isinstance(block, Choice):
            return Four(min(quick, key=_QUICK), max(slow, key=_SLOW), min(lean, key=_LEAN), max(hungry, key=_HUNGRY))
        if isinstance(block, Chain):
            return _combined(Series, quick, slow, lean, hungry)
        assert isinstance(block, Fork)
        longest = max(way.high for way in slow)
        critical = (at for at, way in enumerate(slow) if way.high == longest)
        at = min(critical, key=lambda at: _loss(slow[at].most, hungry[at].most))
        return _combined(SideBySide, quick, (*hungry[:at], slow[at], *hungry[at + 1 :]), lean, hungry)

    def _network(self, network: Network) -> Four:
        known = {part: self.of(part) for part in network.parts}
        lean = networks.by_energy(network, lambda part: known[part].leanest, lambda way: way.least)
        hungry = networks.by_energy(network, lambda part: known[part].hungriest, lambda way: -way.most)
        quick, slow = lean, hungry
        has_choice = any(len(edges) > 1 for edges in network.stages)
        if has_choice or any(four.quickest is not four.leanest for four in known.values()):
            quick = networks.quickest(network, lambda part: (known[part].quickest,))
        if has_choice or any(four.slowest is not four.hungriest for four in known.values()):
            slow = networks.slowest(network, lambda part: [*dict.fromkeys(known[part][1::2])])
        return Four(quick, slow, lean, hungry)


def _combined(combine: Callable[[Sequence[Way]], Way], *rows: tuple[Way, ...]) -> Four:
    quick, slow, lean, hungry = rows
    quickest, slowest = combine(quick), combine(slow)
    return Four(
        quickest, slowest, quickest if lean == quick else combine(lean), slowest if hungry == slow else combine(hungry)
    )


def _loss(energy: Ticks, most: Ticks) -> Ticks:
    return 0 if energy == most else inf if most == inf else most - energy


def _repetition(block: Repetition, once: Four) -> Four:
    least, most = block.at_least, block.at_most
    quickest = repeated(once.quickest, least)
    leanest = quickest if once.leanest is once.quickest else repeated(once.leanest, least)

    def often(way: Way) -> Way:
        if most is not None:
            return repeated(way, most)
        return Repeated(way, max(1, least), is_endless=True) if way.high or way.most else repeated(way, least)

    slowest = often(once.slowest)
    return Four(quickest, slowest, leanest, slowest if once.hungriest is once.slowest else often(once.hungriest))
