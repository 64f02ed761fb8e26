"""Dates for a firing sequence: the solution of its difference constraints."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.results import Firing, Witness

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel


class _Constraints:
    """Bounds on the differences between instants. Instant 0 is the start; firings with no delay share an instant."""

    def __init__(self, scale: int) -> None:
        self.scale = scale  # a strict bound is one less, and no cycle has enough of them to make up a tick
        self.above: list[dict[int, int]] = [{}]  # above[a][b] bounds date(a) - date(b)
        self.below: list[dict[int, int]] = [{}]  # below[b][a] is the same bound
        self.last_use = [0]

    def next_instant(self) -> int:
        instant = len(self.above)
        self.above.append({})
        self.below.append({})
        self.last_use.append(instant)
        self.require(instant - 1, instant, 0)
        return instant

    def require(self, minuend: int, subtrahend: int, bound: int, slack: int = 0) -> None:
        """`bound` is in the engine's form. It may be missed by as much as `slack` strict bounds make up."""
        self._tighten(minuend, subtrahend, (bound + 1 >> 1) * self.scale - (bound & 1) + slack)
        earlier, later = (minuend, subtrahend) if minuend < subtrahend else (subtrahend, minuend)
        self.last_use[earlier] = max(self.last_use[earlier], later)

    def _tighten(self, minuend: int, subtrahend: int, bound: int) -> None:
        if minuend != subtrahend and bound < self.above[minuend].get(subtrahend, bound + 1):
            self.above[minuend][subtrahend] = self.below[subtrahend][minuend] = bound

    def solve(self, is_late: bool) -> list[int]:
        """Eliminates each instant after its last use, when only the running clocks tie it to others; then
        substitutes back, the last instant first. So the work is linear in the length of the run."""
        above, below = self.above, self.below
        order = sorted(range(1, len(above)), key=self.last_use.__getitem__)
        for instant in order:
            for other in above[instant]:
                del below[other][instant]
            for minuend, first in below[instant].items():
                del above[minuend][instant]
                for subtrahend, second in above[instant].items():
                    self._tighten(minuend, subtrahend, first + second)
        dates = [0] * len(above)
        for instant in reversed(order):
            if is_late and above[instant]:
                dates[instant] = min(dates[other] + bound for other, bound in above[instant].items())
            else:
                dates[instant] = max(dates[other] - bound for other, bound in below[instant].items())
        return dates


class Witnesses:
    """Turns firing sequences of one net into dated runs."""

    def __init__(self, integers: IntegerNet) -> None:
        self.integers = integers
        self._known: dict[tuple[tuple[int, ...], bool, int | None], Witness] = {}

    @cached_property
    def _markings(self) -> kernel.Markings:
        return self.integers.markings(clocks_waits=True)

    def of(self, run: Sequence[int], is_worst: bool = False, cycle: int | None = None) -> Witness:
        """The run at its earliest and cheapest or, `is_worst`, at its latest and dearest where that is bounded."""
        key = (tuple(run), is_worst, cycle)
        if key not in self._known:
            self._known[key] = Witness(self._firings(run, *self._constrain(run), is_worst), cycle)
        return self._known[key]

    def of_span(self, run: Sequence[int], first: int, is_worst: bool, cycle: int | None, length: int | None) -> Witness:
        """A run with a span from before firing `first` to its end, which takes `length`, a path's doubled time."""
        constraints, spans = self._constrain(run, fineness=100)
        start = spans[first - 1][1] if first else 0
        if length is not None:
            is_approached, end = length & 1, spans[-1][1]
            ends, bound = ((start, end), -length) if is_worst else ((end, start), length)
            constraints.require(*ends, bound - is_approached, is_approached * len(run))
        firings = self._firings(run, constraints, spans, is_worst)
        return Witness(firings, cycle, (first, firings[first - 1].end if first else Fraction(0)))

    def _firings(
        self, run: Sequence[int], constraints: _Constraints, spans: list[tuple[int, int]], is_worst: bool
    ) -> tuple[Firing, ...]:
        tick = self.integers.tick / constraints.scale
        dates = [Fraction(date * tick.numerator, tick.denominator) for date in constraints.solve(is_worst)]
        firings = []
        for index, (start, end) in zip(run, spans, strict=True):
            transition = self.integers.net.transitions[index]
            high = transition.energy.high
            energy = high if is_worst and high is not None else transition.energy.low
            firings.append(Firing(transition, dates[start], dates[end], energy))
        return tuple(firings)

    def _constrain(self, run: Sequence[int], fineness: int = 1) -> tuple[_Constraints, list[tuple[int, int]]]:
        """Also the instants at which each firing was enabled and happened."""
        integers, markings = self.integers, self._markings
        constraints = _Constraints(fineness * 10 ** len(str(len(run) + 1)))
        marking = now = 0
        running = [(transition, 0) for transition in markings.clocks(0)]  # each with the instant of its enabling
        spans = []
        for transition in run:
            if not markings.is_urgent(marking):
                now = constraints.next_instant()
            marking, clock, continued = markings.follow(marking, transition)
            start = running[clock - 1][1] if clock else now
            spans.append((start, now))
            if clock:
                constraints.require(start, now, integers.lower[transition])
            if running:
                self._keep_deadlines(constraints, now, [c for at, c in enumerate(running, 1) if at not in continued])
            running = [
                running[old - 1] if old else (other, now)
                for other, old in zip(markings.clocks(marking), continued, strict=True)
            ]
        self._keep_deadlines(constraints, now, running)
        return constraints, spans

    def _keep_deadlines(self, constraints: _Constraints, now: int, clocks: list[tuple[int, int]]) -> None:
        for transition, start in clocks:
            if self.integers.upper[transition] != self.integers.infinity:
                constraints.require(now, start, self.integers.upper[transition])
