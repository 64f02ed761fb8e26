"""Class inclusion: whatever can happen from a class can happen from one with the same marking and a larger domain."""

from __future__ import annotations

from sysml2etpn.engine.primitives import Int, Ints, Longs, native
from sysml2etpn.engine.store import Store

# Comparisons are paid for, so that a graph in which no class includes another is explored at nearly full speed.
CREDIT_AT_FIRST: Int = 100000
CREDIT_A_CLASS: Int = 4
CREDIT_A_FIND: Int = 2000

LARGER: Int = 1
SMALLER: Int = 2


class Inclusion:
    """Each marking has a chain of its plain classes, newest first, less those that were found to lie in another."""

    classes: Store
    newest: Ints  # by marking, or -1
    older: Ints  # by class, or -1
    credit: Int
    compared: Int  # in the last search

    def __init__(self, classes: Store) -> None:
        self.classes = classes
        self.newest, self.older = Ints(), Ints()
        self.credit = CREDIT_AT_FIRST
        self.compared = 0

    def footprint(self) -> int:
        return self.newest.footprint() + self.older.footprint()

    @native
    def add(self, marking: Int) -> Int:
        """The next class."""
        while self.newest.size <= marking:
            self.newest.push(-1)
        self.older.push(self.newest.data[marking])
        self.newest.data[marking] = self.older.size - 1
        return 0

    @native
    def cover(self, node: Int, packed: Longs) -> Int:
        """Another class that includes this one, or -1."""
        self.credit += CREDIT_A_CLASS
        self.compared = 0
        newer: Int = -1
        other: Int = self.newest.data[packed.data[0]]
        while other >= 0 and self.credit > 0:
            differs: Int = LARGER | SMALLER
            if other != node:
                self.credit -= 1
                self.compared += 1
                differs = self._compare(other, packed)
            if differs == LARGER:
                self.credit += CREDIT_A_FIND
                return other
            if differs != SMALLER:
                newer = other
            elif newer < 0:
                self.newest.data[packed.data[0]] = self.older.data[other]
            else:
                self.older.data[newer] = self.older.data[other]
            other = self.older.data[other]
        return -1

    @native
    def _compare(self, other: Int, packed: Longs) -> Int:
        """Whether some of the other's bounds are LARGER, and whether some are SMALLER. It reads no more than it must."""
        pool = self.classes.pool.data
        at = self.classes.starts.data[other]
        differs: Int = 0
        for index in range(packed.size):
            code: Int = 0
            shift: Int = 0
            byte: Int = 128
            while byte > 127:
                byte = pool[at]
                code |= (byte & 127) << shift
                shift += 7
                at += 1
            own = packed.data[index]
            if code != own:
                if code == 0 or own == 0:
                    differs |= LARGER if code == 0 else SMALLER
                else:
                    differs |= LARGER if (code if code & 1 else -code) > (own if own & 1 else -own) else SMALLER
                if differs == LARGER | SMALLER:
                    break
        return differs
