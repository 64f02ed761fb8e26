"""Exact quantities. Inside the package, time is in seconds, energy in joules and power in watts."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache

ZERO = Fraction(0)


class Dimension(StrEnum):
    TIME = "time"
    ENERGY = "energy"
    POWER = "power"


@dataclass(frozen=True, slots=True)
class Range:
    """The values from `low` to `high`, both included. A `high` of None is no upper bound."""

    low: Fraction
    high: Fraction | None

    @property
    def is_zero(self) -> bool:
        return self.high == 0

    def __add__(self, other: Range) -> Range:
        high = None if self.high is None or other.high is None else self.high + other.high
        return Range(self.low + other.low, high)

    def times(self, count: int | Fraction) -> Range:
        if count == 0:
            return NOTHING
        return Range(self.low * count, None if self.high is None else self.high * count)


NOTHING = Range(ZERO, ZERO)
ANY = Range(ZERO, None)


@dataclass(frozen=True, slots=True)
class Distribution:
    """How a quantity is spread over its range. Only simulation reads it.

    `exponential` takes (mean), `normal` (mean, standard deviation), `triangular` (min, max, mode).
    """

    name: str
    parameters: tuple[Fraction, ...]


def _prefixed(symbol: str, prefixes: str, factor: int = 1) -> dict[str, Fraction]:
    powers = {"p": -12, "n": -9, "µ": -6, "m": -3, " ": 0, "k": 3}
    return {prefix.strip() + symbol: factor * Fraction(10) ** powers[prefix] for prefix in prefixes}


UNITS: dict[Dimension, dict[str, Fraction]] = {
    Dimension.TIME: _prefixed("s", "pnµm ") | {"min": Fraction(60), "h": Fraction(3600), "day": Fraction(86400)},
    Dimension.ENERGY: _prefixed("J", "pnµm k") | _prefixed("Wh", "nµm k", 3600),
    Dimension.POWER: _prefixed("W", "pnµm k"),
}

_SPELLED_OUT = {
    "pico": "p", "nano": "n", "micro": "µ", "milli": "m", "kilo": "k",
    "seconds": "s", "second": "s", "secs": "s", "sec": "s",
    "minutes": "min", "minute": "min", "mins": "min",
    "hours": "h", "hour": "h", "hrs": "h", "hr": "h", "days": "day",
    "joules": "j", "joule": "j", "watts": "w", "watt": "w",
}  # fmt: skip
_BY_LOWER_CASE = {
    symbol.lower(): (dimension, factor) for dimension, units in UNITS.items() for symbol, factor in units.items()
} | {"d": (Dimension.TIME, Fraction(86400))}
_BY_LOWER_CASE |= {symbol: (Dimension.ENERGY, factor) for symbol, factor in _prefixed("ws", "pnµm k").items()}


@lru_cache(maxsize=256)
def unit(text: str) -> tuple[Dimension, Fraction] | None:
    """What a unit measures and its size in seconds, joules or watts; None if it is not one of ours."""
    symbol = text.strip().strip("'\"").rstrip(".")
    if symbol[:1] == "M" and symbol[1:].upper() in ("J", "W", "WH", "WS"):
        return None  # mega, or milli in capitals: nine orders of magnitude are too many to guess
    symbol = symbol.lower()
    for word, short in _SPELLED_OUT.items():
        symbol = symbol.replace(word, short)
    symbol = {"u": "µ", "μ": "µ", "η": "n"}.get(symbol[:1], symbol[:1]) + symbol[1:]
    return _BY_LOWER_CASE.get(symbol)


def decimal(value: Fraction, digits: int = 12) -> str:
    """The value in plain digits, marked with ≈ if it needs more of them than that."""
    exact = Decimal(value.numerator) / Decimal(value.denominator)
    rounded = Decimal(f"{exact:.{digits}g}").normalize()
    return f"{'' if rounded == value else '≈'}{rounded:f}"


def fitting_unit(value: Fraction, dimension: Dimension) -> str:
    """The metric unit in which the value is at least 1 and, if possible, below 1000."""
    metric = [(symbol, size) for symbol, size in UNITS[dimension].items() if symbol[-1] in "sJW"]
    fitting = [symbol for symbol, size in metric if size <= (abs(value) or 1)]
    return fitting[-1] if fitting else metric[0][0]


def show(value: Fraction, dimension: Dimension, symbol: str | None = None) -> str:
    """A quantity as people write it, such as `37.46 µs`."""
    symbol = symbol or fitting_unit(value, dimension)
    return f"{decimal(value / UNITS[dimension][symbol])} {symbol}"


def show_range(values: Range, dimension: Dimension) -> str:
    if values.high is None:
        return f"{show(values.low, dimension)} or more"
    if values.high == values.low:
        return show(values.low, dimension)
    symbol = fitting_unit(values.high, dimension)
    return f"{decimal(values.low / UNITS[dimension][symbol])} to {show(values.high, dimension, symbol)}"
