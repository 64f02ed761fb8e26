"""Spans from a start to an end, as a graph of their own beside a finished plain class graph.

A class holds every state that any path to it can be in. So a span can be anchored afresh in the class where it
starts, and its paths there give the extreme lengths over all the runs that come before it.
"""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.domains import BEST, PLAIN, Domain
from sysml2etpn.engine.explorer import Explorer
from sysml2etpn.engine.graph import Graph
from sysml2etpn.engine.markings import CLOCKS, HEADER, IS_URGENT, Markings
from sysml2etpn.engine.paths import LongestPath
from sysml2etpn.engine.primitives import Bytes, Int, Ints, Longs, native, nogil
from sysml2etpn.engine.store import Store

# What a node waits for. From 1 on it is a number of ends; below 0, the firing of transition `-1 - awaited`.
ENDED: Int = 0


class Backlog:
    """How many starts have had no end yet, in each class. One firing is its own start, then an end, then starts."""

    plain: Explorer
    initial: Int
    own: Bytes  # by transition
    ends: Bytes
    after: Longs
    is_void: Bytes  # by transition: it makes the run no run
    pending: Longs  # by class
    is_counted: Int  # every path to a class agrees on it, and no end comes without a start

    def __init__(self, plain: Explorer, initial: int, events: Sequence[tuple[bool, bool, int, bool]]) -> None:
        self.plain = plain
        self.initial = initial
        self.own, self.ends = Bytes([event[0] for event in events]), Bytes([event[1] for event in events])
        self.after, self.is_void = Longs([event[2] for event in events]), Bytes([event[3] for event in events])
        self.pending = Longs([initial])
        with nogil:
            self.is_counted = self._count(self.plain.graph)

    @native
    def _count(self, graph: Graph) -> Int:
        for node in range(1, graph.marking.size):
            self.pending.push(self._before_starts(graph.parent.data[node], graph.entry.data[node]))
            self.pending.data[node] = self.pending.data[node] + self.after.data[graph.entry.data[node]]
        for node in range(graph.expanded):
            for edge in range(graph.first.data[node], graph.first.data[node + 1]):
                label = graph.label.data[edge]
                left = self._before_starts(node, label)
                is_same: Int = left + self.after.data[label] == self.pending.data[graph.target.data[edge]]
                if not self.is_void.data[label] and (left < 0 or not is_same):
                    return 0
        return 1

    @native
    def _before_starts(self, node: Int, label: Int) -> Int:
        return self.pending.data[node] + self.own.data[label] - self.ends.data[label]


