"""What the runs say of one series. Runs are independent; the occurrences within a run need not be."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from sysml2etpn.analysis.simulation.intervals import critical, order_statistics, proportion

QUANTILES = (0.5, 0.9, 0.95, 0.99, 0.999)
_SURE = 4.0  # standard errors
_NOTABLE = 0.05  # of the mean


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value and its confidence interval. An end is None where the runs are too few to give it."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Spread:
    """How a time or an energy was spread, over `count` values."""

    count: int
    mean: Estimate
    quantiles: dict[float, Estimate]
    bins: tuple[tuple[float, float, int], ...] = field(repr=False)  # in order: its least, its greatest, how many

    @property
    def least(self) -> float:
        return self.bins[0][0]

    @property
    def greatest(self) -> float:
        return self.bins[-1][1]

    @cached_property
    def _before(self) -> list[int]:
        return list(accumulate((count for _, _, count in self.bins), initial=0))

    def count_up_to(self, value: float) -> float:
        """Within a bin, the values count as evenly spread."""
        index = bisect_right(self.bins, value, key=lambda each: each[1])
        if index == len(self.bins) or value < self.bins[index][0]:
            return self._before[index]
        low, high, count = self.bins[index]
        return self._before[index] + 1 + (count - 2) * (value - low) / (high - low)


class Tally:
    """The sums are those of the engine's `Tallies`."""

    def __init__(self, unit: Fraction, origin: float) -> None:
        self.unit, self.origin = unit, origin
        self.runs = 0
        self.sums = [0.0] * 10
        self.bins: dict[int, list[float]] = {}  # least, greatest, count

    @property
    def trials(self) -> int:
        return int(self.sums[0])

    @property
    def hits(self) -> int:
        return int(self.sums[2])

    def probability(self, confidence: float) -> Estimate | None:
        """Occurrences in one run count for as many independent ones as their variance between runs allows."""
        trials, squares, hits, hit_squares, products = self.sums[:5]
        if not trials:
            return None
        share, effective = hits / trials, trials
        if squares > trials:
            variance = (hit_squares - 2 * share * products + share * share * squares) / trials**2
            effective = trials * trials / squares
            if variance > 0 and self.runs > 1:
                doubt = (critical(confidence) / critical(confidence, self.runs)) ** 2 * (1 - 1 / self.runs)
                effective = max(effective, min(trials, doubt * share * (1 - share) / variance))
        return Estimate(share, *proportion(share, effective, confidence))

    def mean(self, confidence: float) -> Estimate | None:
        count, squares, _, total, total_squares, products = self.sums[2:8]
        if not count:
            return None
        offset, runs = total / count, count * count / squares
        if runs <= 1.5:
            return Estimate(self._real(self.origin + offset), None, None)
        variance = max(0.0, total_squares - 2 * offset * products + offset * offset * squares) / count**2
        margin = critical(confidence, max(runs, 2)) * math.sqrt(variance * runs / (runs - 1))
        return Estimate(*(self._real(max(0.0, self.origin + offset + side * margin)) for side in (0, -1, 1)))

    def gauge(self) -> tuple[float, float]:
        """An origin and a scale for more such values: the least, and a quarter of the way to about the median."""
        values = sorted({value for low, high, _ in self.bins.values() for value in (low, high)}) or [0.0]
        return values[0], max(1.0, (values[(len(values) - 1) // 2] - values[0]) / 4)

    def drifts(self) -> bool:
        """Whether the later occurrences of a run are clearly longer or shorter than the earlier ones."""
        if not self.hits or self.runs < 30:
            return False
        total, squares = self.sums[8:]
        is_sure = total * total > _SURE**2 * (squares - total * total / self.runs)
        return is_sure and abs(total) / self.runs > _NOTABLE * (self.origin + self.sums[5] / self.hits)

    def spread(self, confidence: float) -> Spread | None:
        mean = self.mean(confidence)
        if mean is None or not self.bins:
            return None
        ordered = (self.bins[key] for key in sorted(self.bins))
        bins = tuple((self._real(low), self._real(high), int(count)) for low, high, count in ordered)
        upto = list(accumulate(count for _, _, count in bins))
        runs = max(1, math.floor(self.hits**2 / self.sums[3] + 1e-6))  # at worst, a run's occurrences are all alike
        quantiles = {}
        for share in QUANTILES:
            rank = max(1, math.ceil(share * self.hits - 1e-9))
            index = bisect_left(upto, rank)
            low, high, count = bins[index]
            value = high - (high - low) * (upto[index] - rank) / max(count - 1, 1)
            first, last = (-(-end * self.hits // runs) for end in order_statistics(share, runs, confidence))
            least = bins[bisect_left(upto, first)][0] if first >= 1 else None
            most = bins[bisect_left(upto, last)][1] if last <= self.hits else None
            quantiles[share] = Estimate(value, least, most)
        return Spread(self.hits, mean, quantiles, bins)

    def _real(self, value: float) -> float:
        above, below = value.as_integer_ratio()
        return above * self.unit.numerator / (below * self.unit.denominator)
