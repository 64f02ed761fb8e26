"""Breadth-first construction of a state-class graph, a slice at a time."""

from __future__ import annotations

from sysml2etpn.engine.domains import PLAIN, Domain
from sysml2etpn.engine.graph import Graph
from sysml2etpn.engine.markings import CLOCKS, HEADER, IS_PRUNED, IS_URGENT, MOVES, Markings
from sysml2etpn.engine.primitives import Int, Ints, Longs, native, nogil
from sysml2etpn.engine.store import Store


class Explorer:
    markings: Markings
    domain: Domain
    classes: Store
    graph: Graph
    keeps_edges: Int  # otherwise `graph` holds only each class's marking and the edge that first reached it
    edges: Int
    pruned: Int
    dead: Ints  # the classes in which nothing is enabled
    unsafe: Int  # the first class with two tokens in a place, or -1
    highest: Int  # the first class with the most tokens in a place
    height: Int
    widest: Int  # the first marking with the most moves
    width: Int

    def __init__(self, markings: Markings, case: int = 0, keeps_edges: bool = True) -> None:
        """`case` is PLAIN, BEST or WORST."""
        self.markings = markings
        self.domain = Domain(markings, case)
        self.classes = Store()
        self.graph = Graph()
        self.keeps_edges = keeps_edges
        self.dead = Ints()
        self.edges = self.pruned = self.highest = self.widest = self.width = self.height = 0
        self.unsafe = 0 if markings.height[0] > 1 else -1
        self.domain.pack_initial()
        self.classes.intern(self.domain.packed)

    def footprint(self) -> int:
        return self.markings.footprint() + self.classes.footprint() + self.graph.footprint()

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
            while self.markings.effort < effort and self.graph.expanded < self.classes.size <= most_classes:
                self._expand(self.graph.expanded)
                self.graph.expanded += 1

    @native
    def _expand(self, node: Int) -> Int:
        self.classes.read(node, self.domain.packed)
        self.domain.unpack()
        marking = self.domain.marking
        record = self.markings.record.data[marking]
        records = self.markings.records.data
        moves = records[record + MOVES]
        is_urgent = records[record + IS_URGENT]
        is_pruned = records[record + IS_PRUNED]
        first = record + HEADER + records[record + CLOCKS]
        if moves > self.width:
            self.width = moves
            self.widest = marking
        if moves == 0:
            self.dead.push(node)
        for index in range(moves):
            move = first + 3 * index
            clock = self.markings.records.data[move + 1]
            if clock != 0 and not self.domain.can_fire(clock, is_urgent):
                continue
            self.domain.fire(clock, is_urgent, self.markings.link(marking, move))
            target = self.classes.intern(self.domain.packed)
            if target == self.graph.entry.size:
                self._admit(node, self.markings.records.data[move])
            self.edges += 1
            self.markings.effort += self.domain.packed.size + 8
            if self.keeps_edges:
                self.graph.target.push(target)
                self.graph.label.push(self.markings.records.data[move])
                if self.domain.case != PLAIN:
                    self.graph.weight.push(self.domain.weight)
        self.pruned += is_pruned
        if self.keeps_edges:
            self.graph.first.push(self.edges)
            self.graph.is_pruned.push(is_pruned)
        return 0

    @native
    def _admit(self, parent: Int, transition: Int) -> Int:
        marking = self.domain.packed.data[0]
        if self.markings.height.data[marking] > self.height:
            self.height = self.markings.height.data[marking]
            self.highest = self.graph.entry.size
            if self.unsafe < 0 and self.height > 1:
                self.unsafe = self.graph.entry.size
        self.graph.entry.push(transition)
        self.graph.parent.push(parent)
        self.graph.marking.push(marking)
        return 0
