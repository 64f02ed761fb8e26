"""Exact arithmetic on quantities with units, and the variables that it may use."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from sysml2etpn import units
from sysml2etpn.diagnostics import listing
from sysml2etpn.importers.costs.syntax import (
    BadValue,
    Chain,
    Group,
    Measured,
    Term,
    Word,
    parse,
    past_limit,
    quoted,
    unreadable,
)
from sysml2etpn.units import Dimension

_MAX_BITS = 1000
_MAX_LEVELS = 100  # of brackets, operators and variables together
_VARIABLE = re.compile(r"\$(\w+)")

Powers = tuple[int, int]  # of seconds and of joules
PLAIN: Powers = (0, 0)
POWERS: dict[Dimension | None, Powers] = {
    None: PLAIN,
    Dimension.TIME: (1, 0),
    Dimension.ENERGY: (0, 1),
    Dimension.POWER: (-1, 1),
}


class Quantity(NamedTuple):
    amount: Fraction
    powers: Powers = PLAIN


_OTHER_UNITS = {"%": Quantity(Fraction(1, 100))} | {
    f"{prefix}Hz": Quantity(Fraction(1000**power), (-1, 0)) for power, prefix in enumerate(("", "k", "M", "G"))
}


class Unset(BadValue):
    """`names` are as written: a variable has its `$`, and a bare name has none."""

    def __init__(self, *names: str) -> None:
        options = " ".join(f"--set {name.removeprefix('$')}=…" for name in names)
        cause = f"needs a value for {listing(names, len(names))}"
        super().__init__("unset-variable", cause, f"Give {'each' if names[1:] else 'it'} one: {options}")
        self.names = names


def wrong_unit(cause: str, dimension: Dimension | None) -> BadValue:
    remedy = f"Use one of {', '.join(units.UNITS[dimension])}." if dimension else "Write a plain number."
    return BadValue("wrong-unit", cause, remedy)


def unit_size(symbol: str) -> Quantity | None:
    known = units.unit(symbol)
    return Quantity(known[1], POWERS[known[0]]) if known else _OTHER_UNITS.get(symbol)


def describe(powers: Powers) -> str:
    names = {PLAIN: "a plain number", (1, 0): "a time", (0, 1): "an energy", (-1, 1): "a power", (-1, 0): "a rate"}
    return names.get(powers, f"a quantity in s^{powers[0]} J^{powers[1]}")


class Scope:
    """The values of names. `given` ones come first; `default` knows those of the model."""

    def __init__(self, given: Mapping[str, str], default: Callable[[str], str | None] = lambda name: None) -> None:
        self.given = given
        self.used: set[str] = set()
        self._default = default
        self._definitions: dict[str, Group] = {}
        self._values: dict[str, Quantity] = {}
        self._open: list[str] = []
        self._depth = 0

    def _text(self, name: str) -> str | None:
        bare = name.removeprefix("$")
        self.used.add(bare)
        for candidate in (bare, re.split("[:.]", bare)[-1]):
            if candidate in self.given:
                self.used.add(candidate)
                return self.given[candidate]
        return self._default(name)

    def unset(self, text: str) -> list[str]:
        """The variables without a value that the text needs, itself or through others."""
        names = list(dict.fromkeys(_VARIABLE.findall(text)))
        seen, missing = set(names), []
        for name in names:
            definition = self._text(f"${name}")
            if definition is None:
                missing.append(f"${name}")
            new = [inner for inner in dict.fromkeys(_VARIABLE.findall(definition or "")) if inner not in seen]
            seen.update(new)
            names += new
        return missing

    @contextmanager
    def definition(self, name: str) -> Iterator[Group]:
        """What the name stands for. While it is open, a fault is put down to that name."""
        text = self._text(name)
        if text is None:
            raise Unset(name)
        if name in self._open:
            raise BadValue("bad-value", f"defines {name} by itself", "Give it a value that does not depend on it.")
        self._open.append(name)
        try:
            if name not in self._definitions:
                self._definitions[name] = parse(text)
            yield self._definitions[name]
        except BadValue as fault:
            if isinstance(fault, Unset) or len(self._open) > 1:
                raise
            raise BadValue(fault.code, f"uses {name} = {quoted(text)}, which {fault.cause}", fault.remedy) from None
        finally:
            self._open.pop()

    @contextmanager
    def deeper(self) -> Iterator[None]:
        if self._depth > _MAX_LEVELS:
            raise past_limit("is nested too deeply, counting its variables")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def evaluate(self, term: Term, unit: Quantity | None = None) -> Quantity:
        """A plain number that is added to a quantity is taken in `unit`."""
        if isinstance(term, Fraction):
            return Quantity(term)
        with self.deeper():
            match term:
                case Word(name):
                    if name not in self._values:
                        with self.definition(name) as definition:
                            self._values[name] = self.evaluate(definition)
                    return self._values[name]
                case Measured(amount, symbol):
                    return self._measured(amount, symbol)
                case Chain(first, rest):
                    result = self.evaluate(first, unit)
                    for operator, operand in rest:
                        result = _apply(operator, result, self.evaluate(operand, unit), unit)
                    return result
                case Group(items, function=function) if function:
                    return _call(function, [self.evaluate(item, unit) for _, item in items], unit)
                case Group([("" | "value" | "expr", only)]):
                    return self.evaluate(only, unit)
                case Group([("" | "value" | "expr", amount), ("" | "unit", Word(symbol))]):
                    return self._measured(amount, symbol)
        raise unreadable("has a range or a tuple where a formula needs one number")

    def _measured(self, amount: Term, symbol: str) -> Quantity:
        size = unit_size(symbol)
        if size is None:
            raise unknown_unit(symbol)
        value = self.evaluate(amount, size)
        return value if value.powers == size.powers != PLAIN else _apply("*", value, size, None)


def unknown_unit(symbol: str) -> BadValue:
    known = "; ".join(", ".join(symbols) for symbols in units.UNITS.values())
    return BadValue("unknown-unit", f"has the unknown unit {quoted(symbol)}", f"Use one of {known}.")


def _alike(values: list[Quantity], unit: Quantity | None) -> tuple[list[Fraction], Powers]:
    kinds = {value.powers for value in values}
    if len(kinds) == 1:
        return [value.amount for value in values], values[0].powers
    if unit and kinds == {PLAIN, unit.powers}:
        return [amount * unit.amount if powers == PLAIN else amount for amount, powers in values], unit.powers
    cause = f"mixes {listing(describe(value.powers) for value in values)}"
    raise BadValue("wrong-unit", cause, "Give each part a unit of the same kind.")


def _apply(operator: str, left: Quantity, right: Quantity, unit: Quantity | None) -> Quantity:
    if operator in "+-":
        (first, second), powers = _alike([left, right], unit)
        amount = first + second if operator == "+" else first - second
    elif operator == "^":
        if right.powers != PLAIN or right.amount.denominator != 1:
            raise unreadable("has an exponent that is no whole number, so it has no exact value")
        exponent = right.amount.numerator
        if abs(exponent) * _bits(left.amount) > 2 * _MAX_BITS:
            raise past_limit("has too large an exponent")
        if exponent < 0 and not left.amount:
            raise _division_by_zero()
        amount, powers = left.amount**exponent, (left.powers[0] * exponent, left.powers[1] * exponent)
    else:
        sign = 1 if operator == "*" else -1
        if sign < 0 and not right.amount:
            raise _division_by_zero()
        amount = left.amount * right.amount**sign
        powers = (left.powers[0] + sign * right.powers[0], left.powers[1] + sign * right.powers[1])
    if _bits(amount) > _MAX_BITS:
        raise past_limit("leads to a number of more than 300 digits")
    return Quantity(amount, powers)


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _division_by_zero() -> BadValue:
    return BadValue("bad-value", "divides by zero", "Correct the formula or its variables.")


def _call(function: str, arguments: list[Quantity], unit: Quantity | None) -> Quantity:
    if function in ("min", "max") and arguments:
        amounts, powers = _alike(arguments, unit)
        return Quantity(min(amounts) if function == "min" else max(amounts), powers)
    if function in ("ceil", "floor") and [argument.powers for argument in arguments] == [PLAIN]:
        return Quantity(Fraction((math.ceil if function == "ceil" else math.floor)(arguments[0].amount)))
    remedy = "A formula may use + - * / ^, min and max, and ceil and floor of one plain number."
    raise BadValue("bad-value", f"calls {quoted(function)} in a way that has no exact value", remedy)
