"""A condition on markings, as code for a small stack machine, worked out once for each marking."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.graph import Graph
from sysml2etpn.engine.markings import COUNT, MOVES, Markings
from sysml2etpn.engine.primitives import Bytes, Int, Longs, native, nogil

# An instruction is an operation and two arguments, a and b.
PUSH: Int = 0  # a
ADD_TOKENS: Int = 1  # b times the tokens of place a, to the top
PUSH_IS_DEAD: Int = 2
SKIP: Int = 3  # a instructions
SKIP_UNLESS: Int = 4  # the same, if the top is 0; it is dropped
# These replace the two values on top with one.
PLUS: Int = 5
TIMES: Int = 6
QUOTIENT: Int = 7  # toward zero
REMAINDER: Int = 8
COMPARE: Int = 9  # the bits of a say whether it holds for less, equal and greater
BIT_AND: Int = 10
BIT_OR: Int = 11
BIT_XOR: Int = 12
SHIFT_UP: Int = 13
SHIFT_DOWN: Int = 14

UNDEFINED: Int = 2  # beside false and true: a division by zero, or a number beyond the engine's


class Condition:
    markings: Markings
    code: Longs
    stack: Longs
    tokens: Longs
    changes: Longs
    truth: Bytes  # by marking
    is_undefined: Int
    scanned: Int  # classes

    def __init__(self, markings: Markings, code: Sequence[int]) -> None:
        self.markings = markings
        self.code = Longs(code)
        self.stack = Longs([0] * (len(code) // 3 + 1))
        self.tokens, self.changes, self.truth = Longs(markings.net.initial.values()), Longs(), Bytes()
        self.is_undefined = self.scanned = 0

    def advance(self, effort: Int) -> bool:
        """Works out more markings, for about that many instructions. Says whether it has done all that are known."""
        with nogil:
            while self.truth.size < self.markings.record.size and effort > 0:
                self.truth.push(self._at(self.truth.size))
                effort -= self.code.size // 3 + self.changes.size + 1
        return self.truth.size == self.markings.record.size

    def first(self, graph: Graph, least: Int) -> int:
        """The first class with at least that truth, or -1. It goes on from where it was, and needs all markings."""
        while self.scanned < graph.marking.size:
            if self.truth.data[graph.marking.data[self.scanned]] >= least:
                return self.scanned
            self.scanned += 1
        return -1

    @native
    def _at(self, marking: Int) -> Int:
        self.markings.store.read(marking, self.changes)
        changes = self.changes.data
        for index in range(0, self.changes.size, 2):
            self.tokens.data[changes[index]] = changes[index + 1]
        self.is_undefined = 0
        value = self._run(marking)
        for index in range(0, self.changes.size, 2):
            self.tokens.data[changes[index]] = self.markings.net.initial.data[changes[index]]
        return UNDEFINED if self.is_undefined else 1 if value else 0

    @native
    def _run(self, marking: Int) -> Int:
        code = self.code.data
        stack = self.stack.data
        top: Int = 0
        at: Int = 0
        while at < self.code.size:
            operation = code[at]
            argument = code[at + 1]
            at += 3
            if operation == ADD_TOKENS:
                if self.tokens.data[argument] != 0:
                    stack[top] = self._bounded(stack[top] + self._times(self.tokens.data[argument], code[at - 1]))
            elif operation == PUSH:
                top += 1
                stack[top] = argument
            elif operation == SKIP_UNLESS:
                at += 0 if stack[top] else 3 * argument
                top -= 1
            elif operation == SKIP:
                at += 3 * argument
            elif operation == PUSH_IS_DEAD:
                top += 1
                records = self.markings.records.data
                stack[top] = 0 if records[records[self.markings.record.data[marking] + MOVES] + COUNT] else 1
            else:
                top -= 1
                stack[top] = self._apply(operation, argument, stack[top], stack[top + 1])
        return stack[top]

    @native
    def _apply(self, operation: Int, argument: Int, left: Int, right: Int) -> Int:
        if operation == COMPARE:
            return argument >> (0 if left < right else 1 if left == right else 2) & 1
        if operation == PLUS:
            return self._bounded(left + right)
        if operation == TIMES:
            return self._times(left, right)
        if BIT_AND <= operation <= BIT_XOR:
            return left & right if operation == BIT_AND else left | right if operation == BIT_OR else left ^ right
        if (right == 0) if operation <= REMAINDER else not 0 <= right < 61:
            self.is_undefined = 1
            return 0
        if operation <= REMAINDER:
            whole = max(left, -left) // max(right, -right) * (1 if (left < 0) == (right < 0) else -1)
            return whole if operation == QUOTIENT else left - whole * right
        one: Int = 1
        return self._times(left, one << right) if operation == SHIFT_UP else left >> right

    @native
    def _times(self, left: Int, right: Int) -> Int:
        size = max(right, -right)
        if size > 1 and max(left, -left) > self.markings.net.infinity // size:
            self.is_undefined = 1
            return 0
        return left * right

    @native
    def _bounded(self, value: Int) -> Int:
        if max(value, -value) > self.markings.net.infinity:
            self.is_undefined = 1
            return 0
        return value
