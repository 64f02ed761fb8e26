"""The ways of a part where its extremes are not enough: beside a race, and for the properties."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence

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
    TooLargeError,
    Way,
    evaluate,
    repeated,
)
from sysml2etpn.net.etpn import Net

_MOST_WAYS = 48  # beside a race; with more, the engine does better on the part as it was


class _Spread(ABC):
    def __init__(self) -> None:
        self._known: dict[Block, list[Way]] = {}

    def of(self, part: Part) -> list[Way]:
        if isinstance(part, Way):
            return [part]
        return self._known.get(part) or evaluate(part, self._known, self._rule)

    def _rule(self, block: Block) -> list[Way]:
        if isinstance(block, Network):
            return self._keep(networks.courses(block, self.of, self._keep_courses))
        if isinstance(block, Repetition):
            return self._repetition(block, self.of(block.parts[0]))
        spreads = [self.of(part) for part in block.parts]
        if isinstance(block, Choice):
            return self._keep([way for ways in spreads for way in ways])
        return self._product(SideBySide if isinstance(block, Fork) else Series, spreads)

    def _product(self, combine: Callable[[Sequence[Way]], Way], spreads: list[list[Way]]) -> list[Way]:
        found: list[list[Way]] = [[]]
        stretch: list[Way] = []
        for ways in spreads:
            if len(ways) == 1:
                stretch += ways
            else:
                found = [[way] for way in self._keep([combine([*a, *stretch, b]) for a in found for b in ways])]
                stretch = []
        return [combine([*first, *stretch]) if stretch else first[0] for first in found]

    @abstractmethod
    def _keep(self, ways: list[Way]) -> list[Way]: ...

    @abstractmethod
    def _keep_courses(self, lefts: list[tuple[int, ...]]) -> list[int]: ...

    @abstractmethod
    def _repetition(self, block: Repetition, once: list[Way]) -> list[Way]: ...


class Durations(_Spread):
    """Every duration that a part can have, each with its least and its greatest energy. Raises TooLargeError."""

    def _keep(self, ways: list[Way]) -> list[Way]:
        kept: list[Way] = []
        for way in sorted(ways, key=lambda way: (way.low, -way.high, way.least, -way.most)):
            alike = (other for other in kept if other.left == way.left and bool(other.high) == bool(way.high))
            wider = [other for other in alike if other.high >= way.high]
            if not (any(o.least <= way.least for o in wider) and any(o.most >= way.most for o in wider)):
                kept.append(way)
                if len(kept) > _MOST_WAYS:
                    raise TooLargeError
        return kept

    def _keep_courses(self, lefts: list[tuple[int, ...]]) -> list[int]:
        if len(lefts) > _MOST_WAYS:
            raise TooLargeError
        return list(range(len(lefts)))

    def _repetition(self, block: Repetition, once: list[Way]) -> list[Way]:
        is_free = not any(way.high or way.most for way in once)
        most = block.at_least if is_free else block.at_most
        if most is None or most - block.at_least >= _MOST_WAYS or (len(once) > 1 and most >= _MOST_WAYS):
            raise TooLargeError
        if len(once) == 1:
            return self._keep([repeated(once[0], count) for count in range(block.at_least, most + 1)])
        found: list[Way] = []
        passes = [repeated(once[0], 0)]
        for count in range(most + 1):
            passes = self._product(Series, [passes, once]) if count else passes
            found += passes if count >= block.at_least else ()
        return self._keep(found)


class Endings(_Spread):
    """Enough ways to show whether a part can end differently, and whether it can mark one place twice.

    If a way can fire [0,0] transitions only, the first does.
    """

    def __init__(self, net: Net) -> None:
        super().__init__()
        givers = Counter(place for transition in net.transitions for place, _ in transition.outputs)
        self._shared = {place for place, count in givers.items() if count + net.places[place].tokens > 1}

    def _keep(self, ways: list[Way]) -> list[Way]:
        ways = sorted(ways, key=lambda way: way.high > 0)
        if not any(way.left for way in ways):
            return ways[:1]
        return [ways[at] for at in self._keep_courses([way.left for way in ways])]

    def _keep_courses(self, lefts: list[tuple[int, ...]]) -> list[int]:
        kept, first = [0], sorted(lefts[0])
        covered, has_double = self._shared.intersection(first), len(set(first)) < len(first)
        has_other = False
        for at, left in enumerate(lefts):
            if sorted(left) == first:
                continue
            shared, is_double = self._shared.intersection(left), len(set(left)) < len(left)
            if not has_other or not shared <= covered or is_double > has_double:
                kept.append(at)
                covered, has_double, has_other = covered | shared, has_double or is_double, True
        return kept

    def _repetition(self, block: Repetition, once: list[Way]) -> list[Way]:
        return [repeated(once[0], block.at_least)]
