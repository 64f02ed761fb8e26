"""From a predicate to the code of the engine's stack machine."""

from __future__ import annotations

from sysml2etpn.analysis.predicates import Dead, Operation, Predicate, Tokens
from sysml2etpn.engine import conditions as machine

_COMPARISONS = {"<": 1, "==": 2, "<=": 3, ">": 4, "!=": 5, ">=": 6}
_ARITHMETIC = {
    "+": machine.PLUS, "*": machine.TIMES, "/": machine.QUOTIENT, "%": machine.REMAINDER,
    "&": machine.BIT_AND, "|": machine.BIT_OR, "^": machine.BIT_XOR, "<<": machine.SHIFT_UP, ">>": machine.SHIFT_DOWN,
}  # fmt: skip


def instructions(predicate: Predicate) -> list[int]:
    writer = _Writer()
    writer.write(predicate)
    return writer.code


class _Writer:
    def __init__(self) -> None:
        self.code: list[int] = []

    def write(self, node: Predicate) -> None:
        match node:
            case Tokens(places, offset):
                self._add(machine.PUSH, offset)
                for place, weight in places:
                    self._add(machine.ADD_TOKENS, place, weight)
            case Dead():
                self._add(machine.PUSH_IS_DEAD)
            case Operation("&&" | "||" as operator, operands):
                self._junction(operands, operator == "&&")
            case Operation("!", (operand,)):
                self.write(operand)
                self._negate()
            case Operation("?:", (test, then, otherwise)):
                self.write(test)
                self._choice(then, otherwise)
            case Operation(operator, operands):
                self.write(operands[0])
                for operand in operands[1:]:
                    self.write(operand)
                    self._add(_ARITHMETIC.get(operator, machine.COMPARE), _COMPARISONS.get(operator, 0))

    def _choice(self, then: Predicate, otherwise: Predicate) -> None:
        """By the value on top."""
        unless = self._add(machine.SKIP_UNLESS)
        self.write(then)
        done = self._add(machine.SKIP)
        self._land(unless)
        self.write(otherwise)
        self._land(done)

    def _junction(self, operands: tuple[Predicate, ...], needs_all: bool) -> None:
        """It stops at the first operand that settles it."""
        settled = []
        for operand in operands:
            self.write(operand)
            if not needs_all:
                self._negate()
            settled.append(self._add(machine.SKIP_UNLESS))
        self._add(machine.PUSH, int(needs_all))
        self._add(machine.SKIP, 1)
        for skip in settled:
            self._land(skip)
        self._add(machine.PUSH, int(not needs_all))

    def _negate(self) -> None:
        self._add(machine.PUSH, 0)
        self._add(machine.COMPARE, _COMPARISONS["=="])

    def _add(self, operation: int, first: int = 0, second: int = 0) -> int:
        self.code += (operation, first, second)
        return len(self.code)

    def _land(self, skip: int) -> None:
        """Makes the skip that ends there lead to the next instruction."""
        self.code[skip - 2] = (len(self.code) - skip) // 3
