"""From the texts of a tag to one range of times, energies, powers or plain numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from sysml2etpn.importers.costs.bounds import Bound, BoundReader, Role
from sysml2etpn.importers.costs.formulas import Scope, Unset, wrong_unit
from sysml2etpn.importers.costs.syntax import BadValue, Term, parse, quoted
from sysml2etpn.units import UNITS, ZERO, Dimension, Distribution, Range

# What tools write, by the ten thousand. The lengths keep it within the limits on magnitude.
_USUAL = re.compile(r"\(value=([0-9]{1,12})(?:\.([0-9]{1,18}))?, ?unit=(\w+)(?:, ?statQ=(min|max))?\)")
_SIMPLE = re.compile(r"([0-9]{1,12})(?:\.([0-9]{1,18}))? ?([a-zA-Z]*)()")  # what cost tables hold
_UNITLESS_MAX = re.compile(r"\(\s*[0-9.,]+\s*,\s*max\s*\)")
_THOUSANDS = re.compile(r"(?<![\w.,\[])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")


class Doubt(Enum):
    """What a user should know about how a value was read."""

    NO_UNIT = auto()
    MEAN = auto()
    SWAPPED = auto()
    SEVERAL = auto()
    COMMA = auto()
    REQUIREMENT = auto()
    VARIANCE = auto()


class Value(NamedTuple):
    range: Range | None  # None: the texts give no amount
    doubts: tuple[Doubt, ...] = ()
    distribution: Distribution | None = None


class ValueReader:
    """Reads values of one dimension, or plain numbers. An amount without a unit is taken in units of `default`."""

    def __init__(self, scope: Scope, dimension: Dimension | None, default: Fraction | None = None) -> None:
        self._bounds = BoundReader(scope, dimension, default or Fraction(1))
        self._has_default = default is not None
        sizes = UNITS[dimension] if dimension else {}
        self._sizes = {symbol.replace("µ", "u"): size.as_integer_ratio() for symbol, size in sizes.items()}
        if default or not dimension:
            self._sizes[""] = (default or Fraction(1)).as_integer_ratio()
        self._known: dict[str, tuple[Bound, ...]] = {}

    def read(self, texts: Sequence[str], skipped: Role | None = None) -> Value:
        """All the texts that one element has for one tag. Amounts in the `skipped` role are not looked at."""
        if skipped is None and len(texts) <= 2 and (value := self._usual(texts)):
            return value
        # Beside `(35, max)`, the `min` of `(20, min)` is no minute.
        is_unitless = any(_UNITLESS_MAX.search(text) for text in texts)
        self._bounds.min_is_minutes = self._bounds.dimension is Dimension.TIME and not is_unitless
        self._bounds.skipped = skipped
        known = {} if is_unitless or skipped else self._known
        bounds: list[Bound] = []
        unset: list[str] = []
        for text in texts:
            try:
                if text not in known:
                    known[text] = self._bounds.read(parse(text))
                bounds += known[text]
            except Unset as fault:
                unset += [*fault.names, *self._bounds.scope.unset(text)]
            except BadValue as fault:
                raise BadValue(fault.code, f"{quoted(text)} {fault.cause}", fault.remedy) from None
        if unset:
            raise Unset(*dict.fromkeys(unset))
        doubts = [Doubt.COMMA] if any("," in text and _THOUSANDS.search(text) for text in texts) else []
        if not self._has_default and any(bound.lacks_unit for bound in bounds):
            doubts.append(Doubt.NO_UNIT)
        return _combine(bounds, doubts)

    def read_term(self, term: Term) -> Value:
        found, lacks_unit = self.bounds(term)
        return _combine(found, [Doubt.NO_UNIT] * lacks_unit)

    def bounds(self, term: Term) -> tuple[list[Bound], bool]:
        """The amounts in a part of a text, and whether one is taken in base units for want of any other."""
        self._bounds.min_is_minutes, self._bounds.skipped = self._bounds.dimension is Dimension.TIME, None
        found = list(self._bounds.read(term))
        return found, not self._has_default and any(bound.lacks_unit for bound in found)

    @property
    def scope(self) -> Scope:
        return self._bounds.scope

    def _usual(self, texts: Sequence[str]) -> Value | None:
        """One plain amount, or a `min` and a `max` in order; None for all else."""
        amounts = {}
        for text in texts:
            found = _USUAL.fullmatch(text) or _SIMPLE.fullmatch(text)
            if not found or found[3] not in self._sizes:
                return None
            whole, decimals, symbol, qualifier = found.groups("")
            numerator, denominator = self._sizes[symbol]
            amounts[qualifier] = int(whole + decimals) * numerator, 10 ** len(decimals) * denominator
        if len(texts) == 1 and "" in amounts:
            amount = Fraction(*amounts[""])
            return Value(Range(amount, amount))
        low, high = amounts.get("min"), amounts.get("max")
        if low and high and low[0] * high[1] <= high[0] * low[1]:
            return Value(Range(Fraction(*low), Fraction(*high)))
        return None


def _combine(bounds: list[Bound], doubts: list[Doubt]) -> Value:
    given: dict[Role, set[Fraction]] = {role: set() for role in Role}
    for bound in bounds:
        if bound.amount is not None:
            given[bound.role].add(bound.amount)
    roles = {bound.role for bound in bounds}
    lows, highs, plain, means = given[Role.MIN], given[Role.MAX], given[Role.PLAIN], given[Role.MEAN]
    if not roles & {Role.MIN, Role.MAX, Role.PLAIN}:
        if not means:
            others = {Role.REQUIRED: Doubt.REQUIREMENT, Role.SPREAD: Doubt.VARIANCE}
            return Value(None, tuple(doubt for role, doubt in others.items() if role in roles))
        return Value(Range(min(means), max(means)), (*doubts, Doubt.MEAN))
    is_endless = any(bound.role is Role.MAX and bound.amount is None for bound in bounds) or not (highs or plain)
    amounts = lows | highs | plain | means
    if lows and highs and min(lows) > max(highs):
        doubts.append(Doubt.SWAPPED)
    elif (
        max(len(lows), len(highs), 0 if lows and highs else len(plain)) > 1
        or (lows and min(amounts) < min(lows))
        or (highs and max(amounts) > max(highs))
    ):
        doubts.append(Doubt.SEVERAL)
    values = Range(min(amounts) if lows or plain else ZERO, None if is_endless else max(amounts))
    distribution = next((bound.distribution for bound in bounds if bound.distribution), None)
    return Value(values, tuple(doubts), distribution)


def parse_quantity(text: str, dimension: Dimension) -> Fraction:
    """One amount with its unit, such as `40 us`, in seconds, joules or watts. Raises BadValue."""
    remedy = f"Write a number and one of {', '.join(UNITS[dimension])}."
    try:
        value = ValueReader(Scope({}), dimension).read([text])
    except Unset:
        raise BadValue("bad-value", f"{quoted(text)} is no number", remedy) from None
    if value.range is None or value.range.low != value.range.high:
        raise BadValue("bad-value", f"{quoted(text)} is not one amount", remedy)
    if Doubt.NO_UNIT in value.doubts:
        raise wrong_unit(f"{quoted(text)} has no unit", dimension)
    if Doubt.COMMA in value.doubts:
        raise BadValue("bad-value", f"the comma in {quoted(text)} may mark decimals or thousands", "Leave it out.")
    return value.range.low
