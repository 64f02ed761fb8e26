"""Queries over a net's places, as plain data.

Values are integers: false is 0, true is 1, and anything but 0 holds.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import cycle

from sysml2etpn.net.etpn import Arcs, Net, PlaceKind

_SIGNS = {"&&": (1,), "||": (1,), "+": (1,), "!": (-1,), ">": (1, -1), ">=": (1, -1), "<": (-1, 1), "<=": (-1, 1)}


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


def marked(places: Iterable[int]) -> Predicate:
    """Any of them has a token."""
    return Operation(">", (Tokens(tuple((place, 1) for place in places)), Tokens()))


def deadlock(net: Net) -> Predicate:
    """Reaching the end is none, except in a bare net."""
    flows = (index for index, place in enumerate(net.places) if place.kind in (PlaceKind.FLOW, PlaceKind.FAULT))
    return Dead() if net.is_bare else conjunction(Dead(), marked(flows))


def leaves(predicate: Predicate, beside_dead: bool = True) -> Iterator[tuple[Tokens | Dead, int]]:
    """Each with 1 if a larger value can only help the whole to hold, -1 if it can only hinder that, and else 0.

    Without `beside_dead`, what matters only in dead markings is left out.
    """
    pending: list[tuple[Predicate, int, bool]] = [(predicate, 1, True)]  # and whether only its truth is used
    while pending:
        node, sign, is_truth = pending.pop()
        if not beside_dead and isinstance(node, Operation) and node.operator == "&&" and Dead() in node.operands:
            yield Dead(), sign
        elif isinstance(node, Operation):
            is_logical = node.operator in ("&&", "||", "!")
            signs = _SIGNS.get(node.operator, (0,)) if node.operator != "+" or not is_truth else (0,)
            pending += ((operand, sign * each, is_logical) for operand, each in zip(node.operands, cycle(signs)))
        elif isinstance(node, Tokens) and is_truth and (node.offset < 0 or any(w < 0 for _, w in node.places)):
            yield node, 0
        else:
            yield node, sign
