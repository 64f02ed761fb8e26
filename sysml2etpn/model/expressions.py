"""The C-like expressions of guards, effects and queries, parsed into a small tree. Text is never run as Python.

Values are integers: false is 0, true is 1, and anything but 0 holds. Every spelling of an operator becomes the one
in `BINARY`, or `!` and `-`. A quantifier's body reaches as far to the right as it can.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

MAX_LENGTH = 20_000
MAX_DEPTH = 150
MAX_DIGITS = 18


class ExpressionError(ValueError):
    """Text that is no expression, or an expression without a value. The message is a clause in lower case."""


@dataclass(frozen=True, slots=True)
class Number:
    value: int


@dataclass(frozen=True, slots=True)
class Name:
    """`joint[i].lost` has the parts `joint`, the index `i` and `lost`. `joint(i).lost` and `::` mean the same."""

    parts: tuple[str | Expression, ...]  # a name may be quoted, and then hold anything; `$N` keeps its `$`


@dataclass(frozen=True, slots=True)
class Call:
    function: Name
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Unary:
    operator: str
    operand: Expression


@dataclass(frozen=True, slots=True)
class Binary:
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Conditional:
    test: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True, slots=True)
class Quantifier:
    """`forall (i : int[low, high]) body`, with both bounds included."""

    kind: str  # `forall`, `exists` or `sum`
    variable: str
    low: Expression
    high: Expression
    body: Expression


Expression = Number | Name | Call | Unary | Binary | Conditional | Quantifier


def _quotient(left: int, right: int) -> int:
    if right == 0:
        raise ExpressionError("it divides by zero")
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def _shift(count: int) -> int:
    if not 0 <= count < 64:
        raise ExpressionError(f"it shifts by {count} bits")
    return count


BINARY: dict[str, Callable[[int, int], int]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul,
    "/": _quotient, "%": lambda a, b: a - b * _quotient(a, b),  # toward zero, as in C
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "&": operator.and_, "|": operator.or_, "^": operator.xor,
    "<<": lambda a, b: a << _shift(b), ">>": lambda a, b: a >> _shift(b),
    "&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b), "imply": lambda a, b: bool(b or not a),
    "xor": lambda a, b: bool(a) != bool(b),
}  # fmt: skip
FUNCTIONS: dict[tuple[str, int], Callable[..., int]] = {("min", 2): min, ("max", 2): max, ("abs", 1): abs}

_SPELLINGS = {
    "and": "&&", "or": "||", "not": "!", "implies": "imply", "mod": "%", "div": "/",
    "=": "==", "===": "==", "<>": "!=", "!==": "!=", "≠": "!=", "≤": "<=", "≥": ">=",
}  # fmt: skip

_GRAMMAR = r"""
?start: implication
!?implication: choice | choice ("imply"i | "implies"i) implication -> binary
?choice: either | either "?" implication ":" choice -> conditional
!?either: both | either ("||" | "or"i | "xor"i) both -> binary
!?both: negation | both ("&&" | "and"i) negation -> binary
!?negation: bit_or | "not"i negation -> unary
!?bit_or: bit_xor | bit_or "|" bit_xor -> binary
!?bit_xor: bit_and | bit_xor "^" bit_and -> binary
!?bit_and: equality | bit_and "&" equality -> binary
!?equality: order | equality ("==" | "===" | "=" | "!=" | "!==" | "<>" | "≠") order -> binary
!?order: shift | shift ("<" | "<=" | ">" | ">=" | "≤" | "≥") shift -> binary
!?shift: total | shift ("<<" | ">>") total -> binary
!?total: product | total ("+" | "-") product -> binary
!?product: signed | product ("*" | "/" | "%" | "mod"i | "div"i) signed -> binary
!?signed: atom | ("!" | "-" | "+") signed -> unary
?atom: NUMBER -> number | name | call | "(" implication ")" | QUANTIFIER NAME ":" bounds ")" implication -> quantifier
bounds: "int" "[" implication ("," | "..") implication "]" | total ".." total
call: name "(" (implication ("," implication)*)? ")"
name: word | (name | call) ("." | "::") word | name "[" implication "]"
word: NAME | QUOTED
QUANTIFIER.2: /(forall|exists|sum)\s*\(/
NAME: /\$?[^\W\d]\w*/
QUOTED: /"[^"]+"|'[^']+'|`[^`]+`/
NUMBER: /0[xX][0-9a-fA-F]+|[0-9]+/
%ignore /\s+/
"""


def parse(text: str) -> Expression:
    """The tree of `text`, at most `MAX_DEPTH` deep, so that it may be walked by recursion."""
    from lark import UnexpectedInput

    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"it is longer than {MAX_LENGTH} characters")
    try:
        tree: Expression = _parser().parse(text)
    except UnexpectedInput as problem:
        ended = getattr(getattr(problem, "token", None), "type", "") == "$END"
        rest = text[problem.pos_in_stream or 0 :].strip()
        raise ExpressionError("it ends too soon" if ended else f"it cannot be read from `{rest[:30]}` on") from None
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in children(node)]
    if level:
        raise ExpressionError(f"it is nested more than {MAX_DEPTH} deep")
    return tree


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Name(parts):
            return tuple(part for part in parts if not isinstance(part, str))
        case Call(function, arguments):
            return (*children(function), *arguments)
        case Unary(_, operand):
            return (operand,)
        case Binary(_, left, right):
            return left, right
        case Conditional(test, then, otherwise):
            return test, then, otherwise
        case Quantifier(_, _, low, high, body):
            return low, high, body
    return ()


def walk(node: Expression) -> Iterator[Expression]:
    """The node and all those inside it."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += children(node)


