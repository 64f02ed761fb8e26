"""Lists and ranges of values, as people write them: `12,24,48 MHz`, `1.8..3.3:0.5`, `1..64:x2`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.diagnostics import InputError, Position, error
from sysml2etpn.importers.costs.formulas import unit_size
from sysml2etpn.importers.costs.syntax import BadValue, number, parse, quoted
from sysml2etpn.units import decimal

MOST_POINTS = 10_000
_PARTS = 10  # of a range that has no step and is not of whole numbers
_FINENESS = 1000  # a search without a step resolves at least this many parts of its range

_NUMBER = r"([-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
_UNIT = r"\s*((?!(?:to|step|by)\b)[^\W\d]+|%)?\s*"
_AMOUNT = re.compile(_NUMBER + _UNIT)
_RANGE = re.compile(
    rf"\[?\s*{_NUMBER}{_UNIT}(?:\.\.\.?|…|–|to\b)\s*{_NUMBER}{_UNIT}(?:\]{_UNIT})?"
    rf"(?:(?::|step\b|by\b)\s*([x*×])?\s*{_NUMBER}{_UNIT}(?:\]{_UNIT})?)?"
)
_ENCLOSED = re.compile(r"[\[{]([^\[\]{}]*)[\]}]" + _UNIT)
_SEPARATOR = re.compile(r"[,;](?![^(\[]*[)\]])")
_REMEDY = "Write it like 12,24,48 or 1.8..3.3:0.5 or '1..64 ms:x2'."


def bad_series(name: str, text: str, cause: str, remedy: str = _REMEDY) -> InputError:
    return InputError(error("bad-sweep", Position(), f"{name}={quoted(text)} {cause}.", remedy))


def too_many(count: str) -> InputError:
    cause = f"The sweep has {count} points, and the limit is {MOST_POINTS:,}."
    remedy = "Take larger steps, or find the edge with --largest or --smallest."
    return InputError(error("too-many-points", Position(), cause, remedy))


@dataclass(frozen=True)
class Interval:
    """A range, with all its numbers in one unit."""

    first: Fraction
    last: Fraction
    step: Fraction | None
    is_factor: bool  # the step multiplies
    is_whole: bool  # both ends are written as whole numbers of one unit
    unit: str

    def text(self, amount: Fraction) -> str:
        digits = decimal(amount, 25)
        return f"{f'({amount})' if digits[0] == '≈' else digits} {self.unit}".strip()

    def values(self) -> list[str]:
        span = self.last - self.first
        if not self.is_factor:
            step = self.step or (Fraction(1) if self.is_whole or not span else abs(span) / _PARTS)
            if (count := abs(span) // step + 1) > MOST_POINTS:
                raise too_many(f"{count:,}" if count < 10**12 else "more than 10^12")
            return [self.text(self.first + index * (step if span > 0 else -step)) for index in range(count)]
        assert self.step is not None
        factor = max(self.step, 1 / self.step) ** (1 if span >= 0 else -1)
        amounts = [self.first]
        while min(self.first, self.last) <= amounts[-1] * factor <= max(self.first, self.last):
            amounts.append(amounts[-1] * factor)
            if amounts[-1].denominator.bit_length() + amounts[-1].numerator.bit_length() > 300:
                raise bad_series("The factor", str(float(self.step)), "leads to numbers that are too long to be exact")
        return list(map(self.text, amounts))

    def resolution(self) -> Fraction:
        """The step of a search: 1 for plain whole numbers, as they may be counts, and else a power of ten."""
        if self.step or (self.is_whole and not self.unit):
            return self.step or Fraction(1)
        most, power = abs(self.last - self.first) / _FINENESS or Fraction(1), Fraction(1)
        while power * 10 <= most:
            power *= 10
        while power > most:
            power /= 10
        return power


def interval(name: str, text: str, unit: str = "") -> Interval | None:
    """None if the text is no range."""
    found = _RANGE.fullmatch(text.strip())
    if found is None:
        return None
    first, first_unit, last, last_unit, outer_unit, times, step, step_unit, end_unit = found.groups("")
    unit = last_unit or outer_unit or first_unit or step_unit or end_unit or unit
    symbols = [first_unit or unit, unit, unit if times else step_unit or unit]
    sizes = {symbol: _size(name, text, symbol) for symbol in symbols}
    if len({powers for _, powers in sizes.values()}) > 1:
        raise bad_series(name, text, "mixes units of different kinds")
    unit = min(symbols, key=lambda symbol: sizes[symbol][0])
    try:
        amounts = [
            number(n or "1") * sizes[s][0] / sizes[unit][0] for n, s in zip((first, last, step), symbols, strict=True)
        ]
        stride = number(step) if times else amounts[2] if step else None
    except BadValue as fault:
        raise bad_series(name, text, fault.cause) from None
    if stride == 0 or (times and (stride is None or stride < 0 or stride == 1 or min(amounts[:2]) <= 0)):
        raise bad_series(name, text, "never reaches its end with that step")
    is_whole = symbols[0] == symbols[1] and all(end.lstrip("+-").isdigit() for end in (first, last))
    return Interval(amounts[0], amounts[1], stride and abs(stride), bool(times), is_whole, unit)


def values(name: str, text: str) -> list[str]:
    """Each value as `--set` would take it. A unit at the end is that of every number without one."""
    if whole := interval(name, text):
        return whole.values()
    enclosed = _ENCLOSED.fullmatch(text.strip())
    items = [item.strip() for item in _SEPARATOR.split(enclosed[1] if enclosed else text) if item.strip()]
    if not items:
        raise bad_series(name, text, "has no value")
    last = _AMOUNT.fullmatch(items[-1]) or interval(name, items[-1])
    unit = (enclosed and enclosed[2]) or (last.unit if isinstance(last, Interval) else last and last[2]) or ""
    found: list[str] = []
    for item in items:
        inner = None if item.startswith("[") else interval(name, item, unit)  # in brackets, it is one value
        found += inner.values() if inner else [value(name, item, unit)]
        if len(found) > MOST_POINTS:
            raise too_many(f"at least {len(found):,}")
    return found


def value(name: str, text: str, unit: str = "") -> str:
    try:
        if not parse(text).items:
            raise bad_series(name, text, "has no value")
    except BadValue as fault:
        raise bad_series(name, text, fault.cause) from None
    if amount := _AMOUNT.fullmatch(text):
        _size(name, text, unit := amount[2] or unit)
        return f"{amount[1]} {unit}".strip()
    return text


def _size(name: str, text: str, symbol: str) -> tuple[Fraction, tuple[int, int]]:
    size = unit_size(symbol) if symbol else (Fraction(1), (0, 0))
    if size is None:
        remedy = "Times, energies, powers, frequencies and % have units. Give anything else as a plain number."
        raise bad_series(name, text, f"has the unknown unit {quoted(symbol)}", remedy)
    return size
