"""Queries in UPPAAL's language."""

from __future__ import annotations

from dataclasses import dataclass

from sysml2etpn.analysis.predicates import Dead, Form, Operation, Predicate, Query, Tokens, deadlock
from sysml2etpn.formats.uppaal.automata import RUN
from sysml2etpn.formats.uppaal.declarations import weighted
from sysml2etpn.formats.uppaal.names import LARGEST_INTEGER, Names, chained
from sysml2etpn.net.etpn import Net, PlaceKind


class NoFormulaError(Exception):
    """Its text says why UPPAAL cannot be asked this."""


@dataclass(frozen=True, slots=True)
class Formula:
    text: str
    comment: str


def deadlock_freedom(net: Net) -> str:
    if net.is_bare:
        return "A[] not deadlock"
    return f"A[] deadlock imply {RUN}.Ended" + f" || {RUN}.Overrun" * _can_overrun(net)


def safeness(names: Names) -> str:
    return "A[] " + (chained("&&", [f"{place} <= 1" for place in names.places]) or "true")


def is_about_endless_runs(query: Query) -> bool:
    return query.form not in (Form.ALWAYS, Form.POSSIBLY)


def temporal(names: Names, query: Query) -> str:
    """A marking halfway through a step settles nothing, and one that has broken a loop bound is on no run."""
    overrun, halfway = ["overrun()"] * _can_overrun(names.net), ["halfway()"] * bool(names.net.transient)

    def without(skipped: list[str], text: str) -> str:
        return " && ".join([*(f"!{test}" for test in skipped), text])

    goal = _expression(names, query.predicate)
    if query.form is Form.ALWAYS:
        return f"A[] {' || '.join([*overrun, *halfway, goal])}"
    if query.form is Form.POSSIBLY:
        return f"E<> {without(overrun + halfway, goal)}"
    if query.form is Form.POSSIBLY_ALWAYS:
        return f"E[] {without(overrun, f'(halfway() || {goal})' if halfway else goal)}"
    reached = " || ".join([*overrun, without(halfway, goal)])
    if query.premise is None:
        return f"A<> {reached}"
    return f"{without(overrun + halfway, _expression(names, query.premise))} --> {reached}"


def _can_overrun(net: Net) -> bool:
    return any(place.kind is PlaceKind.OVERRUN for place in net.places)


def _expression(names: Names, predicate: Predicate) -> str:
    """In brackets, unless it is one name or number."""
    match predicate:
        case Dead():
            return "dead()"
        case Operation("&&", (Dead(), _)) if predicate == deadlock(names.net):
            return "(dead() && !is_end())"
        case Tokens():
            return _tokens(names, predicate)
        case Operation(operator, operands):
            parts = [_expression(names, operand) for operand in operands]
            if operator == "!":
                return f"!{parts[0]}"
            if operator == "?:":
                return "({} ? {} : {})".format(*parts)
            if operator in ("&&", "||") and len(parts) < 2:
                return f"({parts[0]} != 0)" if parts else str(operator == "&&").lower()
            return f"({chained(operator, parts) or 0})"


def _tokens(names: Names, tokens: Tokens) -> str:
    for name, observable in zip(names.observables, names.net.observables, strict=True):
        if tokens.places and (observable.places, observable.offset) == (tokens.places, tokens.offset):
            return f"{name}()"
    if any(abs(number) > LARGEST_INTEGER for number in (tokens.offset, *dict(tokens.places).values())):
        raise NoFormulaError("it has a number of more than 32 bits")
    text = weighted(names, tokens.places, tokens.offset)
    return text if text.isidentifier() or text.isdigit() else f"({text})"
