"""Breadth-first construction of a state-class graph, a slice at a time."""

from __future__ import annotations

from sysml2etpn.engine.domains import PLAIN, Domain
from sysml2etpn.engine.graph import Graph
from sysml2etpn.engine.inclusion import Inclusion
from sysml2etpn.engine.markings import CLOCKS, COUNT, FIRST_MOVE, IS_PRUNED, IS_URGENT, MOVES, QUIET_MOVES, Markings
from sysml2etpn.engine.primitives import Int, Ints, Longs, native, nogil
from sysml2etpn.engine.store import Store

BATCH: Int = 32  # successors to look up together


class Explorer:
    markings: Markings
    domain: Domain
    classes: Store
    graph: Graph
    keeps_edges: Int  # otherwise `graph` holds only each class's marking and how it was first reached
    edges: Int
    pruned: Int
    dead: Ints  # the classes in which nothing is enabled
    unsafe: Int  # the first class with two tokens in a place, or -1
    highest: Int  # the first class with the most tokens in a place
    height: Int
    widest: Int  # the first marking with the most moves
    width: Int
    batch: Ints  # for each staged successor: its source, its transition and its marking
    resume: Int  # the next move of the class that is being expanded; a wide class takes several slices
    most_clocks: Int
    is_too_wide: Int  # it stopped before a domain with more clocks than that
    skips_included: Int
    inclusion: Inclusion
    included: Int  # how many classes were skipped

    def __init__(
        self, markings: Markings, case: int, keeps_edges: bool, most_clocks: int, skips_included: bool = False
    ) -> None:
        """`case` is PLAIN, BEST or WORST. With `skips_included`, the graph is good only for which markings it reaches:
        a plain class that lies in another has one edge, which leads there and is no firing."""
        self.markings = markings
        self.domain = Domain(markings, case)
        self.classes = Store()
        self.graph = Graph()
        self.keeps_edges = keeps_edges
        self.dead, self.batch = Ints(), Ints()
        self.edges = self.pruned = self.highest = self.widest = self.width = self.height = 0
        self.unsafe = 0 if markings.height[0] > 1 else -1
        self.resume = self.is_too_wide = 0
        self.most_clocks = most_clocks
        self.skips_included = skips_included
        self.inclusion = Inclusion(self.classes)
        self.inclusion.add(0)
        self.included = 0
        if self._fits(0):
            self.domain.pack_initial()
        else:
            self.domain.packed.push(0)
        self.classes.intern(self.domain.packed)

    def footprint(self) -> int:
        return (
            self.markings.footprint() + self.classes.footprint() + self.graph.footprint() + self.inclusion.footprint()
        )

    def is_complete(self) -> bool:
        return self.graph.expanded == self.classes.size

    def bounds(self, node: int) -> list[int]:
        """The class's domain and anchor, packed."""
        packed = Longs()
        self.classes.read(node, packed)
        return packed.values()[1:]

    def is_attained(self, node: int) -> bool:
        """Whether a dead class of an anchored graph is reached at its extreme date, and not only near it."""
        return self.bounds(node)[0] == 1

    def advance(self, effort: Int, most_classes: Int) -> None:
        """Explores for about that many elementary steps, or until there are more classes than that."""
        with nogil:
            self.markings.effort = 0
            while self._can_go_on(effort) and self.classes.size <= most_classes:
                while self._can_go_on(effort) and self.batch.size < 3 * BATCH:
                    self._expand(self.graph.expanded, effort)
                self._commit()

    @native
    def _can_go_on(self, effort: Int) -> Int:
        return self.markings.effort < effort and self.graph.expanded < self.classes.size and not self.is_too_wide

    @native
    def _fits(self, marking: Int) -> Int:
        clocks = self.markings.records.data[self.markings.record.data[marking] + CLOCKS]
        if clocks > self.most_clocks:
            self.is_too_wide = 1
            self.widest = marking
            self.width = clocks
        return clocks <= self.most_clocks

    @native
    def _expand(self, node: Int, effort: Int) -> Int:
        self.classes.read(node, self.domain.packed)
        if self.skips_included and self.resume == 0 and self._skip(node):
            return 0
        self.domain.unpack()
        marking = self.domain.marking
        record = self.markings.record.data[marking]
        records = self.markings.records.data
        is_urgent = records[record + IS_URGENT]
        at = records[record + MOVES]
        if at != records[record + QUIET_MOVES] and self.domain.is_quiet():
            at = records[record + QUIET_MOVES]
        moves = records[at + COUNT]
        is_pruned = records[at + IS_PRUNED]
        if moves > self.width:
            self.width = moves
            self.widest = marking
        if moves == 0:
            self.dead.push(node)
        for index in range(self.resume, moves):
            self.resume = index
            if self.markings.effort >= effort:
                return 0
            move = at + FIRST_MOVE + 3 * index
            clock = self.markings.records.data[move + 1]
            if clock != 0 and not self.domain.can_fire(clock, is_urgent):
                continue
            link = self.markings.link(marking, move)
            if not self._fits(self.markings.links.data[link]):
                return 0
            self.domain.fire(clock, is_urgent, link)
            self._stage(node, self.markings.records.data[move])
        self.pruned += is_pruned
        return self._close(is_pruned)

    @native
    def _skip(self, node: Int) -> Int:
        larger = self.inclusion.cover(node, self.domain.packed)
        self.markings.effort += 4 * self.inclusion.compared
        if larger < 0:
            return 0
        self.classes.read(larger, self.domain.packed)
        self._stage(node, 0)
        self.included += 1
        self._close(1)  # like a pruned class, it leaves its moves to another
        return 1

    @native
    def _stage(self, node: Int, transition: Int) -> Int:
        self.classes.stage(self.domain.packed)
        self.batch.push(node)
        self.batch.push(transition)
        self.batch.push(self.domain.packed.data[0])
        self.edges += 1
        self.markings.effort += self.domain.packed.size + 8
        if self.keeps_edges:
            self.graph.label.push(transition)
            if self.domain.case != PLAIN:
                self.graph.weight.push(self.domain.weight)
        return 0

    @native
    def _close(self, is_pruned: Int) -> Int:
        self.resume = 0
        self.graph.expanded += 1
        if self.keeps_edges:
            self.graph.first.push(self.edges)
            self.graph.is_pruned.push(is_pruned)
        return 0

    @native
    def _commit(self) -> Int:
        self.classes.commit()
        batch = self.batch.data
        for index in range(self.classes.numbers.size):
            target = self.classes.numbers.data[index]
            if target == self.graph.entry.size:
                self._admit(batch[3 * index], batch[3 * index + 1], batch[3 * index + 2])
            if self.keeps_edges:
                self.graph.target.push(target)
        self.batch.size = 0
        return 0

    @native
    def _admit(self, parent: Int, transition: Int, marking: Int) -> Int:
        if self.markings.height.data[marking] > self.height:
            self.height = self.markings.height.data[marking]
            self.highest = self.graph.entry.size
            if self.unsafe < 0 and self.height > 1:
                self.unsafe = self.graph.entry.size
        self.graph.entry.push(transition)
        self.graph.parent.push(parent)
        self.graph.marking.push(marking)
        if self.skips_included:
            self.inclusion.add(marking)
        return 0
