"""Runs that stay among some markings for ever: they come to rest, loop while time passes, or are trapped at an instant."""

from __future__ import annotations

from sysml2etpn.engine.components import Components
from sysml2etpn.engine.explorer import Explorer
from sysml2etpn.engine.graph import Graph
from sysml2etpn.engine.markings import CLOCKS, HEADER, IS_URGENT, Markings
from sysml2etpn.engine.primitives import Bytes, Int, Ints, native, nogil


class Region:
    """The part of a plain graph that can be reached from a source, through markings that are `inside`.

    `graph` has its edges, between the same classes.
    """

    plain: Graph
    markings: Markings
    graph: Graph
    reached: Ints  # breadth first
    came_from: Ints  # by class: itself for a source, and -1 outside
    came_by: Ints
    waypoints: Ints  # the source and the number of each edge that the last loop must take

    def __init__(self, explorer: Explorer, inside: Bytes, sources: Bytes, from_initial: bool) -> None:
        """Both are by marking. With `from_initial`, no other class than the first is a source."""
        self.plain = explorer.graph
        self.markings = explorer.markings
        self.graph = Graph()
        self.graph.marking = self.plain.marking
        self.reached, self.came_from, self.came_by, self.waypoints = Ints(), Ints(), Ints(), Ints()
        candidates: Int = 1 if from_initial else self.plain.marking.size
        with nogil:
            self._search(inside, sources, candidates)
            self._keep_edges()

    @native
    def _search(self, inside: Bytes, sources: Bytes, candidates: Int) -> Int:
        self.came_from.fill(self.plain.marking.size, -1)
        self.came_by.fill(self.plain.marking.size, 0)
        at: Int = 0
        for source in range(candidates):
            if sources.data[self.plain.marking.data[source]] and self.came_from.data[source] < 0:
                self.came_from.data[source] = source
                self.reached.push(source)
            while at < self.reached.size:
                node = self.reached.data[at]
                at += 1
                if node >= self.plain.expanded:
                    continue
                for edge in range(self.plain.first.data[node], self.plain.first.data[node + 1]):
                    target = self.plain.target.data[edge]
                    if inside.data[self.plain.marking.data[target]] and self.came_from.data[target] < 0:
                        self.came_from.data[target] = node
                        self.came_by.data[target] = self.plain.label.data[edge]
                        self.reached.push(target)
        return 0

    @native
    def _keep_edges(self) -> Int:
        for node in range(self.plain.expanded):
            if self.came_from.data[node] >= 0:
                for edge in range(self.plain.first.data[node], self.plain.first.data[node + 1]):
                    if self.came_from.data[self.plain.target.data[edge]] >= 0:
                        self.graph.target.push(self.plain.target.data[edge])
                        self.graph.label.push(self.plain.label.data[edge])
            self.graph.first.push(self.graph.target.size)
        self.graph.expanded = self.plain.expanded
        return 0

    def run_to(self, node: int) -> tuple[list[int], list[int]]:
        """The transitions up to a source, and those from there."""
        run = []
        while self.came_from.data[node] != node:
            run.append(self.came_by.data[node])
            node = self.came_from.data[node]
        run.reverse()
        return self.plain.run_to(node), run

    def rest(self) -> int:
        """The first class in which nothing has to fire, or -1."""
        for index in range(self.reached.size):
            node = self.reached.data[index]
            if not self._is_urgent(node) and self._bounded_clock(node, 0) < 0:
                return node
        return -1

    def timed_loop(self, components: Components) -> list[int]:
        """The waypoints of a cycle on which time can pass without end; none if there is no such cycle."""
        is_seen = Bytes()
        is_seen.fill(components.count, 0)
        for index in range(self.reached.size):
            component = components.of.data[self.reached.data[index]]
            if not is_seen.data[component]:
                is_seen.data[component] = 1
                if self._lets_time_pass(components, component):
                    return self.waypoints.values()
        return []

    @native
    def _is_urgent(self, node: Int) -> Int:
        return self.markings.records.data[self.markings.record.data[self.plain.marking.data[node]] + IS_URGENT]

    @native
    def _bounded_clock(self, node: Int, skipped: Int) -> Int:
        """Of the enabled transitions with a clock and a finite lft, the one after that many; or -1."""
        record = self.markings.record.data[self.plain.marking.data[node]]
        for index in range(self.markings.records.data[record + CLOCKS]):
            transition = self.markings.records.data[record + HEADER + index]
            if self.markings.net.upper.data[transition] != self.markings.net.infinity:
                if skipped == 0:
                    return transition
                skipped -= 1
        return -1

    @native
    def _lets_time_pass(self, components: Components, component: Int) -> Int:
        """It does if it has a marking that may last, and every clock with an upper bound starts afresh somewhere."""
        self.waypoints.size = 0
        if not self._visit(components, component, -1):
            return 0
        first = self.waypoints.data[0]
        skipped: Int = 0
        while self._bounded_clock(first, skipped) >= 0:
            if not self._visit(components, component, self._bounded_clock(first, skipped)):
                return 0
            skipped += 1
        return 1

    @native
    def _visit(self, components: Components, component: Int, clock: Int) -> Int:
        """Adds an edge of the component that stops this clock or, for -1, leaves a marking that may last."""
        for at in range(components.starts.data[component + 1] - 1, components.starts.data[component] - 1, -1):
            node = components.members.data[at]
            if clock < 0 and self._is_urgent(node):
                continue
            for edge in range(components.start_of(node), components.end_of(node)):
                if components.of.data[self.graph.target.data[edge]] == component and (
                    clock < 0
                    or not self.markings.keeps_clock(self.plain.marking.data[node], self.graph.label.data[edge], clock)
                ):
                    self.waypoints.push(node)
                    self.waypoints.push(edge)
                    return 1
        return 0


class Traps:
    """Cycles on which no time can pass, and that only a delay could end.

    `components` are those of the transitions that can fire as soon as they are enabled, in a part of `whole`.
    """

    components: Components
    whole: Graph
    markings: Markings

    def __init__(self, components: Components, whole: Graph, markings: Markings) -> None:
        self.components = components
        self.whole = whole
        self.markings = markings

    def waypoint(self, is_excused: Bytes | None = None) -> list[int]:
        """The source and the number of an edge on one; none if there is none. `is_excused` is by class."""
        for component in range(self.components.count):
            node = self.components.members.data[self.components.starts.data[component]]
            if self._is_trap(component) and (is_excused is None or not is_excused.data[node]):
                for edge in range(self.components.start_of(node), self.components.end_of(node)):
                    if self.components.allowed.data[self.components.graph.label.data[edge]]:
                        return [node, edge]
        return []

    @native
    def _is_trap(self, component: Int) -> Int:
        for at in range(self.components.starts.data[component], self.components.starts.data[component + 1]):
            node = self.components.members.data[at]
            record = self.markings.record.data[self.whole.marking.data[node]]
            if node >= self.whole.expanded or not self.markings.records.data[record + IS_URGENT]:
                return 0
            for edge in range(self.whole.first.data[node], self.whole.first.data[node + 1]):
                is_inside: Int = self.components.of.data[self.whole.target.data[edge]] == component
                if self.components.allowed.data[self.whole.label.data[edge]] and not is_inside:
                    return 0
        return 1
