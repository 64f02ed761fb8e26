"""A term as cases that exclude each other: boxes of the variables' values, in each of which it is constant.

A box is what arcs can test. With x in 0..9, the box 3 <= x <= 5 is a read arc of weight 3 and an inhibitor arc of 6.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from sysml2etpn.net.fragment import DraftTransition
from sysml2etpn.rules.system.terms import COMPARISONS, Term, Undefined, Variable, given, leaves

MAX_CASES = 20_000
_FEW = 100
_MAX_EFFORT = 1_500_000  # leaves that are looked at

Box = dict[Variable, tuple[int, int]]


class TooManyCasesError(Exception):
    pass


def cases(term: Term) -> list[tuple[Box, int | Undefined]]:
    """The term has nothing free in it. The order of its variables decides how many there are, so two are tried."""
    results = []
    has_states = any(isinstance(leaf, Variable) and leaf.group is not None for leaf in leaves(term))
    for states_last in (False, True)[: 1 + has_states]:
        with suppress(TooManyCasesError):
            results.append(_split(term, states_last))
            if len(results[-1]) <= _FEW:
                break
    if not results:
        raise TooManyCasesError
    return min(results, key=len)


def _split(term: Term, states_last: bool) -> list[tuple[Box, int | Undefined]]:
    found: list[tuple[Box, int | Undefined]] = []
    pending: list[tuple[Box, Term]] = [({}, term)]
    effort = 0
    while pending:
        box, term = pending.pop()
        if isinstance(term, int | Undefined):
            found.append((box, term))
            continue
        inside = list(leaves(term))
        variables = [leaf for leaf in inside if isinstance(leaf, Variable)]
        variable = next((each for each in variables if each.group is None or not states_last), variables[0])
        starts = _starts(term, variable)
        effort += len(starts) * len(inside)
        if effort > _MAX_EFFORT or len(found) + len(pending) > MAX_CASES:
            raise TooManyCasesError
        pieces = [({**box, variable: values}, rest) for values, rest in _pieces(term, variable, starts)]
        pending += reversed(pieces)
    if len(found) > MAX_CASES:
        raise TooManyCasesError
    return found


def _pieces(term: Term, variable: Variable, starts: range | list[int]) -> Iterator[tuple[tuple[int, int], Term]]:
    """Neighbouring values that leave the same rest go together."""
    first, rest = variable.low, given(term, variable, variable.low)
    for _, start in pairwise(starts):
        if (other := given(term, variable, start)) != rest:
            yield (first, start - 1), rest
            first, rest = start, other
    yield (first, variable.high), rest


def _starts(term: Term, variable: Variable) -> range | list[int]:
    """The values at which the term may change: few, if the variable is only compared with numbers."""
    starts, pending = {variable.low}, [term]
    while pending:
        term = pending.pop()
        if term is variable:
            return range(variable.low, variable.high + 1)
        if isinstance(term, tuple):
            others = [operand for operand in term[1:] if operand is not variable]
            if len(others) < len(term) - 1 and term[0] in ("!", "&&", "||"):
                starts.update((0, 1))
                pending += others
            elif term[0] in COMPARISONS and len(others) == 1 and isinstance(others[0], int):
                starts.update((others[0], others[0] + 1))
            else:
                pending += term[1:]
    return sorted(start for start in starts if variable.low <= start <= variable.high)


def confine(transition: DraftTransition, box: Box) -> None:
    """Lets the transition fire only within the box."""
    for variable, (low, high) in box.items():
        place = variable.place
        if low - variable.low > max(transition.inputs.count(place), transition.reads.get(place, 0)):
            transition.reads[place] = low - variable.low
        if high < variable.high:
            limit = high - variable.low + 1
            transition.inhibitors[place] = min(limit, transition.inhibitors.get(place, limit))
