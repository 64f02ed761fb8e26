"""Longest and shortest paths to the end, comparing time first and energy second.

A path's time is doubled, and is one nearer to its rivals if open bounds keep runs from attaining it.
A sum that reaches the graph's infinity raises OverflowError.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sysml2etpn.engine.components import Components
from sysml2etpn.engine.graph import Graph
from sysml2etpn.engine.primitives import Bytes, Int, Ints, Longs, native, nogil

ATTAINED: Int = 1
APPROACHED: Int = 2


def _end_flags(graph: Graph, ends: Mapping[int, bool], is_timed: bool) -> Bytes:
    flags = Bytes()
    flags.fill(graph.marking.size, 0)
    for node, is_attained in ends.items():
        flags.data[node] = ATTAINED if is_attained or not is_timed else APPROACHED
    return flags


class Router:
    """Paths with the fewest edges inside a component."""

    components: Components
    graph: Graph
    came_from: Ints  # by class; -1 outside a search
    queue: Ints

    def __init__(self, components: Components) -> None:
        self.components = components
        self.graph = components.graph
        self.came_from, self.queue = Ints(), Ints()
        self.came_from.fill(self.graph.marking.size, -1)

    def route(self, source: Int, goal: Int) -> list[int]:
        with nogil:
            self._search(source, goal)
        edges = []
        while goal != source:
            before = self.came_from.data[goal]
            edge = self.components.start_of(before)
            while self.graph.target.data[edge] != goal or not self._is_allowed(edge):
                edge += 1
            edges.append(edge)
            goal = before
        for index in range(self.queue.size):
            self.came_from.data[self.queue.data[index]] = -1
        edges.reverse()
        return edges

    @native
    def _is_allowed(self, edge: Int) -> Int:
        return self.components.allowed.data[self.graph.label.data[edge]]

    @native
    def _search(self, source: Int, goal: Int) -> Int:
        of = self.components.of.data
        came_from = self.came_from.data
        came_from[source] = source
        self.queue.size = 0
        self.queue.push(source)
        at: Int = 0
        while came_from[goal] < 0 and at < self.queue.size:
            node = self.queue.data[at]
            at += 1
            for edge in range(self.components.start_of(node), self.components.end_of(node)):
                target = self.graph.target.data[edge]
                if came_from[target] < 0 and of[target] == of[source] and self._is_allowed(edge):
                    came_from[target] = node
                    self.queue.push(target)
        return 0


class LongestPath:
    """By components: inside one, either nothing is spent or a cycle makes the path unbounded."""

    components: Components
    graph: Graph
    cost: Longs  # by transition
    ends: Bytes
    is_timed: Int
    infinity: Int
    overflows: Int
    time: Longs  # by component: to the end; -2 if that cannot be reached
    energy: Longs
    leaves_from: Ints  # by component: the class where the path leaves it, or ends
    leaves_by: Ints  # the edge, or -1
    loop_from: Ints  # by component: the source of an edge inside it that costs something, or -1
    loop_by: Ints

    def __init__(
        self, components: Components, cost: Sequence[int], ends: Mapping[int, bool], is_timed: bool, infinity: int
    ) -> None:
        """`ends` says of each end whether it is attained. Unless `is_timed`, only energy counts."""
        self.components = components
        self.graph = components.graph
        self.cost = Longs(cost)
        self.ends = _end_flags(self.graph, ends, is_timed)
        self.is_timed = is_timed
        self.infinity = infinity
        self.overflows = 0
        self.time, self.energy = Longs(), Longs()
        self.leaves_from, self.leaves_by, self.loop_from, self.loop_by = Ints(), Ints(), Ints(), Ints()
        with nogil:
            for component in range(components.count):
                self._settle(component)
        if self.overflows:
            raise OverflowError

    @native
    def _sum(self, first: Int, second: Int) -> Int:
        if first == self.infinity or second == self.infinity:
            return self.infinity
        if first + second >= self.infinity:
            self.overflows = 1
            return 0
        return first + second

    @native
    def _settle(self, component: Int) -> Int:
        time: Int = -2
        energy: Int = 0
        leaves_from: Int = -1
        leaves_by: Int = -1
        loop_from: Int = -1
        loop_by: Int = -1
        loop_rank: Int = 0  # 2 if the loop takes time, 1 if only energy
        for at in range(self.components.starts.data[component], self.components.starts.data[component + 1]):
            node = self.components.members.data[at]
            if self.ends.data[node]:
                time = 0 if self.ends.data[node] == ATTAINED else -1
                leaves_from = node
            for edge in range(self.components.start_of(node), self.components.end_of(node)):
                ticks = self.graph.weight.data[edge] if self.is_timed else 0
                cost = self.cost.data[self.graph.label.data[edge]]
                beyond = self.components.of.data[self.graph.target.data[edge]]
                if beyond == component:
                    rank = 2 if ticks > 0 else 1 if cost > 0 else 0
                    if rank > loop_rank:
                        loop_rank, loop_from, loop_by = rank, node, edge
                elif self.time.data[beyond] > -2:
                    ticks = self._sum(ticks if ticks == self.infinity else 2 * ticks, self.time.data[beyond])
                    cost = self._sum(cost, self.energy.data[beyond])
                    if ticks > time or (ticks == time and cost > energy):
                        time, energy, leaves_from, leaves_by = ticks, cost, node, edge
        self.time.push(self.infinity if loop_rank == 2 and time > -2 else time)
        self.energy.push(self.infinity if loop_rank == 1 else energy)
        self.leaves_from.push(leaves_from)
        self.leaves_by.push(leaves_by)
        self.loop_from.push(loop_from)
        self.loop_by.push(loop_by)
        return 0

    def totals(self) -> tuple[int, int] | None:
        """The time and the energy of the path; None if no end can be reached."""
        top = self.components.of.data[0]
        return None if self.time.data[top] == -2 else (self.time.data[top], self.energy.data[top])

    def edges(self, until_loop: bool) -> tuple[list[int], list[int]]:
        """The path and no cycle; or, `until_loop`, the path up to a cycle that makes it unbounded, and that cycle."""
        router = Router(self.components)
        wants_time = self.time.data[self.components.of.data[0]] == self.infinity
        path: list[int] = []
        node: Int = 0
        while True:
            component = self.components.of.data[node]
            edge = self.loop_by.data[component]
            if until_loop and edge >= 0 and (not wants_time or self.graph.weight.data[edge] > 0):
                source = self.loop_from.data[component]
                cycle = [edge, *router.route(self.graph.target.data[edge], source)]
                # The cycle is shown from where the path meets it.
                inward = router.route(node, source)
                on_cycle = {self.graph.target[step]: index + 1 for index, step in enumerate(cycle)}
                for step in inward:
                    if node in on_cycle:
                        break
                    path.append(step)
                    node = self.graph.target.data[step]
                return path, cycle[on_cycle[node] :] + cycle[: on_cycle[node]]
            if node != self.leaves_from.data[component]:
                path += router.route(node, self.leaves_from.data[component])
            edge = self.leaves_by.data[component]
            if edge < 0:
                return path, []
            path.append(edge)
            node = self.graph.target.data[edge]


class ShortestPath:
    """Dijkstra's search. It also serves an unfinished graph: nothing beyond the frontier is nearer than that."""

    graph: Graph
    cost: Longs
    ends: Bytes
    is_timed: Int
    infinity: Int
    overflows: Int
    time: Longs  # by class
    energy: Longs
    came_from: Ints
    came_by: Ints
    heap: Ints
    position: Ints  # by class: where it is in the heap, or -1
    end: Int  # the nearest end, or -1
    frontier: Int  # the nearest class that was not explored, or -1 if it is farther than the end

    def __init__(
        self, graph: Graph, cost: Sequence[int], ends: Mapping[int, bool], is_timed: bool, infinity: int
    ) -> None:
        self.graph = graph
        self.cost = Longs(cost)
        self.ends = _end_flags(graph, ends, is_timed)
        self.is_timed = is_timed
        self.infinity = infinity
        self.overflows = 0
        self.time, self.energy = Longs(), Longs()
        self.came_from, self.came_by, self.heap, self.position = Ints(), Ints(), Ints(), Ints()
        self.end = self.frontier = -1
        with nogil:
            self._search()
        if self.overflows:
            raise OverflowError

    @native
    def _search(self) -> Int:
        size = self.graph.marking.size
        self.time.fill(size, self.infinity)
        self.energy.fill(size, 0)
        self.came_from.fill(size, 0)
        self.came_by.fill(size, 0)
        self.position.fill(size, -1)
        self._relax(0, 0, 0)
        while self.heap.size > 0:
            node = self._pop()
            if self.ends.data[node]:
                self.end = node
                break
            if node >= self.graph.expanded:
                if self.frontier < 0:
                    self.frontier = node
                continue
            for edge in range(self.graph.first.data[node], self.graph.first.data[node + 1]):
                target = self.graph.target.data[edge]
                time = self.time.data[node] + (2 * self.graph.weight.data[edge] if self.is_timed else 0)
                if self._relax(target, time, self.energy.data[node] + self.cost.data[self.graph.label.data[edge]]):
                    self.came_from.data[target] = node
                    self.came_by.data[target] = edge
        return 0

    @native
    def _relax(self, node: Int, time: Int, energy: Int) -> Int:
        time += self.ends.data[node] == APPROACHED
        if time >= self.infinity or energy >= self.infinity:
            self.overflows = 1
            return 0
        if time > self.time.data[node] or (time == self.time.data[node] and energy >= self.energy.data[node]):
            return 0
        self.time.data[node] = time
        self.energy.data[node] = energy
        at: Int = self.position.data[node]
        if at < 0:
            at = self.heap.size
            self.heap.push(node)
        while at > 0 and self._is_nearer(node, self.heap.data[at - 1 >> 1]):
            self._place(self.heap.data[at - 1 >> 1], at)
            at = at - 1 >> 1
        self._place(node, at)
        return 1

    @native
    def _pop(self) -> Int:
        heap = self.heap.data
        nearest = heap[0]
        self.heap.size -= 1
        last = heap[self.heap.size]
        at: Int = 0
        while 2 * at + 1 < self.heap.size:
            child = 2 * at + 1
            if child + 1 < self.heap.size and self._is_nearer(heap[child + 1], heap[child]):
                child += 1
            if not self._is_nearer(heap[child], last):
                break
            self._place(heap[child], at)
            at = child
        self._place(last, at)
        self.position.data[nearest] = -1
        return nearest

    @native
    def _is_nearer(self, one: Int, other: Int) -> Int:
        if self.time.data[one] != self.time.data[other]:
            return self.time.data[one] < self.time.data[other]
        return self.energy.data[one] < self.energy.data[other]

    @native
    def _place(self, node: Int, at: Int) -> Int:
        self.heap.data[at] = node
        self.position.data[node] = at
        return 0

    def totals(self, node: Int) -> tuple[int, int]:
        return self.time.data[node], self.energy.data[node]

    def edges(self) -> list[int]:
        path = []
        node = self.end
        while node != 0:
            path.append(self.came_by.data[node])
            node = self.came_from.data[node]
        path.reverse()
        return path
