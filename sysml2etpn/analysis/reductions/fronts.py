"""The ways of a part that trade time against energy, as far as its slack allows. The best case's energy needs them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from math import inf
from typing import TypeVar

from sysml2etpn.analysis.reductions import networks
from sysml2etpn.analysis.reductions.blocks import (
    Block,
    Choice,
    Fork,
    Network,
    Part,
    Repetition,
    Series,
    SideBySide,
    Ticks,
    TooLargeError,
    Way,
    blocks_of,
    repeated,
)
from sysml2etpn.analysis.reductions.extremes import Extremes

_MOST_PAIRS = 20_000_000  # of ways, that are tried together in all
_Item = TypeVar("_Item")


def front(part: Part, deadline: Ticks, extremes: Extremes) -> list[Way]:
    """From the quickest on, each cheaper than the one before; none takes longer than `deadline`."""
    return _Fronts(extremes).find(part, deadline)


class _Fronts:
    def __init__(self, extremes: Extremes) -> None:
        self.extremes, self.pairs = extremes, 0
        self.known: dict[Part, list[Way]] = {}

    def find(self, root: Part, deadline: Ticks) -> list[Way]:
        if isinstance(root, Block):
            order = blocks_of(root, self._has_one_way)
            deadlines: dict[Part, Ticks] = {root: deadline}
            for block in reversed(order):
                if deadlines.get(block, -1) >= self._low(block):
                    for part, time in self._deadlines(block, deadlines[block]):
                        deadlines[part] = max(time, deadlines.get(part, -1))
            for block in order:
                if deadlines.get(block, -1) >= self._low(block):
                    self.known[block] = self._rule(block, deadlines[block])
        return [way for way in self._of(root) if way.low <= deadline]

    def _has_one_way(self, block: Block) -> bool:
        four = self.extremes.of(block)
        return four.quickest.least == four.leanest.least

    def _low(self, part: Part) -> Ticks:
        return self.extremes.of(part).quickest.low

    def _of(self, part: Part) -> list[Way]:
        return self.known.get(part) or [self.extremes.of(part).quickest]

    def _is_off_the_path(self, branch: Part, block: Block) -> bool:
        return isinstance(block, Fork) and self.extremes.of(branch).leanest.low <= self._low(block)

    def _deadlines(self, block: Block, deadline: Ticks) -> Iterable[tuple[Part, Ticks]]:
        if isinstance(block, Choice | Fork | Network):
            return [(part, deadline) for part in block.parts if not self._is_off_the_path(part, block)]
        slack = deadline - self._low(block)
        return [(part, self._low(part) + slack) for part in block.parts]

    def _rule(self, block: Block, deadline: Ticks) -> list[Way]:
        low = self._low(block)
        if isinstance(block, Choice):
            return _pareto([way for part in block.parts for way in self._of(part)], deadline)
        if isinstance(block, Network):
            return _pareto(networks.in_time(block, self._of, low, deadline), deadline)
        if isinstance(block, Repetition):
            return self._power(self._of(block.parts[0]), block.at_least, deadline - low)
        if isinstance(block, Fork):
            fronts = [
                [self.extremes.of(part).leanest] if self._is_off_the_path(part, block) else self._of(part)
                for part in block.parts
            ]
            return self._side_by_side(fronts, low, deadline)
        return self._series([self._of(part) for part in block.parts], deadline - low)

    def _series(self, fronts: list[list[Way]], slack: Ticks) -> list[Way]:
        """Adds up plain numbers, and builds only the ways that are left at the end."""
        points: Sequence[tuple[Ticks, Ticks, object]] = [(0, 0, None)]
        stretches: list[list[Way]] = [[]]
        for ways in fronts:
            if len(ways) == 1 or ways[1].low - ways[0].low > slack:
                stretches[-1].append(ways[0])
                continue
            stretches.append([])
            options = [(way.low - ways[0].low, way.least, way) for way in ways]
            points = self._sums(points, options, slack)
        shared = [Series(stretch) for stretch in stretches]
        self._spend(len(points) * len(shared))
        found: list[Way] = []
        for _, _, trail in points:
            parts: list[Way] = [shared[-1]]
            for stretch in shared[-2::-1]:
                assert isinstance(trail, tuple)
                trail, way = trail
                parts += (way, stretch)
            found.append(Series(parts[::-1]))
        return found

    def _power(self, ways: list[Way], count: int, slack: Ticks) -> list[Way]:
        """The passes may go different ways. Found by squaring; each result says how often it takes which."""
        base = [(way.low - ways[0].low, way.least, Counter({way: 1})) for way in ways if way.low - ways[0].low <= slack]
        total = [(0, 0, Counter[Way]())]  # type: list[tuple[Ticks, Ticks, Counter[Way]]]
        for bit in f"{count:b}":
            for factor in (total, base) if bit == "1" else (total,):
                total = [(time, energy, a + b) for time, energy, (a, b) in self._sums(total, factor, slack)]
        return [Series([repeated(way, times) for way, times in counts.items()]) for _, _, counts in total]

    def _sums(
        self,
        ones: Sequence[tuple[Ticks, Ticks, _Item]],
        others: Sequence[tuple[Ticks, Ticks, _Item]],
        slack: Ticks,
    ) -> list[tuple[Ticks, Ticks, tuple[_Item, _Item]]]:
        self._spend(len(ones) * len(others))
        best: dict[Ticks, tuple[Ticks, _Item, _Item]] = {}
        for time, energy, one in ones:
            for more_time, more_energy, other in others:
                if (total := time + more_time) > slack:
                    break
                if total not in best or energy + more_energy < best[total][0]:
                    best[total] = energy + more_energy, one, other
        found: list[tuple[Ticks, Ticks, tuple[_Item, _Item]]] = []
        for total in sorted(best):
            energy, one, other = best[total]
            if not found or energy < found[-1][1]:
                found.append((total, energy, (one, other)))
        return found

    def _side_by_side(self, fronts: list[list[Way]], low: Ticks, deadline: Ticks) -> list[Way]:
        """For each date, every branch takes its cheapest way that has ended by then."""
        later = sorted((way.low, at, rank) for at, ways in enumerate(fronts) for rank, way in enumerate(ways))
        taken, found = [ways[0] for ways in fronts], []  # type: list[Way], list[Way]
        for number, (date, at, rank) in enumerate(later):
            taken[at] = fronts[at][rank]
            following = later[number + 1][0] if number + 1 < len(later) else inf
            if date <= deadline and following > max(date, low):
                self._spend(len(taken))
                found.append(SideBySide(taken.copy()))
        return _pareto(found, deadline)

    def _spend(self, pairs: int) -> None:
        self.pairs += pairs
        if self.pairs > _MOST_PAIRS:
            raise TooLargeError


def _pareto(ways: list[Way], deadline: Ticks) -> list[Way]:
    kept: list[Way] = []
    for way in sorted(ways, key=lambda way: (way.low, way.least)):
        if way.low <= deadline and (not kept or way.least < kept[-1].least):
            kept.append(way)
    return kept
