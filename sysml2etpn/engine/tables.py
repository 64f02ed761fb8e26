"""A net as flat arrays, which are only read, so that threads can share them.

A bound is twice its value, less one if it is strict: `<= 3` is 6 and `< 3` is 5. So bounds compare as integers,
and the sum of `a` and `b` is `a + b + (a & b & 1)`.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain

from sysml2etpn.engine.primitives import Int, Ints, Longs, native


class Rows:
    """Row `r` is `items[starts[r]:starts[r + 1]]`."""

    starts: Ints
    items: Ints

    def __init__(self, rows: Sequence[Sequence[int]]) -> None:
        self.starts = Ints(accumulate(map(len, rows), initial=0))
        self.items = Ints(chain.from_iterable(rows))


class Tables:
    places: Int
    transitions: Int
    infinity: Int
    initial: Longs
    # Transition t has four rows of places, from row 4t: inputs, read arcs, inhibitor arcs and outputs.
    # Inputs and outputs are in order of place.
    arcs: Rows
    weights: Longs  # one for each item of `arcs`
    upper: Longs  # the bound on a transition's delay
    lower: Longs  # the bound on minus its delay
    priority: Longs
    top_priority: Int
    outranked_by: Rows
    # A transition's key is a place that it needs and that starts empty, so it is only tested while that is marked.
    key: Ints  # `places` if it has none
    keyed: Rows
    immediate_testers: Rows  # by place
    is_clock_tested: Ints  # by place: a transition that is not [0,0] tests it

    def __init__(
        self,
        initial: Sequence[int],
        arcs: Sequence[Sequence[tuple[int, int]]],
        bounds: tuple[Sequence[int], Sequence[int]],
        priority: Sequence[int],
        outranks: Sequence[tuple[int, int]],
        infinity: int,
    ) -> None:
        lower, upper = bounds
        self.places = len(initial)
        self.transitions = len(upper)
        self.infinity = infinity
        self.initial = Longs(initial)
        self.arcs = Rows([[arc[0] for arc in row] for row in arcs])
        self.weights = Longs([arc[1] for row in arcs for arc in row])
        self.lower = Longs(lower)
        self.upper = Longs(upper)
        self.priority = Longs(priority)
        self.top_priority = max(priority, default=0)
        higher: list[list[int]] = [[] for _ in upper]
        for winner, loser in outranks:
            higher[loser].append(winner)
        self.outranked_by = Rows(higher)
        self._index_places()

    @native
    def is_enabled(self, transition: Int, tokens: Longs) -> Int:
        starts = self.arcs.starts.data
        inhibitors = starts[4 * transition + 2]
        for arc in range(starts[4 * transition], starts[4 * transition + 3]):
            if (tokens.data[self.arcs.items.data[arc]] >= self.weights.data[arc]) != (arc < inhibitors):
                return 0
        return 1

    @native
    def add(self, row: Int, sign: Int, tokens: Longs) -> Int:
        """Adds a row of arcs to the tokens, or takes it from them."""
        for arc in range(self.arcs.starts.data[row], self.arcs.starts.data[row + 1]):
            tokens.data[self.arcs.items.data[arc]] += sign * self.weights.data[arc]
        return 0

    def _index_places(self) -> None:
        starts = self.arcs.starts.data
        items = self.arcs.items.data
        testers = Ints([0] * self.places)
        immediate: list[list[int]] = [[] for _ in range(self.places)]
        self.is_clock_tested = Ints([0] * self.places)
        for transition in range(self.transitions):
            for arc in range(starts[4 * transition], starts[4 * transition + 3]):
                place = items[arc]
                testers.data[place] += 1
                if self.upper.data[transition] == 0:
                    immediate[place].append(transition)
                else:
                    self.is_clock_tested.data[place] = 1
        self.immediate_testers = Rows(immediate)

        self.key = Ints()
        keyed: list[list[int]] = [[] for _ in range(self.places + 1)]
        for transition in range(self.transitions):
            key = self.places
            for arc in range(starts[4 * transition], starts[4 * transition + 2]):
                place = items[arc]
                is_needed = self.initial.data[place] == 0 and self.weights.data[arc] > 0
                if is_needed and (key == self.places or testers.data[place] < testers.data[key]):
                    key = place
            self.key.push(key)
            keyed[key].append(transition)
        self.keyed = Rows(keyed)
