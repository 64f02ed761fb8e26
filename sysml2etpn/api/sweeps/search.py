"""The edge of the values at which the requirements hold, by halving."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from sysml2etpn.analysis.limits import Stop
from sysml2etpn.api.results import FAIL, PASS
from sysml2etpn.api.sweeps import series
from sysml2etpn.api.sweeps.results import Point, Search, design_verdict
from sysml2etpn.api.sweeps.space import Values, named

_SCAN = 8  # where both ends fail, the range is tried at this many parts
_MOST_OPEN = 12  # undecided values, each of which may have cost a whole time limit
_MOST_STEPS = 10**15


@dataclass(frozen=True)
class Goal:
    """The values to search, as a grid that runs from the near end, at index 0, to the far one that is wished for."""

    variable: str
    word: str
    interval: series.Interval

    @classmethod
    def read(cls, word: str, text: str) -> Goal:
        name, written = named(text, f"--{word}")
        found = series.interval(name, written)
        if found is None or found.is_factor:
            remedy = f"Write it like --{word} {name}=1..100, or with a resolution like {name}=1..100:0.5."
            raise series.bad_series(name, written, "is no range to search", remedy)
        if (goal := cls(name, word, found)).last > _MOST_STEPS:
            raise series.bad_series(name, written, "has more than 10^15 steps", "Give a coarser resolution.")
        return goal

    @property
    def last(self) -> int:
        return math.ceil(abs(self.interval.last - self.interval.first) / self.interval.resolution())

    def amount(self, index: int) -> Fraction:
        low, high = sorted((self.interval.first, self.interval.last))
        return min(low + (index if self.word == "largest" else self.last - index) * self.interval.resolution(), high)

    def text(self, index: int) -> str:
        return self.interval.text(self.amount(index))

    def unanswered(self, values: Values) -> Search:
        resolution = self.interval.text(self.interval.resolution())
        return Search(variable=self.variable, goal=self.word, variables=values, resolution=resolution)


@dataclass(frozen=True)
class Searcher:
    job: Callable[[Values], list[Point]]
    goal: Goal

    def __call__(self, values: Values) -> tuple[Search, list[Point]]:
        """What was found, and the points that were tried, by rising value."""
        goal = self.goal
        verdicts: dict[int, str] = {}
        tried: dict[int, list[Point]] = {}
        is_interrupted = False
        for index in _probes(goal.last, verdicts):
            try:
                tried[index] = self.job(values | {goal.variable: goal.text(index)})
            except KeyboardInterrupt:
                is_interrupted = True
                break
            verdicts[index] = design_verdict(tried[index])
            if is_interrupted := any(d.code == Stop.INTERRUPT for point in tried[index] for d in point.diagnostics):
                break
        good, bad = _edge(verdicts)
        if good is not None:
            is_decided = good == goal.last or bad == good + 1
        else:
            is_decided = not is_interrupted and set(verdicts.values()) == {FAIL}
        found = replace(
            goal.unanswered(values),
            value=None if good is None else goal.text(good),
            fails_at=None if bad is None else goal.text(bad),
            is_decided=is_decided,
            is_monotonic=good is None or not any(i < good and v == FAIL for i, v in verdicts.items()),
        )
        return found, [point for index in sorted(tried, key=goal.amount) for point in tried[index]]


def _edge(verdicts: dict[int, str]) -> tuple[int | None, int | None]:
    """The farthest pass, and the nearest failure beyond it."""
    good = max((index for index, verdict in verdicts.items() if verdict == PASS), default=None)
    return good, min((i for i, v in verdicts.items() if v == FAIL and (good is None or i > good)), default=None)


def _probes(last: int, verdicts: dict[int, str]) -> Iterator[int]:
    """The next index to try, given the verdicts so far. An undecided value counts for neither side."""
    yield from dict.fromkeys((0, last))
    # A deadline and a budget together may leave a window, with failures at both ends.
    for part in reversed(range(1, _SCAN)):
        if PASS not in verdicts.values() and last * part // _SCAN not in verdicts:
            yield last * part // _SCAN
    while True:
        good, bad = _edge(verdicts)
        low, high = good or 0, last if bad is None else bad
        known = sorted(index for index in verdicts if low <= index <= high)
        gaps = [(a, b) for a, b in pairwise(known) if b - a > 1]
        # Only next to a decided value can another one be expected.
        gaps = [(a, b) for a, b in gaps if a == good or b == bad]
        if not gaps or sum(verdict not in (PASS, FAIL) for verdict in verdicts.values()) >= _MOST_OPEN:
            return
        yield sum(max(gaps, key=lambda gap: gap[1] - gap[0])) // 2
