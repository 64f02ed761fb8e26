"""The limits in MARTE's tags: deadlines, and values with `source=req`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from sysml2etpn import units
from sysml2etpn.importers.costs.bounds import Role
from sysml2etpn.importers.costs.syntax import BadValue, Group, Measured, Term, Word, parse
from sysml2etpn.importers.costs.values import ValueReader
from sysml2etpn.units import Dimension

DEADLINES = frozenset({"deadline", "end2endd", "reldl", "rldl"})
DIMENSIONS = {
    **dict.fromkeys((*DEADLINES, "exectime", "hostdemand", "respt", "latency", "end2endt"), Dimension.TIME),
    "energy": Dimension.ENERGY,
}
_REQUIRED = re.compile(r"\breq\b", re.IGNORECASE)


class Limit(NamedTuple):
    operator: str
    amount: str  # exact, with its unit
    lacks_unit: bool = False


def required_parts(text: str) -> list[Term]:
    """The tuples in a value that have `source=req`, without that. Raises BadValue."""
    return list(_required(parse(text))) if _REQUIRED.search(text) else []


def _required(term: Term) -> Iterator[Term]:
    if isinstance(term, Measured):
        yield from (replace(term, amount=inner) for inner in _required(term.amount))
    elif isinstance(term, Group):
        rest = tuple(item for item in term.items if not _is_mark(item[1]))
        if len(rest) < len(term.items):
            yield replace(term, items=rest)
        else:
            yield from (inner for _, item in term.items for inner in _required(item))


def _is_mark(term: Term) -> bool:
    return isinstance(term, Word) and term.text.rpartition("::")[2].lower() == "req"


def without_marks(term: Term) -> Term:
    """A deadline is required whether or not it says so."""
    if isinstance(term, Measured):
        return replace(term, amount=without_marks(term.amount))
    if isinstance(term, Group):
        return replace(term, items=tuple((f, without_marks(item)) for f, item in term.items if not _is_mark(item)))
    return term


def limits(term: Term, reader: ValueReader, dimension: Dimension) -> Iterator[Limit]:
    """Raises BadValue where a value is no limit on every run."""
    bounds, lacks_unit = reader.bounds(term)
    kept = [b for b in bounds if b.amount and b.role in (Role.PLAIN, Role.MIN, Role.MAX) and not b.distribution]
    for bound in kept:
        assert bound.amount is not None
        yield Limit(">=" if bound.role is Role.MIN else "<=", exactly(bound.amount, dimension), lacks_unit)
    if any(bound.role in (Role.MEAN, Role.SPREAD) or bound.distribution for bound in bounds):
        raise BadValue("unchecked-requirement", "limits a statistic, and not every run", "Give it statQ=max.")
    if not kept:
        raise BadValue("unchecked-requirement", "gives no limit above zero", "Fill it in, or remove it.")


def exactly(amount: Fraction, dimension: Dimension) -> str:
    shown = units.show(amount, dimension)
    return f"{amount} {'s' if dimension is Dimension.TIME else 'J'}" if shown.startswith("≈") else shown
