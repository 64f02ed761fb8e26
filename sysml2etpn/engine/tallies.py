"""Sums and histograms over many runs, in memory that does not grow with their number."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.primitives import Int, Ints, Longs, Real, Reals, floor_of, log, native
from sysml2etpn.engine.watch import BEGUN, FINISHED, Watch

# A bin's width is 1/512 of its distance from the series' origin plus the series' scale. That needs no range in
# advance, so bins from any two batches of runs can be added, and a long tail does not blur the body.
BINS_A_SIDE: Int = 32768
SUMS: Int = 10


class Tallies:
    """A series is one quantity of the records of one span that meet its conditions.

    A run gives `all` records that began, `n` that finished and meet the conditions, their `sum` from the origin, and
    the `drift` from the mean of their first half to that of their second. The sums over the runs are, in order:
    all, all², n, n², n·all, sum, sum², sum·n, drift, drift².
    """

    watch: Watch
    span: Ints  # by series
    quantity: Ints  # -1 if only the records' number is wanted
    origin: Reals
    scale: Reals
    first: Ints  # by series, and one more: its conditions
    conditions: Reals  # four each: a quantity, a range, and 1 if the quantity must be inside it or 0 if outside
    sums: Reals
    slot: Ints  # by series and bin: its position in `keys`, or -1
    keys: Ints
    counts: Longs
    extremes: Reals  # two for each key
    values: Reals

    def __init__(self, watch: Watch, series: Sequence[tuple[int, int, Sequence[Sequence[float]]]]) -> None:
        self.watch = watch
        self.span, self.quantity = Ints([each[0] for each in series]), Ints([each[1] for each in series])
        self.origin, self.scale = Reals([0.0] * len(series)), Reals([1.0] * len(series))
        self.first, self.conditions = Ints([0]), Reals()
        for each in series:
            for condition in each[2]:
                for value in condition:
                    self.conditions.push(value)
            self.first.push(self.conditions.size)
        self.sums, self.values = Reals([0.0] * (SUMS * len(series))), Reals([0.0] * watch.kept)
        self.slot, self.keys, self.counts, self.extremes = Ints(), Ints(), Longs(), Reals()
        self.slot.fill(2 * BINS_A_SIDE * len(series), -1)

    def measure_from(self, gauges: Sequence[tuple[float, float]]) -> None:
        """Each series' origin and scale."""
        self.origin, self.scale = Reals([each[0] for each in gauges]), Reals([each[1] for each in gauges])

    def take(self) -> tuple[list[float], list[int], list[int], list[float]]:
        """The sums, and the keys, counts and extremes of the bins; then it starts afresh. Keys sort as values do."""
        found = self.sums.values(), self.keys.values(), self.counts.values(), self.extremes.values()
        for index in range(self.keys.size):
            self.slot.data[self.keys.data[index]] = -1
        for index in range(self.sums.size):
            self.sums.data[index] = 0.0
        self.keys.size = self.counts.size = self.extremes.size = 0
        return found

    @native
    def add_run(self) -> Int:
        watch_width = self.watch.width
        for series in range(self.span.size):
            span: Int = self.span.data[series]
            count: Int = 0
            for record in range(self.watch.recorded(span, FINISHED)):
                at: Int = watch_width * (self.watch.kept * span + record)
                if self._meets(series, at):
                    if self.quantity.data[series] >= 0:
                        value = self.watch.records.data[at + self.quantity.data[series]]
                        self.values.data[count] = value - self.origin.data[series]
                        self._bin(series, value)
                    else:
                        self.values.data[count] = 0.0
                    count += 1
            self._sum(series, self.watch.recorded(span, BEGUN), count)
        return 0

    @native
    def _meets(self, series: Int, record: Int) -> Int:
        conditions = self.conditions.data
        for at in range(self.first.data[series], self.first.data[series + 1], 4):
            value = self.watch.records.data[record + floor_of(conditions[at])]
            if (conditions[at + 1] <= value <= conditions[at + 2]) != (conditions[at + 3] > 0.0):
                return 0
        return 1

    @native
    def _sum(self, series: Int, begun: Real, count: Int) -> Int:
        half: Int = count >> 1
        total: Real = 0.0
        drift: Real = 0.0
        for index in range(count):
            total += self.values.data[index]
        for index in range(half):
            drift += (self.values.data[count - 1 - index] - self.values.data[index]) / half
        number: Real = count
        sums = self.sums.data
        at: Int = SUMS * series
        sums[at] += begun
        sums[at + 1] += begun * begun
        sums[at + 2] += number
        sums[at + 3] += number * number
        sums[at + 4] += number * begun
        sums[at + 5] += total
        sums[at + 6] += total * total
        sums[at + 7] += total * number
        sums[at + 8] += drift
        sums[at + 9] += drift * drift
        return 0

    @native
    def _bin(self, series: Int, value: Real) -> Int:
        distance = (value - self.origin.data[series]) / self.scale.data[series]
        away: Int = min(floor_of(512.0 * log(1.0 + max(distance, -distance))), BINS_A_SIDE - 1)
        key: Int = (2 * series + 1) * BINS_A_SIDE + (away if distance >= 0.0 else -1 - away)
        slot: Int = self.slot.data[key]
        if slot < 0:
            self.slot.data[key] = self.keys.size
            self.keys.push(key)
            self.counts.push(1)
            self.extremes.push(value)
            self.extremes.push(value)
        else:
            self.counts.data[slot] = self.counts.data[slot] + 1
            self.extremes.data[2 * slot] = min(self.extremes.data[2 * slot], value)
            self.extremes.data[2 * slot + 1] = max(self.extremes.data[2 * slot + 1], value)
        return 0