def spelled(name: Name, index: Callable[[Expression], int]) -> str:
    """A name as the net's observables spell it, such as `joint[2].lost`. `index` gives the value of each index."""
    return "".join(f".{part}" if isinstance(part, str) else f"[{index(part)}]" for part in name.parts)[1:]


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", transformer=_Builder(), maybe_placeholders=False)


class _Builder:
    """One method for each rule of the grammar, called with what the rule has matched."""

    def binary(self, found: list[Any]) -> Expression:
        return Binary(_SPELLINGS.get(found[1].lower(), found[1].lower()), found[0], found[2])

    def unary(self, found: list[Any]) -> Expression:
        operand: Expression = found[1]
        return operand if found[0] == "+" else Unary("-" if found[0] == "-" else "!", operand)

    def conditional(self, found: list[Any]) -> Expression:
        return Conditional(*found)

    def number(self, found: list[Any]) -> Expression:
        if len(found[0]) > MAX_DIGITS:
            raise ExpressionError(f"it has a number of more than {MAX_DIGITS} digits")
        return Number(int(found[0], 16 if "x" in found[0].lower() else 10))

    def quantifier(self, found: list[Any]) -> Expression:
        return Quantifier(found[0].rstrip("(").strip(), str(found[1]), found[2][0], found[2][1], found[3])

    def bounds(self, found: list[Any]) -> list[Any]:
        return found

    def call(self, found: list[Any]) -> Expression:
        return Call(_as_name(found[0]), tuple(found[1:]))

    def word(self, found: list[Any]) -> str:
        return str(found[0][1:-1] if found[0].type == "QUOTED" else found[0])

    def name(self, found: list[Any]) -> Expression:
        first = found[0]
        if len(found) == 1:
            return Number(_TRUTHS.index(first.lower())) if first.lower() in _TRUTHS else Name((first,))
        parts = (*first.function.parts, *first.arguments) if isinstance(first, Call) else _as_name(first).parts
        return Name((*parts, found[1]))


_TRUTHS = ("false", "true")


def _as_name(node: Expression) -> Name:
    if not isinstance(node, Name):
        raise ExpressionError("it uses `true` or `false` as a name")
    return node
