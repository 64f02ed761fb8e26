"""The state of one run with drawn delays, and what a firing does to it."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.draws import Draws
from sysml2etpn.engine.watch import Watch

from sysml2etpn.engine.primitives import Int, Ints, Longs, Real, Reals, native
from sysml2etpn.engine.tables import Rows, Tables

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
    testers: Rows  # by place: the arcs that test it
    owner: Ints  # by arc: twice its transition, plus 1 for an inhibitor arc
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
    due: Longs  # -1 for an event that is not settled
    passes: Longs
    energy: Reals
    used: Reals  # by place: the energy that the step there had used when it was disabled

    def __init__(self, net: Tables, draws: Draws, watch: Watch, sort: Sequence[int]) -> None:
        self.net, self.draws, self.watch = net, draws, watch
        self.sort = Ints(sort)
        self.never = net.infinity
        self.now = 0
        self.tokens, self.used = Longs(net.initial.values()), Reals([0.0] * net.places)
        self.owner, self.unmet_at_start = Ints([0] * net.weights.size), Ints([0] * net.transitions)
        starts = net.arcs.starts.data
        testers: list[list[int]] = [[] for _ in range(net.places)]
        for transition in range(net.transitions):
            for arc in range(starts[4 * transition], starts[4 * transition + 3]):
                inhibits: Int = arc >= starts[4 * transition + 2]
                testers[net.arcs.items.data[arc]].append(arc)
                self.owner.data[arc] = 2 * transition + inhibits
                if (net.initial.data[net.arcs.items.data[arc]] >= net.weights.data[arc]) == inhibits:
                    self.unmet_at_start.data[transition] += 1
        self.testers = Rows(testers)
        self.first_enabled = Ints([t for t, unmet in enumerate(self.unmet_at_start.values()) if not unmet])
        self.position = Ints([-1] * net.transitions)
        self.unmet, self.instant, self.running, self.woken = Ints(), Ints(), Ints(), Ints()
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
        starts, places, weights = self.net.arcs.starts.data, self.net.arcs.items.data, self.net.weights.data
        if self.sort.data[transition] == CUTTING:
            self.watch.spend(self.used.data[places[starts[4 * transition]]])
            self.used.data[places[starts[4 * transition]]] = 0.0
        else:
            self.watch.spend(self.energy.data[transition])
        if self.watch.is_watched.data[transition]:
            self.watch.fired(transition, self.since.data[transition], self.now, self.passes.data[transition])
        self._disable(transition)
        self.woken.size = 0
        self.woken.push(transition)
        for arc in range(starts[4 * transition], starts[4 * transition + 1]):
            self._move(places[arc], -weights[arc])
        for arc in range(starts[4 * transition + 3], starts[4 * transition + 4]):
            self._move(places[arc], weights[arc])
        for index in range(self.woken.size):
            other: Int = self.woken.data[index]
            if self.unmet.data[other] == 0 and self.position.data[other] < 0:
                self._enable(other)
        return 0

    @native
    def _move(self, place: Int, tokens: Int) -> Int:
        unmet = self.unmet.data
        before: Int = self.tokens.data[place]
        after: Int = before + tokens
        self.tokens.data[place] = after
        for at in range(self.testers.starts.data[place], self.testers.starts.data[place + 1]):
            arc: Int = self.testers.items.data[at]
            has_enough: Int = after >= self.net.weights.data[arc]
            if has_enough == (before >= self.net.weights.data[arc]):
                continue
            transition: Int = self.owner.data[arc] >> 1
            if has_enough != self.owner.data[arc] & 1:
                unmet[transition] -= 1
                if unmet[transition] == 0:
                    self.woken.push(transition)
            else:
                unmet[transition] += 1
                if self.position.data[transition] >= 0:
                    self._interrupt(transition)
        return 0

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
