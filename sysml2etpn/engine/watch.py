"""What one simulated run shows: the spans that begin and end in it, with their time, energy and counts."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.primitives import Int, Ints, Longs, Real, Reals, native
from sysml2etpn.engine.tables import Rows

# What a firing does to a span, in the order in which it is done. The last is done by an enabling instead.
BEGAN_EARLIER: Int = 0  # one began when the transition was enabled
FINISHES: Int = 1
BEGINS: Int = 2
REACHES: Int = 3

# A span's state.
BEGUN: Int = 0
FINISHED: Int = 1
SPAN_SIZE: Int = 2


class Watch:
    """The first `skipped` occurrences of each span are let pass, and the next `kept` are recorded.

    A record has `width` quantities: the time, the energy, and each count. Until its span finishes it holds the
    totals at its beginning.
    """

    width: Int
    skipped: Int
    kept: Int
    initial: Longs  # by span: how many begin at the start
    is_in_order: Ints  # by span: the k-th to begin is the k-th to finish; else one firing finishes all
    events: Rows  # by transition: four times a span, plus what happens to it
    counted: Rows  # by transition: the quantities that its firing counts in
    is_watched: Ints  # by transition
    totals: Reals
    earlier: Reals  # by transition: the totals when it was enabled
    states: Longs
    dates: Longs  # by record: when it began
    records: Reals
    missing: Int  # how many spans have records left to finish

    def __init__(
        self,
        spans: Sequence[tuple[int, bool]],
        events: Sequence[Sequence[int]],
        counted: Sequence[Sequence[int]],
        sizes: tuple[int, int, int],
    ) -> None:
        self.width, self.skipped, self.kept = sizes
        self.initial, self.is_in_order = Longs([span[0] for span in spans]), Ints([span[1] for span in spans])
        self.events, self.counted = Rows(events), Rows(counted)
        self.is_watched = Ints([bool(row or counted[index]) for index, row in enumerate(events)])
        self.totals, self.earlier = Reals([0.0] * self.width), Reals([0.0] * (self.width * len(events)))
        self.states = Longs([0] * (SPAN_SIZE * len(spans)))
        self.dates = Longs([0] * (self.kept * len(spans)))
        self.records = Reals([0.0] * (self.width * self.dates.size))
        self.missing = 0

    @native
    def reset(self) -> Int:
        for quantity in range(self.width):
            self.totals.data[quantity] = 0.0
        self.missing = self.initial.size
        for span in range(self.initial.size):
            self.states.data[SPAN_SIZE * span + BEGUN] = self.states.data[SPAN_SIZE * span + FINISHED] = 0
            for _ in range(min(self.initial.data[span], self.skipped + self.kept)):
                self._begin(span, 0, self.totals, 0)
        return 0

    @native
    def spend(self, energy: Real) -> Int:
        self.totals.data[1] = self.totals.data[1] + energy
        return 0

    @native
    def enabled(self, transition: Int, now: Int) -> Int:
        for quantity in range(self.width):
            self.earlier.data[self.width * transition + quantity] = self.totals.data[quantity]
        for at in range(self.events.starts.data[transition], self.events.starts.data[transition + 1]):
            if self.events.items.data[at] & 3 == REACHES:
                self.finish(self.events.items.data[at] >> 2, now)
        return 0

    @native
    def fired(self, transition: Int, since: Int, now: Int, passes: Int) -> Int:
        for at in range(self.counted.starts.data[transition], self.counted.starts.data[transition + 1]):
            self.totals.data[self.counted.items.data[at]] = self.totals.data[self.counted.items.data[at]] + passes
        for at in range(self.events.starts.data[transition], self.events.starts.data[transition + 1]):
            event: Int = self.events.items.data[at]
            if event & 3 == BEGAN_EARLIER:
                self._begin(event >> 2, since, self.earlier, self.width * transition)
            elif event & 3 == FINISHES:
                self.finish(event >> 2, now)
            elif event & 3 == BEGINS:
                self._begin(event >> 2, now, self.totals, 0)
        return 0

    @native
    def recorded(self, span: Int, state: Int) -> Int:
        """How many of the span's records have BEGUN, or have FINISHED."""
        return min(max(self.states.data[SPAN_SIZE * span + state] - self.skipped, 0), self.kept)

    @native
    def finish(self, span: Int, now: Int) -> Int:
        states = self.states.data
        at: Int = SPAN_SIZE * span
        while states[at + FINISHED] < states[at + BEGUN]:
            index: Int = states[at + FINISHED] - self.skipped
            states[at + FINISHED] += 1
            if 0 <= index < self.kept:
                record: Int = self.kept * span + index
                self.records.data[self.width * record] = now - self.dates.data[record]
                for quantity in range(1, self.width):
                    cell: Int = self.width * record + quantity
                    self.records.data[cell] = self.totals.data[quantity] - self.records.data[cell]
                if index == self.kept - 1:
                    self.missing -= 1
            if self.is_in_order.data[span]:
                break
        return 0

    @native
    def _begin(self, span: Int, date: Int, totals: Reals, first: Int) -> Int:
        states = self.states.data
        index: Int = states[SPAN_SIZE * span + BEGUN] - self.skipped
        states[SPAN_SIZE * span + BEGUN] += 1
        if 0 <= index < self.kept:
            record: Int = self.kept * span + index
            self.dates.data[record] = date
            for quantity in range(1, self.width):
                self.records.data[self.width * record + quantity] = totals.data[first + quantity]
        return 0
