"""Expressions whose names are looked up: a number, a variable, or a tuple of an operator and its operands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from sysml2etpn.model.expressions import BINARY, FUNCTIONS, ExpressionError
from sysml2etpn.net.fragment import DraftPlace

LARGEST = 10**18
_MOST_CORRELATED = 4
_LOGICAL = ("&&", "||", "!")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


@dataclass(eq=False, slots=True)
class Variable:
    """Its value is `low` plus the tokens in its place."""

    place: DraftPlace
    low: int = 0
    high: int = 1
    group: object = None  # of the variables in one group, at most one is not 0


@dataclass(frozen=True, slots=True)
class Free:
    """A value that the model does not give. Within one condition, equal keys have equal values."""

    key: Hashable


@dataclass(frozen=True, slots=True)
class Undefined:
    cause: str  # such as "divides by zero"


# ("pick", index, first index, value if it is outside, *values) and ("?", test, then, otherwise) choose a value.
Term = int | Variable | Free | Undefined | tuple[Any, ...]


def operation(operator: str, *operands: Term) -> Term:
    """With all that is constant worked out."""
    first = operands[0] if operands else 0
    if operator in ("&&", "||"):
        return _connective(operator, operands)
    if operator == "!":
        if isinstance(first, tuple) and first[0] == "!":
            return truth(first[1])
        return int(not first) if isinstance(first, int) else first if isinstance(first, Undefined) else ("!", first)
    if operator == "?" and isinstance(first, int):
        return operands[1 if first else 2]
    if operator == "pick" and isinstance(first, int) and isinstance(operands[1], int):
        return operands[3 + first - operands[1]] if 0 <= first - operands[1] < len(operands) - 3 else operands[2]
    for operand in operands[:1] if operator in ("?", "pick") else operands:
        if isinstance(operand, Undefined):
            return operand
    numbers = [operand for operand in operands if isinstance(operand, int)]
    if len(numbers) == len(operands):
        return _value(operator, numbers)
    if any(map(is_free, operands)):
        return Free((operator, *operands))
    if operator == "+":
        return ("+", *(operand for operand in operands if not isinstance(operand, int)), sum(numbers))
    return (operator, *operands)


def _value(operator: str, numbers: list[int]) -> Term:
    try:
        function = (lambda *all_: sum(all_)) if operator == "+" else BINARY.get(operator)
        value = int((function or FUNCTIONS[operator, len(numbers)])(*numbers))
    except ExpressionError as fault:
        return Undefined(str(fault).removeprefix("it "))
    return value if abs(value) <= LARGEST else Undefined("makes a number of more than 18 digits")


def _connective(operator: str, operands: Iterable[Term]) -> Term:
    decisive = operator == "||"
    rest: list[Term] = []
    for operand in operands:
        if isinstance(operand, int):
            if bool(operand) == decisive:
                return int(decisive)
        else:
            rest += operand[1:] if isinstance(operand, tuple) and operand[0] == operator else [operand]
    if all(isinstance(operand, Undefined) for operand in rest):
        return rest[0] if rest else int(not decisive)
    return truth(rest[0]) if len(rest) == 1 else (operator, *rest)


def all_of(*terms: Term) -> Term:
    return _connective("&&", terms)


def any_of(*terms: Term) -> Term:
    return _connective("||", terms)


def none_of(*terms: Term) -> Term:
    return operation("!", any_of(*terms))


def truth(term: Term) -> Term:
    """The term as 0 or 1."""
    is_truth = isinstance(term, tuple) and term[0] in (*_LOGICAL, *COMPARISONS)
    if is_truth or isinstance(term, Free) or (isinstance(term, Variable) and term.low >= 0 and term.high <= 1):
        return term
    return operation("!=", term, 0)


def is_free(term: Term) -> bool:
    """`operation` lets a free value stand only under the logical operators."""
    return isinstance(term, Free) or (isinstance(term, tuple) and term[0] in _LOGICAL and any(map(is_free, term[1:])))


def leaves(term: Term) -> Iterator[Term]:
    """From left to right."""
    pending = [term]
    while pending:
        term = pending.pop()
        if isinstance(term, tuple):
            pending += term[:0:-1]
        else:
            yield term


def substituted(term: Term, value: Callable[[Term], Term]) -> Term:
    """With `value` applied to each leaf."""
    if not isinstance(term, tuple):
        return value(term)
    if term[0] == "pick" and isinstance(index := substituted(term[1], value), int):
        return substituted(operation("pick", index, *term[2:]), value)
    return operation(term[0], *[substituted(operand, value) for operand in term[1:]])


def given(term: Term, leaf: Term, value: int) -> Term:
    group = leaf.group if value and isinstance(leaf, Variable) else None

    def known(other: Term) -> Term:
        is_excluded = group is not None and isinstance(other, Variable) and other.group is group
        return value if other == leaf else 0 if is_excluded else other

    return substituted(term, known)


def possible(term: Term) -> Term:
    """Holds wherever some choice of its free values makes the term hold."""
    if not is_free(term):
        return term
    counts = Counter(leaf for leaf in leaves(term) if isinstance(leaf, Free))
    for leaf in [leaf for leaf, count in counts.items() if count > 1][:_MOST_CORRELATED]:
        term = any_of(given(term, leaf, 0), given(term, leaf, 1))
    return _at_best(term, 1)


def certain(term: Term) -> Term:
    return none_of(possible(none_of(term)))


def _at_best(term: Term, wanted: int) -> Term:
    if not isinstance(term, tuple) or term[0] not in _LOGICAL:
        return wanted if isinstance(term, Free) else term
    return operation(term[0], *(_at_best(operand, wanted ^ (term[0] == "!")) for operand in term[1:]))
