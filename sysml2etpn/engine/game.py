"""The state of one run with drawn delays, and what a firing does to it."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.draws import Draws
from sysml2etpn.engine.primitives import Int, Ints, Longs, Real, Reals, native
from sysml2etpn.engine.tables import Rows, Tables
from sysml2etpn.engine.watch import Watch

# What a transition's firing takes.
FREE: Int = 0  # no time and no energy
DRAWN: Int = 1
UNTIMED: Int = 2  # an event whose delay is settled only when time is about to pass
CUTTING: Int = 3  # the part of its energy that the step in its place had used


class Game:
    """A transition draws its delay when it is enabled, and keeps it as long as the firing rule keeps its clock."""

    net: Tables
    draws: Draws
    watch: Watch
    sort: Ints  # by transition
    never: Int  # a date after every other
    tests: Rows  # by place, for each arc that tests it: twice its transition, plus 1 for an inhibitor arc
    needs: Longs  # the weight of each of those arcs
    unmet_at_start: Ints
    first_enabled: Ints
    now: Int
    tokens: Longs
    unmet: Ints  # by transition: how many of its arcs keep it from being enabled
    position: Ints  # by transition: where it is in `instant` or `running`, or -1
    instant: Ints  # the enabled [0,0] transitions
    running: Ints  # the other enabled ones
    woken: Ints
    since: Longs
    due: Longs  # below 0 for an event that is to be settled at the date -1 - due
    passes: Longs
    energy: Reals
    used: Reals  # by place: the energy that the step there had used when it was disabled

    def __init__(self, net: Tables, draws: Draws, watch: Watch, sort: Sequence[int]) -> None:
        self.net, self.draws, self.watch = net, draws, watch
        self.sort = Ints(sort)
        self.never = net.infinity
        self.now = 0
        self.tokens, self.used = Longs(net.initial.values()), Reals([0.0] * net.places)
        self.unmet_at_start = Ints([0] * net.transitions)
        starts = net.arcs.starts.data
        tests: list[list[tuple[int, int]]] = [[] for _ in range(net.places)]
        for transition in range(net.transitions):
            for arc in range(starts[4 * transition], starts[4 * transition + 3]):
                inhibits: Int = arc >= starts[4 * transition + 2]
                tests[net.arcs.items.data[arc]].append((2 * transition + inhibits, net.weights.data[arc]))
                if (net.initial.data[net.arcs.items.data[arc]] >= net.weights.data[arc]) == inhibits:
                    self.unmet_at_start.data[transition] += 1
        self.tests = Rows([[test[0] for test in row] for row in tests])
        self.needs = Longs([test[1] for row in tests for test in row])
        self.first_enabled = Ints([t for t, unmet in enumerate(self.unmet_at_start.values()) if not unmet])
        self.position = Ints([-1] * net.transitions)
        self.unmet, self.instant, self.running = Ints(), Ints(), Ints()
        self.woken = Ints([0] * (2 * self.needs.size + 1))
        self.since, self.due = Longs([0] * net.transitions), Longs([0] * net.transitions)
        self.passes, self.energy = Longs([1] * net.transitions), Reals([0.0] * net.transitions)

    @native
    def reset(self) -> Int:
        while self.instant.size:
            self._disable(self.instant.data[0])
        while self.running.size:
            self._disable(self.running.data[0])
        for place in range(self.net.places):
            self.tokens.data[place] = self.net.initial.data[place]
            self.used.data[place] = 0.0
        self.now = self.unmet.size = 0
        self.unmet.extend(self.unmet_at_start, 0, self.net.transitions)
        self.watch.reset()
        for index in range(self.first_enabled.size):
            self._enable(self.first_enabled.data[index])
        return 0

    @native
    def fire(self, transition: Int) -> Int:
        if self.sort.data[transition] == CUTTING:
            place: Int = self.net.arcs.items.data[self.net.arcs.starts.data[4 * transition]]
            self.watch.spend(self.used.data[place])
            self.used.data[place] = 0.0
        elif self.sort.data[transition] == DRAWN:
            self.watch.spend(self.energy.data[transition])
        if self.watch.is_watched.data[transition]:
            self.watch.fired(transition, self.since.data[transition], self.now, self.passes.data[transition])
        self._disable(transition)
        self.woken.data[0] = transition
        count = self._move(4 * transition + 3, 1, self._move(4 * transition, -1, 1))
        for index in range(count):
            other: Int = self.woken.data[index]
            if self.unmet.data[other] == 0 and self.position.data[other] < 0:
                self._enable(other)
        return 0

    @native
    def _move(self, row: Int, sign: Int, count: Int) -> Int:
        """Adds or takes a row of arcs. What that may have enabled goes to `woken`, whose new count is returned."""
        places, weights, tokens = self.net.arcs.items.data, self.net.weights.data, self.tokens.data
        starts, tests, needs, unmet = self.tests.starts.data, self.tests.items.data, self.needs.data, self.unmet.data
        for arc in range(self.net.arcs.starts.data[row], self.net.arcs.starts.data[row + 1]):
            place: Int = places[arc]
            before: Int = tokens[place]
            after: Int = before + sign * weights[arc]
            tokens[place] = after
            for at in range(starts[place], starts[place + 1]):
                has_enough: Int = after >= needs[at]
                if has_enough == (before >= needs[at]):
                    continue
                transition: Int = tests[at] >> 1
                if has_enough != tests[at] & 1:
                    unmet[transition] -= 1
                    self.woken.data[count] = transition
                    count += 1
                else:
                    unmet[transition] += 1
                    if self.position.data[transition] >= 0:
                        self._interrupt(transition)
        return count

    @native
    def _enable(self, transition: Int) -> Int:
        self.since.data[transition] = self.now
        if self.sort.data[transition] == DRAWN:
            self.draws.draw(transition)
            self.due.data[transition] = self.now + self.draws.time
            self.passes.data[transition] = self.draws.passes
            self.energy.data[transition] = self.draws.energy
        elif self.sort.data[transition] == UNTIMED:
            self.due.data[transition] = -1
        if self.net.upper.data[transition] == 0:
            self.position.data[transition] = self.instant.size
            self.instant.push(transition)
        else:
            self.position.data[transition] = self.running.size
            self.running.push(transition)
        if self.watch.is_watched.data[transition]:
            self.watch.enabled(transition, self.now)
        return 0

    @native
    def _interrupt(self, transition: Int) -> Int:
        length: Int = self.due.data[transition] - self.since.data[transition]
        arc: Int = self.net.arcs.starts.data[4 * transition]
        if self.energy.data[transition] > 0.0 and length > 0 and arc < self.net.arcs.starts.data[4 * transition + 1]:
            done: Real = self.now - self.since.data[transition]
            self.used.data[self.net.arcs.items.data[arc]] = self.energy.data[transition] * (done / length)
        return self._disable(transition)

    @native
    def _disable(self, transition: Int) -> Int:
        if self.net.upper.data[transition] == 0:
            return self._remove(transition, self.instant)
        return self._remove(transition, self.running)

    @native
    def _remove(self, transition: Int, enabled: Ints) -> Int:
        enabled.size -= 1
        last: Int = enabled.data[enabled.size]
        enabled.data[self.position.data[transition]] = last
        self.position.data[last] = self.position.data[transition]
        self.position.data[transition] = -1
        return 0
