"""Queries over a net's places, as plain data.

Values are integers: false is 0, true is 1, and anything but 0 holds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from sysml2etpn.net.etpn import Arcs


@dataclass(frozen=True, slots=True)
class Tokens:
    """`offset` plus the weighted tokens of `places`. With no places it is a constant."""

    places: Arcs = ()
    offset: int = 0


@dataclass(frozen=True, slots=True)
class Dead:
    """No transition is enabled, whether the behavior has ended or is stuck."""


@dataclass(frozen=True, slots=True)
class Operation:
    """C's operators. `&&`, `||` and `+` take any number of operands, `!` one, `?:` three, and the rest two.

    The rest are `*`, `/`, `%`, `&`, `|`, `^`, `<<`, `>>` and the six comparisons. `-a` is `-1 * a`.
    """

    operator: str
    operands: tuple[Predicate, ...]


Predicate = Tokens | Dead | Operation


class Form(StrEnum):
    ALWAYS = "A[]"
    POSSIBLY = "E<>"
    INEVITABLY = "A<>"
    POSSIBLY_ALWAYS = "E[]"
    LEADS_TO = "-->"


@dataclass(frozen=True, slots=True)
class Query:
    """`form predicate`, or `premise --> predicate`. Markings with a token in a transient place are skipped."""

    form: Form
    predicate: Predicate
    premise: Predicate | None = None


def negation(predicate: Predicate) -> Predicate:
    return Operation("!", (predicate,))


def conjunction(*predicates: Predicate) -> Predicate:
    return Operation("&&", predicates)


def disjunction(*predicates: Predicate) -> Predicate:
    return Operation("||", predicates)


def marked(places: list[int]) -> Predicate:
    """Any of them has a token."""
    return Operation(">", (Tokens(tuple((place, 1) for place in places)), Tokens()))


def leaves(predicate: Predicate) -> Iterator[tuple[Tokens | Dead, int]]:
    """Each with 1 if its holding can only help the whole to hold, -1 if it can only hinder that, and else 0."""
    pending: list[tuple[Predicate, int]] = [(predicate, 1)]
    while pending:
        node, sign = pending.pop()
        if isinstance(node, Operation):
            sign *= {"&&": 1, "||": 1, "!": -1}.get(node.operator, 0)
            pending += ((operand, sign) for operand in node.operands)
        else:
            yield node, sign
