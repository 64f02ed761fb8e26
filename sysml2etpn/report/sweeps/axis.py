"""An axis of a plot: linear, or logarithmic where the values differ widely."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from sysml2etpn.units import UNITS, Dimension, decimal, fitting_unit

_WIDE = 30  # the ratio of the greatest value to the least
_MARGIN = 0.07
_MOST_TICKS = 8


class Axis:
    def __init__(self, values: Sequence[Fraction], dimension: Dimension, start: float, end: float) -> None:
        """The values are laid out from the pixel `start` to the pixel `end`."""
        low, high = min(values), max(values)
        self.is_logarithmic = low > 0 and high > _WIDE * low
        self.unit = fitting_unit(low if self.is_logarithmic else high, dimension)
        self._size, self._start, self._end = UNITS[dimension][self.unit], start, end
        first, last = self._scaled(low), self._scaled(high)
        room = Fraction(_MARGIN) * ((last - first) or abs(last) or 1)
        self._low, self._high = first - room, last + room

    def _scaled(self, value: Fraction) -> Fraction:
        return Fraction(math.log10(value / self._size)) if self.is_logarithmic else value / self._size

    def pixel(self, value: Fraction) -> float:
        return self._start + float((self._scaled(value) - self._low) / (self._high - self._low)) * (
            self._end - self._start
        )

    def ticks(self) -> list[tuple[float, str]]:
        """Each with its pixel and its text."""
        if self.is_logarithmic:
            powers = range(math.floor(self._low), math.ceil(self._high) + 1)
            digits = (1, 2, 5) if len(powers) <= 5 else (1,)
            marks = [
                digit * Fraction(10) ** power for power in powers[:: len(powers) // _MOST_TICKS + 1] for digit in digits
            ]
        else:
            least = (self._high - self._low) / _MOST_TICKS
            power = Fraction(10) ** math.floor(math.log10(least))
            step = next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least)
            marks = [index * step for index in range(max(0, self._low // step), self._high // step + 1)]
        inside = (mark for mark in marks if self._low <= self._scaled(mark * self._size) <= self._high)
        return [(self.pixel(m * self._size), decimal(m) if m < 10**7 else f"{float(m):g}") for m in inside]
