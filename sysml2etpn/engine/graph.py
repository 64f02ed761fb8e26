"""The edges of a class graph, for the algorithms that walk it."""

from __future__ import annotations

from sysml2etpn.engine.primitives import Bytes, Int, Ints, Longs


class Graph:
    """Classes are numbered breadth first from 0. Those from `expanded` on were reached, but not explored."""

    expanded: Int
    first: Ints  # by class, and one more: its edges are first[c]:first[c + 1]
    marking: Ints  # by class
    parent: Ints  # by class: the class that it was first reached from
    entry: Ints  # by class: the transition that first reached it
    is_pruned: Bytes  # by explored class
    target: Ints  # by edge
    label: Ints  # by edge: the transition
    weight: Longs  # by edge, in an anchored graph

    def __init__(self) -> None:
        self.expanded = 0
        self.first, self.marking, self.parent, self.entry = Ints([0]), Ints([0]), Ints([0]), Ints([0])
        self.target, self.label, self.weight, self.is_pruned = Ints(), Ints(), Longs(), Bytes()

    def footprint(self) -> int:
        return 4 * self.marking.footprint() + 2 * self.target.footprint() + self.weight.footprint()

    def run_to(self, node: int) -> list[int]:
        """The transitions on a path from the initial class with the fewest firings."""
        run = []
        while node != 0:
            run.append(self.entry.data[node])
            node = self.parent.data[node]
        run.reverse()
        return run

    def edges_to(self, node: int) -> list[int]:
        """The same path, as edges."""
        edges = []
        while node != 0:
            edge = self.first.data[self.parent.data[node]]
            while self.target.data[edge] != node:
                edge += 1
            edges.append(edge)
            node = self.parent.data[node]
        edges.reverse()
        return edges

    def labels(self, edges: list[int]) -> list[int]:
        return [self.label.data[edge] for edge in edges]
