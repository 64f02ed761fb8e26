"""The untimed half of the firing rule, worked out once for each marking and shared by all its classes."""

from __future__ import annotations

from collections.abc import Container, Mapping

from sysml2etpn.engine.persistent import PersistentSets
from sysml2etpn.engine.primitives import Int, Ints, Longs, native
from sysml2etpn.engine.store import Store
from sysml2etpn.engine.tables import Tables

# A marking's record: these four fields, then the transitions that have a clock.
CLOCKS: Int = 0
IS_URGENT: Int = 1  # a [0,0] transition is enabled
MOVES: Int = 2  # where its list of moves is
QUIET_MOVES: Int = 3  # the same, for classes in which no transition with eft > 0 can fire at once
HEADER: Int = 4

# A list of moves: these two fields, then three for each move: its transition, its clock (from 1; 0 if it has none)
# and its link (-1 until it is fired).
COUNT: Int = 0
IS_PRUNED: Int = 1  # some moves were left out
FIRST_MOVE: Int = 2


class Markings:
    """A marking is stored as the places where it differs from the initial one, in order, with their tokens.

    [0,0] and [0,∞) transitions need no clock, since their remaining delay is always their static interval.
    A link holds the next marking and, for each of its clocks, the clock that it continues (0 if it starts afresh).
    """

    net: Tables
    reduces: Int
    ceiling: Longs  # by place: it stops counting there
    clocks_waits: Int
    store: Store
    record: Longs
    records: Ints
    links: Ints
    height: Longs  # by marking: the most tokens in a changed place (in any place, for the initial one)
    overlaps: Int  # somewhere time passes for a clock and for another transition at once
    effort: Int
    tokens: Longs  # the initial marking, except during a call
    kept: Ints
    clock: Ints
    before: Longs
    after: Longs
    candidates: Ints
    enabled: Ints
    moves: Ints
    sets: PersistentSets
    quiet_sets: PersistentSets

    def __init__(
        self, net: Tables, reduces: bool, ceilings: Mapping[int, int], clocks_waits: bool, visible: Container[int] = ()
    ) -> None:
        """With `clocks_waits`, [0,∞) transitions get clocks too. The reduction keeps the order of the `visible`."""
        self.net = net
        self.reduces = reduces and net.outranked_by.items.size == 0
        self.ceiling = Longs([ceilings.get(place, net.infinity) for place in range(net.places)])
        self.clocks_waits = clocks_waits
        self.store = Store()
        self.record, self.before, self.after = Longs([0]), Longs(), Longs()
        self.records, self.links, self.candidates, self.enabled, self.moves = Ints(), Ints(), Ints(), Ints(), Ints()
        self.height = Longs([max(net.initial.values(), default=0)])
        self.overlaps = self.effort = 0
        self.tokens = Longs(net.initial.values())
        self.kept = Ints([0] * net.transitions)
        self.clock = Ints([-1] * net.transitions)
        is_visible = Ints([transition in visible for transition in range(net.transitions)])
        self.sets = PersistentSets(net, self.tokens, False, is_visible)
        self.quiet_sets = PersistentSets(net, self.tokens, True, is_visible)
        self.store.intern(self.after)
        self._describe(0, self.reduces)

    def footprint(self) -> int:
        return self.store.footprint() + 2 * self.record.footprint() + self.records.footprint() + self.links.footprint()

    def changes(self, marking: int) -> dict[int, int]:
        """The tokens in the places where the marking differs from the initial one."""
        self.store.read(marking, self.before)
        values = self.before.values()
        return dict(zip(values[::2], values[1::2], strict=True))

    def clocks(self, marking: int) -> list[int]:
        at = self.record.data[marking]
        return [self.records.data[at + HEADER + index] for index in range(self.records.data[at + CLOCKS])]

    def moves_of(self, marking: int) -> list[int]:
        at = self.records.data[self.record.data[marking] + MOVES]
        return [self.records.data[at + FIRST_MOVE + 3 * index] for index in range(self.records.data[at + COUNT])]

    def is_urgent(self, marking: int) -> bool:
        return self.records.data[self.record.data[marking] + IS_URGENT] != 0

    def follow(self, marking: int, transition: int) -> tuple[int, int, list[int]]:
        """The next marking, the clock of the transition, and the clocks that the next marking continues."""
        at = self.records.data[self.record.data[marking] + MOVES]
        for index in range(self.records.data[at + COUNT]):
            move = at + FIRST_MOVE + 3 * index
            if self.records.data[move] == transition:
                link = self.link(marking, move)
                target = self.links.data[link]
                count = self.records.data[self.record.data[target] + CLOCKS]
                return target, self.records.data[move + 1], [self.links.data[link + 1 + k] for k in range(count)]
        raise ValueError(f"transition {transition} cannot fire")

    def widen(self, marking: int) -> None:
        """From now on, every move of this marking is explored."""
        self.store.read(marking, self.after)
        self._load(self.after)
        self._describe(marking, 0)
        self._unload(self.after)

    @native
    def move_of(self, marking: Int, transition: Int) -> Int:
        """Where in `records` the move is by which an exploration has fired the transition."""
        for field in range(MOVES, QUIET_MOVES + 1):
            at = self.records.data[self.record.data[marking] + field]
            for index in range(self.records.data[at + COUNT]):
                move = at + FIRST_MOVE + 3 * index
                if self.records.data[move] == transition and self.records.data[move + 2] >= 0:
                    return move
        return -1

    @native
    def keeps_clock(self, marking: Int, fired: Int, transition: Int) -> Int:
        """Whether the transition's clock runs on through a firing that has been explored."""
        link = self.records.data[self.move_of(marking, fired) + 2]
        record = self.record.data[self.links.data[link]]
        for index in range(self.records.data[record + CLOCKS]):
            if self.records.data[record + HEADER + index] == transition:
                return self.links.data[link + 1 + index]
        return 0

    @native
    def link(self, marking: Int, move: Int) -> Int:
        """Where in `links` the move leads; `move` is its position in `records`."""
        if self.records.data[move + 2] >= 0:
            return self.records.data[move + 2]
        transition = self.records.data[move]
        first = self.record.data[marking] + HEADER
        count = self.records.data[first - HEADER + CLOCKS]
        self.store.read(marking, self.before)
        self._load(self.before)
        self.net.add(4 * transition, -1, self.tokens)
        for index in range(count):
            other = self.records.data[first + index]
            if other != transition and self.net.is_enabled(other, self.tokens):
                self.kept.data[other] = index + 1
        self.net.add(4 * transition + 3, 1, self.tokens)
        height = self._gather(transition)
        target = self.store.intern(self.after)
        if target == self.record.size:
            self.record.push(0)
            self.height.push(height)
            self._describe(target, self.reduces)
        self._unload(self.after)

        link = self.links.size
        self.links.push(target)
        at = self.record.data[target]
        for index in range(self.records.data[at + CLOCKS]):
            self.links.push(self.kept.data[self.records.data[at + HEADER + index]])
        for index in range(count):
            self.kept.data[self.records.data[first + index]] = 0
        self.records.data[move + 2] = link
        self.effort += self.after.size + self.candidates.size
        return link

    @native
    def _load(self, changes: Longs) -> Int:
        for index in range(0, changes.size, 2):
            self.tokens.data[changes.data[index]] = changes.data[index + 1]
        return 0

    @native
    def _unload(self, changes: Longs) -> Int:
        for index in range(0, changes.size, 2):
            self.tokens.data[changes.data[index]] = self.net.initial.data[changes.data[index]]
        return 0

    @native
    def _gather(self, transition: Int) -> Int:
        """Lists the changed places in `after`, by merging three sorted lists. Returns the height."""
        starts = self.net.arcs.starts.data
        places = self.net.arcs.items.data
        tokens = self.tokens.data
        old: Int = 0
        taken: Int = starts[4 * transition]
        given: Int = starts[4 * transition + 3]
        height: Int = 0
        self.after.size = 0
        while True:
            place = self.before.data[old] if old < self.before.size else self.net.places
            if taken < starts[4 * transition + 1] and places[taken] < place:
                place = places[taken]
            if given < starts[4 * transition + 4] and places[given] <= place:
                place = places[given]
                given += 1
                tokens[place] = min(tokens[place], self.ceiling.data[place])
            if place == self.net.places:
                return height
            if old < self.before.size and self.before.data[old] == place:
                old += 2
            if taken < starts[4 * transition + 1] and places[taken] == place:
                taken += 1
            if tokens[place] != self.net.initial.data[place]:
                self.after.push(place)
                self.after.push(tokens[place])
                height = max(height, tokens[place])

    @native
    def _find_enabled(self) -> Int:
        starts = self.net.keyed.starts.data
        self.candidates.size = self.enabled.size = 0
        for index in range(0, self.after.size + 1, 2):
            place = self.after.data[index] if index < self.after.size else self.net.places
            for at in range(starts[place], starts[place + 1]):
                transition = self.net.keyed.items.data[at]
                self.candidates.push(transition)
                if self.net.is_enabled(transition, self.tokens):
                    self.enabled.push(transition)
        return 0

    @native
    def _describe(self, marking: Int, reduces: Int) -> Int:
        """Writes the record of the marking that is in `after` and in `tokens`."""
        self._find_enabled()
        upper = self.net.upper.data
        at = self.records.size
        self.record.data[marking] = at
        for _ in range(HEADER):
            self.records.push(0)
        clocks: Int = 0
        is_urgent: Int = 0
        level: Int = 0
        for index in range(self.enabled.size):
            transition = self.enabled.data[index]
            self.clock.data[transition] = 0
            if upper[transition] == 0:
                if not is_urgent or self.net.priority.data[transition] > level:
                    level = self.net.priority.data[transition]
                is_urgent = 1
            elif upper[transition] != self.net.infinity or self.net.lower.data[transition] != 0 or self.clocks_waits:
                clocks += 1
                self.clock.data[transition] = clocks
                self.records.push(transition)
        if clocks > 0 and self.enabled.size > 1 and not is_urgent:
            self.overlaps = 1

        self.records.data[at + CLOCKS] = clocks
        self.records.data[at + IS_URGENT] = is_urgent
        self.records.data[at + MOVES] = self.records.size
        self.records.data[at + QUIET_MOVES] = self.records.size
        self._list_moves(self.sets, level, reduces and is_urgent)
        if reduces and is_urgent and clocks > 0 and self.moves.size > 1:
            self.records.data[at + QUIET_MOVES] = self.records.size
            self._list_moves(self.quiet_sets, level, 1)
        for index in range(self.enabled.size):
            self.clock.data[self.enabled.data[index]] = -1
        return 0

    @native
    def _list_moves(self, sets: PersistentSets, level: Int, narrows: Int) -> Int:
        self.moves.size = 0
        for index in range(self.enabled.size):
            transition = self.enabled.data[index]
            if self.net.upper.data[transition] == 0:
                if not self._is_outranked(transition, level):
                    self.moves.push(transition)
            elif not sets.is_quiet or self.net.lower.data[transition] == 0:
                self.moves.push(transition)
        is_pruned: Int = 0
        if narrows and self.moves.size > 1:
            is_pruned = sets.narrow(self.moves, self.candidates, level)
            self.effort += sets.effort
        self.records.push(self.moves.size)
        self.records.push(is_pruned)
        for index in range(self.moves.size):
            self.records.push(self.moves.data[index])
            self.records.push(self.clock.data[self.moves.data[index]])
            self.records.push(-1)
        return 0

    @native
    def _is_outranked(self, transition: Int, level: Int) -> Int:
        starts = self.net.outranked_by.starts.data
        for at in range(starts[transition], starts[transition + 1]):
            if self.clock.data[self.net.outranked_by.items.data[at]] >= 0:
                return 1
        return self.net.priority.data[transition] < level
