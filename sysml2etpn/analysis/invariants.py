"""The minimal invariants of a sparse integer matrix, in exact arithmetic (Farkas' elimination)."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

Vector = dict[int, int]  # without its zeros

_MOST_WORK = 15_000_000  # entries touched: a few seconds


@dataclass(slots=True, eq=False)
class _Row:
    weights: Vector  # a positive combination of the matrix's rows
    rest: Vector  # what that adds up to


def minimal_invariants(matrix: Sequence[Vector], most: int) -> list[Vector] | None:
    """Every v ≥ 0 with v·matrix = 0 whose support holds no other's; None if there are too many to find."""
    return _Elimination(matrix).run(len(matrix) + 10 * most)


class _Elimination:
    """The rows are at all times the minimal invariants of the columns that have been eliminated."""

    def __init__(self, matrix: Sequence[Vector]) -> None:
        self.by_column: dict[int, dict[_Row, None]] = defaultdict(dict)
        self.by_first: dict[int, dict[_Row, None]] = defaultdict(dict)
        self.count = self.work = 0
        for index, row in enumerate(matrix):
            self._add(_Row({index: 1}, row))

    def run(self, most_rows: int) -> list[Vector] | None:
        queue = [(self._cost(column), column) for column in self.by_column]
        heapq.heapify(queue)
        while queue:
            cost, column = heapq.heappop(queue)
            if (current := self._cost(column)) > cost:
                heapq.heappush(queue, (current, column))
            elif not self._eliminate(column, most_rows):
                return None
        return [row.weights for rows in self.by_first.values() for row in rows]

    def _cost(self, column: int) -> tuple[int, int]:
        """First the columns that add the fewest rows; of those, the ones with short rows, so that a chain is halved."""
        rows = self.by_column[column]
        self.work += len(rows)
        positive = sum(row.rest[column] > 0 for row in rows)
        return positive * (len(rows) - positive) - len(rows), sum(len(row.weights) for row in rows)

    def _eliminate(self, column: int, most_rows: int) -> bool:
        rows, combined = list(self.by_column[column]), []
        negative = [row for row in rows if row.rest[column] < 0]
        for one in (row for row in rows if row.rest[column] > 0):
            for other in negative:
                if self._are_adjacent(one, other):
                    combined.append(_combination(one, other, column))
                if self.work > _MOST_WORK or self.count + len(combined) > most_rows:
                    return False
        for row in rows:
            self._remove(row)
        for row in combined:
            self._add(row)
        return True

    def _are_adjacent(self, one: _Row, other: _Row) -> bool:
        """Whether their combination is minimal: no third row lies within their joint support."""
        support = one.weights.keys() | other.weights.keys()
        self.work += 4 * (len(support) + len(one.rest) + len(other.rest))
        for first in support:
            for row in self.by_first.get(first, ()):
                self.work += 1
                if row is not one and row is not other and row.weights.keys() <= support:
                    return False
        return True

    def _add(self, row: _Row) -> None:
        self.count += 1
        self.by_first[min(row.weights)][row] = None
        for column in row.rest:
            self.by_column[column][row] = None

    def _remove(self, row: _Row) -> None:
        self.count -= 1
        del self.by_first[min(row.weights)][row]
        for column in row.rest:
            del self.by_column[column][row]


def _combination(one: _Row, other: _Row, column: int) -> _Row:
    a, b = -other.rest[column], one.rest[column]

    def summed(left: Vector, right: Vector) -> Vector:
        return {at: value for at in left | right if (value := a * left.get(at, 0) + b * right.get(at, 0))}

    weights, rest = summed(one.weights, other.weights), summed(one.rest, other.rest)
    divisor = gcd(*weights.values())
    return _Row(*({at: value // divisor for at, value in vector.items()} for vector in (weights, rest)))
