"""What one value says: the least, greatest, mean or plain amounts in it."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from sysml2etpn.importers.costs.formulas import (
    PLAIN,
    POWERS,
    Quantity,
    Scope,
    describe,
    unit_size,
    unknown_unit,
    wrong_unit,
)
from sysml2etpn.importers.costs.syntax import (
    BadValue,
    Chain,
    Group,
    Measured,
    Span,
    Term,
    Word,
    past_limit,
    quoted,
    unreadable,
)
from sysml2etpn.units import ZERO, Dimension, Distribution

LARGEST, SMALLEST = Fraction(10**18), Fraction(1, 10**40)
_MOST_BOUNDS = 100


class Role(Enum):
    PLAIN = auto()
    MIN = auto()
    MAX = auto()
    MEAN = auto()
    REQUIRED = auto()  # a requirement, which is no cost
    SPREAD = auto()  # a variance, which bounds nothing


class Bound(NamedTuple):
    role: Role
    amount: Fraction | None  # None: there is no upper bound, or the role needs no amount
    lacks_unit: bool = False
    distribution: Distribution | None = None


ROLES = {
    "min": Role.MIN, "minimum": Role.MIN, "best": Role.MIN, "max": Role.MAX, "maximum": Role.MAX, "worst": Role.MAX,
    "mean": Role.MEAN, "avg": Role.MEAN, "average": Role.MEAN, "percent": Role.MEAN, "variance": Role.SPREAD,
}  # fmt: skip
_SOURCES = {"est", "meas", "calc", "req", "assm", "pred", "msr"}  # the last three are of MARTE's forerunner
_NEUTRAL = {"range", "distrib", "determ", "other", "incr", "decr", *_SOURCES}
_OTHER_FIELDS = {"unit", "statq", "source", "dir", "mode", "clock", "precision"}
_ENDLESS = {"*", "∞", "inf", "infinity", "unbounded", "unlimited"}
_DISTRIBUTIONS = {
    "exp": ("mean",),
    "exponential": ("mean",),
    "normal": ("mean", "standdev"),
    "uniform": ("min", "max"),
    "triangular": ("min", "max", "mode"),
}


def _literal(term: Term | None) -> str:
    """An enumeration's literal, without the enumeration's name."""
    return term.text.rpartition("::")[2] if isinstance(term, Word) else ""


class BoundReader:
    """Reads amounts of one dimension, or plain numbers. One without a unit is `default` times as large."""

    def __init__(self, scope: Scope, dimension: Dimension | None, default: Fraction) -> None:
        self.scope, self.dimension, self.default = scope, dimension, default
        self.min_is_minutes = dimension is Dimension.TIME  # in `(5, min)`
        self.skipped: Role | None = None
        self._named: dict[tuple[str, str, Role, Role | None], tuple[Bound, ...]] = {}

    def read(self, term: Term, unit: str = "", role: Role = Role.PLAIN) -> tuple[Bound, ...]:
        with self.scope.deeper():
            bounds = tuple(dict.fromkeys(self._read(term, unit, role)))
        if len(bounds) > _MOST_BOUNDS:
            raise past_limit(f"holds more than {_MOST_BOUNDS} amounts")
        return bounds

    def _read(self, term: Term, unit: str, role: Role) -> Iterator[Bound]:
        if role is self.skipped:
            return
        match term:
            case Group(function=""):
                yield from self._tuple(term, unit, role)
            case Group(function=name) if name in _DISTRIBUTIONS:
                yield from self._distribution(term, unit)
            case Measured(Group() | Word() as inner, symbol) if self._is_ours(symbol):
                yield from self.read(inner, symbol, role)
            case Span(low, high):
                yield from self._span(low, high, unit, role)
            case Word(name) if name.lower() in _ENDLESS:
                if role is Role.MIN:
                    raise unreadable("has an endless lower bound")
                yield Bound(Role.MAX, None)
            case Word(name):
                key = (name, unit, role, self.skipped)
                if key not in self._named:
                    with self.scope.definition(name) as definition:
                        self._named[key] = self.read(definition, unit, role)
                        if not self._named[key] and self.skipped is None:
                            raise unreadable("is empty")
                yield from self._named[key]
            case _:
                yield Bound(role, *self._amount(term, unit))

    def _span(self, low: Term, high: Term, unit: str, role: Role) -> Iterator[Bound]:
        unit = self._last_unit(high) or unit or self._last_unit(low)
        is_mean = role is Role.MEAN
        yield from self.read(low, unit, role if is_mean else Role.MIN)
        yield from self.read(high, unit, role if is_mean else Role.MAX)

    def _tuple(self, group: Group, unit: str, role: Role) -> Iterator[Bound]:
        fields = {field: term for field, term in group.items if field}
        if len(fields) < sum(1 for field, _ in group.items if field):
            raise unreadable("gives one field twice")
        if strange := fields.keys() - _OTHER_FIELDS - ROLES.keys() - {"value", "expr"}:
            raise unreadable(f"has the unknown field {quoted(min(strange))}")
        if not all(isinstance(fields[field], Word) for field in fields.keys() & {"unit", "statq", "source"}):
            raise unreadable("needs a plain word as its unit, statQ and source")
        amounts, own_unit, words = self._positional(group, _literal(fields.get("unit")))
        words += filter(None, (_literal(fields.get(field)).lower() for field in ("statq", "source")))
        if "req" in words:
            yield Bound(Role.REQUIRED, None)
            return
        if strange := set(words) - _NEUTRAL - ROLES.keys():
            raise unreadable(f"has the unknown qualifier {quoted(min(strange))}")
        roles = {ROLES[word] for word in words if word in ROLES}
        if len(roles) > 1:
            raise unreadable("has qualifiers that contradict each other")
        # In `(min=2, max=5 ms)` the unit is meant for both.
        unit = own_unit or next(filter(None, map(self._last_unit, fields.values())), unit)
        role = roles.pop() if roles else role
        if role is Role.SPREAD:
            yield Bound(role, None)
            return
        # Where both are given, `value` is what a tool last computed from `expr`.
        amounts += [fields[field] for field in ("expr", "value") if field in fields][:1]
        if amounts == [ZERO] and fields.keys() >= {"best", "worst"}:
            amounts = []  # what an editor writes for a `value` that nobody set
        is_list = all(isinstance(a.amount if isinstance(a, Measured) else a, Group) for a in amounts)
        if len(amounts) == 2 and group.is_square and not is_list:
            yield from self._span(amounts[0], amounts[1], unit, role)
        elif len(amounts) > 1 and not is_list:
            raise unreadable("has several numbers where one is expected")
        else:
            for amount in amounts:
                yield from self.read(amount, unit, role)
        for field, term in fields.items():
            if field in ROLES and ROLES[field] is not Role.SPREAD:
                yield from self.read(term, unit, ROLES[field])

    def _positional(self, group: Group, unit: str) -> tuple[list[Term], str, list[str]]:
        """The amounts, the unit and the qualifiers among the items that have no field name."""
        amounts: list[Term] = []
        words = []
        has_amount = any(field in ("value", "expr", *ROLES) for field, _ in group.items)
        for field, term in group.items:
            word = _literal(term)
            if field or (isinstance(term, Word) and not word):
                continue
            if not word or word[0] == "$" or word.lower() in _ENDLESS or not (amounts or has_amount):
                amounts.append(term)
                continue
            has_unit = bool(unit) or any(self._last_unit(amount) for amount in amounts)
            is_minutes = word.lower() == "min" and self.min_is_minutes and not has_unit
            if not is_minutes and (word.lower() in ROLES or word.lower() in _NEUTRAL or has_unit):
                words.append(word.lower())
            else:
                unit = word
        return amounts, unit, words

    def _distribution(self, call: Group, unit: str) -> Iterator[Bound]:
        names = _DISTRIBUTIONS[call.function]
        items = list(call.items)
        if items and unit_size(_literal(items[-1][1])):
            unit = _literal(items.pop()[1])
        terms = {field or name: term for (field, term), name in zip(items, names, strict=False)}
        if len(items) != len(names) or terms.keys() != set(names):
            raise unreadable(f"should be {call.function}({', '.join(names)})")
        unit = self._last_unit(items[-1][1]) or unit
        amounts, lacks_unit = zip(*(self._amount(terms[name], unit) for name in names), strict=True)
        low, high = amounts[:2] if names[0] == "min" else (ZERO, None)
        if call.function == "triangular" and not amounts[0] <= amounts[2] <= amounts[1]:
            raise unreadable("has its mode outside its bounds: the order is triangular(min, max, mode)")
        name = "exponential" if call.function == "exp" else call.function
        yield Bound(Role.MIN, low, any(lacks_unit), None if name == "uniform" else Distribution(name, amounts))
        yield Bound(Role.MAX, high)

    def _is_ours(self, symbol: str) -> bool:
        size = unit_size(symbol)
        return size is not None and size.powers == POWERS[self.dimension]

    def _last_unit(self, term: Term) -> str:
        while isinstance(term, Chain | Span):
            term = term.high if isinstance(term, Span) else term.rest[-1][1]
        return term.unit if isinstance(term, Measured) and self._is_ours(term.unit) else ""

    def _amount(self, term: Term, unit: str) -> tuple[Fraction, bool]:
        """In seconds, joules or watts, and whether it lacks a unit."""
        wanted = POWERS[self.dimension]
        size = self._size(unit) if unit else None
        try:
            amount, powers = self.scope.evaluate(term, size)
            if powers not in (wanted, PLAIN):
                written = f" (in {term.unit})" if isinstance(term, Measured) else ""
                raise wrong_unit(f"is {describe(powers)}{written}, not {describe(wanted)}", self.dimension)
        except BadValue as fault:
            # In `1000/$rate ms` the unit is meant for the whole formula.
            if fault.code != "wrong-unit" or not isinstance(term, Chain) or not self._last_unit(term):
                raise
            return self._amount(_without_last_unit(term), self._last_unit(term))
        if powers == PLAIN:
            amount *= size.amount if size else self.default
        if amount < 0:
            raise BadValue("bad-value", "is negative", "A cost is zero or more; write a range as 2..5.")
        if amount and not SMALLEST <= amount <= LARGEST:
            raise past_limit("is outside 1e-40 to 1e18 (in s, J or W)")
        return amount, bool(amount and self.dimension and powers == PLAIN and not size)

    def _size(self, unit: str) -> Quantity:
        size = unit_size(unit)
        wanted = POWERS[self.dimension]
        if size is None:
            raise unknown_unit(unit)
        if size.powers != wanted:
            raise wrong_unit(f"is {describe(size.powers)} (in {unit}), not {describe(wanted)}", self.dimension)
        return size


def _without_last_unit(term: Term) -> Term:
    if isinstance(term, Chain):
        operator, last = term.rest[-1]
        return Chain(term.first, (*term.rest[:-1], (operator, _without_last_unit(last))))
    return term.amount if isinstance(term, Measured) else term