class Spans:
    """A node is a plain class, what the span still waits for, and an anchor. Node 0 has an edge to each start.

    Those edges have the label after the last transition's. A span that has ended keeps only whether it is attained.
    In the PLAIN case there are no anchors.
    """

    backlog: Backlog
    plain: Graph
    classes: Store
    markings: Markings
    domain: Domain
    is_in_order: Int  # the k-th start pairs with the k-th end, and not with the next
    nodes: Store
    graph: Graph
    node: Longs
    key: Longs
    sources: Ints  # by edge of node 0: the plain class before the start
    firings: Ints  # the same: the transition that leads from there to the start, or -1
    ended: Ints
    is_excused: Bytes  # by explored node: it has no span that could be left without an end

    def __init__(self, backlog: Backlog, case: int, is_in_order: bool) -> None:
        self.backlog = backlog
        self.plain = backlog.plain.graph
        self.classes = backlog.plain.classes
        self.markings = backlog.plain.markings
        self.domain = Domain(self.markings, case)
        self.is_in_order = is_in_order
        self.nodes, self.graph, self.node, self.key = Store(), Graph(), Longs(), Longs()
        self.sources, self.firings, self.ended, self.is_excused = Ints(), Ints(), Ints(), Bytes([1])
        self.nodes.intern(self.key)
        with nogil:
            self._find_starts()
            self._close()

    def footprint(self) -> int:
        return self.nodes.footprint() + self.graph.footprint()

    def is_complete(self) -> bool:
        return self.graph.expanded == self.nodes.size

    def ends(self) -> dict[int, bool]:
        """Each end, with whether it is attained."""
        found = {}
        for node in self.ended.values():
            self.nodes.read(node, self.node)
            found[node] = self.domain.case == PLAIN or self.node.data[2] == 1
        return found

    def advance(self, nodes: Int) -> None:
        with nogil:
            nodes += self.graph.expanded
            while self.graph.expanded < min(nodes, self.nodes.size):
                self._expand(self.graph.expanded)
                self._close()

    def stranded(self, path: LongestPath) -> int:
        """The first node from which no end can be reached, and that is dead or on a cycle; or -1."""
        of = path.components.of.data
        for node in range(self.graph.expanded):
            if path.time.data[of[node]] == -2 and not self.is_excused.data[node]:
                if self.graph.first.data[node] == self.graph.first.data[node + 1]:
                    return node
                for edge in range(self.graph.first.data[node], self.graph.first.data[node + 1]):
                    if of[self.graph.target.data[edge]] == of[node]:
                        return node
        return -1

    @native
    def _find_starts(self) -> Int:
        for ahead in range(self.backlog.initial if self.is_in_order else min(self.backlog.initial, 1)):
            self._start(0, -1, 0, ahead + 1)
        self._start_clocks(0, -1, 0, -1)
        has_clocks: Int = 0
        for label in range(self.backlog.own.size):
            if self.backlog.own.data[label] and self.markings.net.upper.data[label] != 0:
                has_clocks = 1
        for source in range(self.plain.expanded):
            for edge in range(self.plain.first.data[source], self.plain.first.data[source + 1]):
                label = self.plain.label.data[edge]
                target = self.plain.target.data[edge]
                if self.backlog.own.data[label] and self.markings.net.upper.data[label] == 0:
                    self._start(source, -1, source, -1 - label)
                for behind in range(self.backlog.after.data[label]):
                    ahead = self.backlog.pending.data[target] - behind if self.is_in_order else 1
                    self._start(source, label, target, ahead)
                if has_clocks:
                    move = self.markings.move_of(self.plain.marking.data[source], label)
                    self._start_clocks(source, label, target, self.markings.records.data[move + 2])
        return 0

    @native
    def _start_clocks(self, source: Int, label: Int, target: Int, link: Int) -> Int:
        record = self.markings.record.data[self.plain.marking.data[target]]
        for index in range(self.markings.records.data[record + CLOCKS]):
            transition = self.markings.records.data[record + HEADER + index]
            if self.backlog.own.data[transition] and (link < 0 or self.markings.links.data[link + 1 + index] == 0):
                self._start(source, label, target, -1 - transition)
        return 0

    @native
    def _start(self, source: Int, label: Int, target: Int, awaited: Int) -> Int:
        """The anchor is the domain's own bound on each delay."""
        self._begin_key(target, awaited)
        if self.domain.case != PLAIN:
            self.classes.read(target, self.node)
            clocks = self.markings.records.data[self.markings.record.data[self.node.data[0]] + CLOCKS]
            self.key.push(1)
            for clock in range(1, clocks + 1):
                self.key.push(self.node.data[clock if self.domain.case == BEST else 1 + clock * clocks])
        known = self.nodes.size
        if self.nodes.intern(self.key) == known:
            self._add_edge(0, self.backlog.own.size, 0, target)
            self.sources.push(source)
            self.firings.push(label)
        return 0

    @native
    def _begin_key(self, plain: Int, awaited: Int) -> Int:
        self.key.size = 0
        self.key.push(2 * awaited if awaited >= 0 else -1 - 2 * awaited)
        self.key.push(0 if awaited == ENDED else plain)
        return 0

    @native
    def _add_edge(self, source: Int, label: Int, weight: Int, plain: Int) -> Int:
        """To the node that was looked up last."""
        target = self.nodes.numbers.data[0]
        if target == self.graph.marking.size:
            self.graph.marking.push(self.plain.marking.data[plain])
            self.graph.parent.push(source)
            self.graph.entry.push(label)
            if self.key.data[0] == ENDED:
                self.ended.push(target)
        self.graph.target.push(target)
        self.graph.label.push(label)
        self.graph.weight.push(weight)
        return 0

    @native
    def _close(self) -> Int:
        self.graph.first.push(self.graph.target.size)
        self.graph.expanded += 1
        return 0

    @native
    def _expand(self, node: Int) -> Int:
        self.nodes.read(node, self.node)
        code = self.node.data[0]
        awaited = -1 - (code >> 1) if code & 1 else code >> 1
        plain = self.node.data[1]
        self.is_excused.push(
            awaited <= ENDED or (plain > 0 and self.backlog.is_void.data[self.plain.entry.data[plain]])
        )
        if awaited == ENDED:
            return 0
        marking = self.plain.marking.data[plain]
        is_urgent = self.markings.records.data[self.markings.record.data[marking] + IS_URGENT]
        if self.domain.case != PLAIN:
            self.classes.read(plain, self.domain.packed)
            self.domain.packed.extend(self.node, 2, self.node.size - 2)
            self.domain.unpack()
        for edge in range(self.plain.first.data[plain], self.plain.first.data[plain + 1]):
            label = self.plain.label.data[edge]
            move = self.markings.move_of(marking, label)
            left = awaited
            if label == -1 - awaited:
                left = self.backlog.pending.data[plain] + 1 if self.is_in_order else 1
            elif awaited < 0 and not self.markings.keeps_clock(marking, label, -1 - awaited):
                continue
            if left > 0:
                left -= self.backlog.ends.data[label]
            self._begin_key(self.plain.target.data[edge], left)
            if self.domain.case != PLAIN:
                self.domain.fire(self.markings.records.data[move + 1], is_urgent, self.markings.records.data[move + 2])
                width = self.markings.records.data[self.markings.record.data[self.domain.packed.data[0]] + CLOCKS] + 1
                self.key.extend(self.domain.packed, self.domain.packed.size - width, 1 if left == ENDED else width)
            self.nodes.intern(self.key)
            self._add_edge(node, label, self.domain.weight, self.plain.target.data[edge])
        return 0
