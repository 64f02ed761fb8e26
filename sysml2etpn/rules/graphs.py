"""Directed graphs given by a successor function.

Importing networkx takes longer than converting a small model, and these two walks are all that the rules need.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> dict[N, int]:
    """The nodes that the roots lead to, each with its rank in a breadth-first search."""
    queue = list(dict.fromkeys(roots))
    rank = {node: index for index, node in enumerate(queue)}
    for node in queue:
        for successor in successors(node):
            if successor not in rank:
                rank[successor] = len(queue)
                queue.append(successor)
    return rank


def components(nodes: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[list[N]]:
    """The strongly connected components (Tarjan), each before those that lead to it."""
    number: dict[N, int] = {}
    low: dict[N, int] = {}  # only of the nodes that are still on the stack
    stack: list[N] = []
    found: list[list[N]] = []
    for root in nodes:
        if root in number:
            continue
        number[root] = low[root] = len(number)
        path = [(root, iter(successors(root)), len(stack))]
        stack.append(root)
        while path:
            node, rest, height = path[-1]
            for successor in rest:
                if successor not in number:
                    number[successor] = low[successor] = len(number)
                    path.append((successor, iter(successors(successor)), len(stack)))
                    stack.append(successor)
                    break
                if successor in low and number[successor] < low[node]:
                    low[node] = number[successor]
            else:
                path.pop()
                if low[node] == number[node]:
                    found.append(stack[height:])
                    for member in stack[height:]:
                        del low[member]
                    del stack[height:]
                elif low[node] < low[path[-1][0]]:
                    low[path[-1][0]] = low[node]
    return found
