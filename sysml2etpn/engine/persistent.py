"""One order of independent [0,0] transitions.

While a [0,0] transition is enabled no time passes. Take it and its rivals for the same tokens as a set. If nothing
that can fire before the first of them depends on any of them, each run can be reordered to start with one of them,
at the same dates and with the same clocks afterwards, and no place's peak is lower. So only they need to be fired.
A transition whose place in the order shows in what is asked, a visible one, is never moved forward in that way.
"""

from __future__ import annotations

from sysml2etpn.engine.primitives import Int, Ints, Longs, native
from sysml2etpn.engine.tables import Tables

# What may happen to a place. Each is one shifted by the row of that kind of arc.
TAKEN: Int = 1
READ: Int = 2
INHIBITS: Int = 4
GIVEN: Int = 8
AWAITED: Int = 16

UNSEEN: Int = 0
PENDING: Int = 1  # queued, or waiting for a place
POSSIBLE: Int = 2

EFFORT: Int = 20000  # arcs to look at in one marking before no further set is tried


class PersistentSets:
    """The closure holds what may fire at this instant while the set does not. It may hold more than that, so it is
    extended from marking to marking, and begun afresh only when it is in the way: long branches stay linear."""

    net: Tables
    tokens: Longs
    is_quiet: Int  # it is known that no transition with eft > 0 can fire at this instant
    is_visible: Ints
    chosen: Ints
    is_chosen: Ints
    claimed: Ints  # by place: a chosen transition takes from it
    level: Int
    effort: Int
    flags: Ints
    flagged: Ints
    state: Ints
    seen: Ints
    queue: Ints
    awaited: Ints
    first_waiter: Ints
    next_waiter: Ints
    awaited_tokens: Longs
    seeds: Ints
    held: Ints  # chosen transitions that the closure passed over

    def __init__(self, net: Tables, tokens: Longs, is_quiet: bool, is_visible: Ints) -> None:
        self.net = net
        self.tokens = tokens
        self.is_quiet = is_quiet
        self.is_visible = is_visible
        self.level = self.effort = 0
        self.chosen, self.flagged, self.seen, self.queue = Ints(), Ints(), Ints(), Ints()
        self.awaited, self.seeds, self.held = Ints(), Ints(), Ints()
        self.is_chosen = Ints([0] * net.transitions)
        self.state = Ints([0] * net.transitions)
        self.next_waiter = Ints([0] * net.transitions)
        self.claimed = Ints([0] * (net.places + 1))
        self.flags = Ints([0] * (net.places + 1))
        self.first_waiter = Ints([-1] * net.places)
        self.awaited_tokens = Longs([0] * net.places)

    @native
    def narrow(self, moves: Ints, candidates: Ints, level: Int) -> Int:
        """Cuts `moves` down to a persistent set, and says whether that left any out.

        `candidates` are the transitions whose key is marked; `level` is the priority of the [0,0] moves.
        """
        if level != self.level:
            self._forget()
            self.level = level
        self.seeds.size = 0
        for is_stale in range(2):
            for index in range(moves.size):
                move = moves.data[index]
                if self.net.upper.data[move] == 0 and (self.state.data[move] == POSSIBLE) == is_stale:
                    self.seeds.push(move)
        self.effort = 0
        for index in range(self.seeds.size):
            if index > 1 and self.effort > EFFORT:
                break
            self._choose(self.seeds.data[index], moves)
            found: Int = 0
            if self.chosen.size < moves.size and not self._shows():
                if index == 0 and self.seen.size > 0:
                    found = self._is_independent(candidates)
                if not found:
                    self._forget()
                    found = self._is_independent(candidates)
            self._release()
            if found:
                moves.size = 0
                for member in range(self.chosen.size):
                    moves.push(self.chosen.data[member])
                return 1
        return 0

    @native
    def _choose(self, seed: Int, moves: Ints) -> Int:
        starts = self.net.arcs.starts.data
        places = self.net.arcs.items.data
        self.chosen.size = 0
        self._add(seed)
        before: Int = 0
        while before < self.chosen.size:
            before = self.chosen.size
            self.effort += moves.size
            for index in range(moves.size):
                move = moves.data[index]
                for arc in range(starts[4 * move], starts[4 * move + 2]):
                    if self.claimed.data[places[arc]] and not self.is_chosen.data[move]:
                        self._add(move)
        return 0

    @native
    def _add(self, transition: Int) -> Int:
        self.chosen.push(transition)
        self.is_chosen.data[transition] = 1
        for arc in range(self.net.arcs.starts.data[4 * transition], self.net.arcs.starts.data[4 * transition + 1]):
            self.claimed.data[self.net.arcs.items.data[arc]] = 1
        return 0

    @native
    def _shows(self) -> Int:
        for index in range(self.chosen.size):
            if self.is_visible.data[self.chosen.data[index]]:
                return 1
        return 0

    @native
    def _release(self) -> Int:
        starts = self.net.arcs.starts.data
        for index in range(self.chosen.size):
            transition = self.chosen.data[index]
            self.is_chosen.data[transition] = 0
            for arc in range(starts[4 * transition], starts[4 * transition + 1]):
                self.claimed.data[self.net.arcs.items.data[arc]] = 0
        return 0

    @native
    def _is_independent(self, candidates: Ints) -> Int:
        self._close(candidates)
        starts = self.net.arcs.starts.data
        for index in range(self.chosen.size):
            transition = self.chosen.data[index]
            for row in range(4):
                for arc in range(starts[4 * transition + row], starts[4 * transition + row + 1]):
                    place = self.net.arcs.items.data[arc]
                    if row == 0:
                        clash = TAKEN | READ | GIVEN  # taking before another gives would hide a peak
                    elif row == 1:
                        clash = TAKEN
                    elif row == 2:
                        clash = GIVEN
                    else:  # giving before another takes may save a clock that would have restarted
                        clash = INHIBITS | (TAKEN if self.net.is_clock_tested.data[place] else 0)
                    if self.flags.data[place] & clash:
                        return 0
            if self.level < self.net.top_priority and self._may_raise_level(transition):
                return 0
        return 1

    @native
    def _may_raise_level(self, transition: Int) -> Int:
        """Whether firing it may enable a transition that outranks the others."""
        starts = self.net.arcs.starts.data
        testers = self.net.immediate_testers.starts.data
        found: Int = 0
        self.net.add(4 * transition, -1, self.tokens)
        self.net.add(4 * transition + 3, 1, self.tokens)
        for row in range(0, 4, 3):
            for arc in range(starts[4 * transition + row], starts[4 * transition + row + 1]):
                place = self.net.arcs.items.data[arc]
                at: Int = testers[place]
                while at < testers[place + 1] and not found:
                    other = self.net.immediate_testers.items.data[at]
                    found = self.net.priority.data[other] > self.level and self._obstacle(other) < 0
                    at += 1
        self.net.add(4 * transition + 3, -1, self.tokens)
        self.net.add(4 * transition, 1, self.tokens)
        return found

    @native
    def _obstacle(self, transition: Int) -> Int:
        """A place that keeps the transition disabled whatever the closure fires, or -1."""
        starts = self.net.arcs.starts.data
        for arc in range(starts[4 * transition], starts[4 * transition + 3]):
            place = self.net.arcs.items.data[arc]
            has_enough: Int = self.tokens.data[place] >= self.net.weights.data[arc]
            self.effort += 1
            if arc < starts[4 * transition + 2]:
                if not has_enough and not self.flags.data[place] & GIVEN:
                    return place
            elif has_enough and not self.flags.data[place] & TAKEN:
                return place
        return -1

    @native
    def _close(self, candidates: Ints) -> Int:
        for index in range(self.awaited.size):
            place = self.awaited.data[index]
            if self.awaited_tokens.data[place] != self.tokens.data[place]:
                self._wake(place)
        for index in range(self.held.size):
            if self.flags.data[self.net.key.data[self.held.data[index]]] & GIVEN:
                self._enqueue(self.held.data[index])
        self.held.size = 0
        for index in range(candidates.size):
            self._enqueue(candidates.data[index])
        while self.queue.size > 0:
            self.queue.size -= 1
            self._examine(self.queue.data[self.queue.size])
        return 0

    @native
    def _enqueue(self, transition: Int) -> Int:
        if self.state.data[transition] == UNSEEN:
            self.state.data[transition] = PENDING
            self.queue.push(transition)
        return 0

    @native
    def _examine(self, transition: Int) -> Int:
        self.state.data[transition] = UNSEEN
        if self.is_chosen.data[transition]:
            self.held.push(transition)
            return 0
        if self.net.upper.data[transition] == 0 and self.net.priority.data[transition] < self.level:
            return 0
        if self.net.lower.data[transition] < 0 and (self.is_quiet or not self.net.is_enabled(transition, self.tokens)):
            return 0  # a clock that starts at this instant cannot end at it
        self.seen.push(transition)
        place = self._obstacle(transition)
        if place >= 0:
            if not self.flags.data[place] & AWAITED:
                self._flag(place, AWAITED)
                self.awaited.push(place)
            self.state.data[transition] = PENDING
            self.awaited_tokens.data[place] = self.tokens.data[place]
            self.next_waiter.data[transition] = self.first_waiter.data[place]
            self.first_waiter.data[place] = transition
            return 0
        self.state.data[transition] = POSSIBLE
        starts = self.net.arcs.starts.data
        for row in range(4):
            for arc in range(starts[4 * transition + row], starts[4 * transition + row + 1]):
                self._flag(self.net.arcs.items.data[arc], 1 << row)
        return 0

    @native
    def _flag(self, place: Int, flag: Int) -> Int:
        if self.flags.data[place] & flag:
            return 0
        if self.flags.data[place] == 0:
            self.flagged.push(place)
        self.flags.data[place] = self.flags.data[place] | flag
        if flag & (TAKEN | GIVEN):
            self._wake(place)
        if flag == GIVEN:
            for at in range(self.net.keyed.starts.data[place], self.net.keyed.starts.data[place + 1]):
                self._enqueue(self.net.keyed.items.data[at])
        return 0

    @native
    def _wake(self, place: Int) -> Int:
        waiter = self.first_waiter.data[place]
        self.first_waiter.data[place] = -1
        while waiter >= 0:
            self.queue.push(waiter)
            waiter = self.next_waiter.data[waiter]
        return 0

    @native
    def _forget(self) -> Int:
        for index in range(self.flagged.size):
            self.flags.data[self.flagged.data[index]] = 0
            self.first_waiter.data[self.flagged.data[index]] = -1
        for index in range(self.seen.size):
            self.state.data[self.seen.data[index]] = UNSEEN
        self.flagged.size = self.seen.size = self.awaited.size = self.held.size = 0
        return 0
