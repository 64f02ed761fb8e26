"""Strongly connected components (Tarjan, without recursion), and what recurs in them."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.graph import Graph
from sysml2etpn.engine.primitives import Bytes, Int, Ints, native, nogil


class Components:
    """Numbered so that every edge leads to the same component or to a lower one."""

    graph: Graph
    allowed: Bytes  # by transition: its edges count
    only_pruned: Int  # only the edges out of pruned classes count
    count: Int
    of: Ints  # by class
    members: Ints  # component k has members[starts[k]:starts[k + 1]]
    starts: Ints

    def __init__(self, graph: Graph, allowed: Sequence[bool], only_pruned: bool = False) -> None:
        self.graph = graph
        self.allowed = Bytes(allowed)
        self.only_pruned = only_pruned
        self.count = 0
        self.of, self.members, self.starts = Ints(), Ints(), Ints([0])
        low, stack, calls = Ints(), Ints(), Ints()
        with nogil:
            self.of.fill(self.graph.marking.size, -1)
            low.fill(self.graph.marking.size, 0)
            for root in range(self.graph.marking.size):
                if self.of.data[root] < 0:
                    self._search(root, low, stack, calls)

    @native
    def end_of(self, node: Int) -> Int:
        """Where the class's edges end; 0 if none of them counts."""
        if node >= self.graph.expanded or (self.only_pruned and not self.graph.is_pruned.data[node]):
            return 0
        return self.graph.first.data[node + 1]

    @native
    def start_of(self, node: Int) -> Int:
        return self.graph.first.data[node] if node < self.graph.expanded else 0

    @native
    def _search(self, root: Int, low: Ints, stack: Ints, calls: Ints) -> Int:
        # A class's height on `stack` serves as its index. `calls` holds a height and the next edge for each caller.
        of = self.of.data
        node = root
        stack.push(node)
        height = stack.size
        low.data[node] = height
        edge = self.start_of(node)
        while True:
            if edge < self.end_of(node):
                target: Int = self.graph.target.data[edge]
                if of[target] < 0 and self.allowed.data[self.graph.label.data[edge]]:
                    if low.data[target] == 0:
                        calls.push(height)
                        calls.push(edge)
                        node = target
                        stack.push(node)
                        height = stack.size
                        low.data[node] = height
                        edge = self.start_of(node)
                        continue
                    low.data[node] = min(low.data[node], low.data[target])
                edge += 1
                continue
            if low.data[node] == height:
                while stack.size >= height:
                    stack.size -= 1
                    of[stack.data[stack.size]] = self.count
                    self.members.push(stack.data[stack.size])
                self.starts.push(self.members.size)
                self.count += 1
            if calls.size == 0:
                return 0
            calls.size -= 2
            height = calls.data[calls.size]
            edge = calls.data[calls.size + 1]
            node = stack.data[height - 1]

    def back_edges(self, most: Int) -> list[tuple[int, int]]:
        """Edges, each with its source, that stay in a component and lead to no later class. Each cycle has one."""
        found: list[tuple[int, int]] = []
        for node in range(self.graph.expanded):
            for edge in range(self.start_of(node), self.end_of(node)):
                target = self.graph.target.data[edge]
                is_back = target <= node and self.of.data[target] == self.of.data[node]
                if is_back and self.allowed.data[self.graph.label.data[edge]]:
                    found.append((node, edge))
                    if len(found) == most:
                        return found
        return found


class Recurrence:
    """What fires at all, what fires on a cycle, and what the bottom components hold: those with no way out."""

    components: Components
    bottoms: Ints  # the first class of each
    fires: Bytes  # by transition
    recurs: Bytes  # by transition
    bottoms_firing: Ints  # by transition: how many bottom components fire it
    bottoms_holding: Ints  # by marking

    def __init__(self, components: Components, markings: Int) -> None:
        self.components = components
        transitions = components.allowed.size
        self.bottoms, self.bottoms_holding = Ints(), Ints()
        self.fires, self.recurs = Bytes([0] * transitions), Bytes([0] * transitions)
        self.bottoms_firing = Ints([0] * transitions)
        last_firing, last_holding = Ints([-1] * transitions), Ints()
        with nogil:
            self.bottoms_holding.fill(markings, 0)
            last_holding.fill(markings, -1)
            for component in range(components.count):
                if self._scan(component):
                    self._tally(component, last_firing, last_holding)

    @native
    def _scan(self, component: Int) -> Int:
        """Notes what fires in the component, and says whether it is a bottom one."""
        is_bottom: Int = 1
        for at in range(self.components.starts.data[component], self.components.starts.data[component + 1]):
            node = self.components.members.data[at]
            if node >= self.components.graph.expanded:
                return 0
            for edge in range(self.components.start_of(node), self.components.end_of(node)):
                label = self.components.graph.label.data[edge]
                self.fires.data[label] = 1
                if self.components.of.data[self.components.graph.target.data[edge]] != component:
                    is_bottom = 0
                elif self.components.allowed.data[label]:
                    self.recurs.data[label] = 1
        return is_bottom

    @native
    def _tally(self, component: Int, last_firing: Ints, last_holding: Ints) -> Int:
        first = self.components.graph.expanded
        holding = self.bottoms_holding.data
        firing = self.bottoms_firing.data
        for at in range(self.components.starts.data[component], self.components.starts.data[component + 1]):
            node: Int = self.components.members.data[at]
            first = min(first, node)
            marking = self.components.graph.marking.data[node]
            if last_holding.data[marking] != component:
                last_holding.data[marking] = component
                holding[marking] += 1
            for edge in range(self.components.start_of(node), self.components.end_of(node)):
                label = self.components.graph.label.data[edge]
                if last_firing.data[label] != component:
                    last_firing.data[label] = component
                    firing[label] += 1
        self.bottoms.push(first)
        return 0

    def has_common_marking(self) -> bool:
        for marking in range(self.bottoms_holding.size):
            if self.bottoms_holding.data[marking] == self.bottoms.size:
                return True
        return False

    def holds(self, bottom: Int, marking: Int = -1, transition: Int = -1) -> bool:
        """Whether the component of that class has the marking, or fires the transition."""
        component = self.components.of.data[bottom]
        for at in range(self.components.starts.data[component], self.components.starts.data[component + 1]):
            node = self.components.members.data[at]
            if self.components.graph.marking.data[node] == marking:
                return True
            for edge in range(self.components.start_of(node), self.components.end_of(node)):
                if self.components.graph.label.data[edge] == transition:
                    return True
        return False
