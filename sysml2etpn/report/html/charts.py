"""Axes and frames for charts. Colours come from the page's styles: `series-0` to `series-5`, `grid`, `muted`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from markupsafe import Markup

from sysml2etpn.formats.layout import Point
from sysml2etpn.report.html.markup import polyline, svg, tag, text_width
from sysml2etpn.report.words import Scale
from sysml2etpn.units import UNITS, ZERO, Dimension, decimal, fitting_unit

WIDTH = 980  # of a chart that fills the page
_ONE = Fraction(1)


def unit_for(scale: Scale, dimension: Dimension, largest: Fraction) -> tuple[str, Fraction]:
    """The symbol and the size of the unit in which to show values up to `largest`."""
    if scale.units is None:
        return "", _ONE
    symbol = scale.units.get(dimension) or fitting_unit(largest, dimension)
    return symbol, UNITS[dimension][symbol]


@dataclass(frozen=True, slots=True)
class Axis:
    """A linear axis, with a tick at each multiple of `step`. Ticks are written as multiples of `unit`."""

    title: str
    low: Fraction
    high: Fraction
    step: Fraction
    unit: Fraction = _ONE

    @classmethod
    def over(cls, title: str, low: Fraction, high: Fraction, unit: Fraction = _ONE, ticks: int = 8) -> Axis:
        """From a round number at or below `low` to one at or above `high`, in at most about `ticks` steps."""
        least = ((high - low) or abs(high) or unit) / ticks
        power = Fraction(10) ** (len(str(least.numerator)) - len(str(least.denominator)) - 1)
        step = next(power * factor for factor in (1, 2, 5, 10, 20, 50, 100) if power * factor >= least)
        first = floor(low / step)
        return cls(title, first * step, max(ceil(high / step), first + 1) * step, step, unit)

    @classmethod
    def of(cls, dimension: Dimension, scale: Scale, high: Fraction, low: Fraction = ZERO, ticks: int = 8) -> Axis:
        symbol, size = unit_for(scale, dimension, high)
        return cls.over(f"{dimension} ({symbol})" if symbol else dimension.value, low, high, size, ticks)

    def share(self, value: Fraction) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        return float((value - self.low) / (self.high - self.low))

    def ticks(self) -> Iterator[tuple[Fraction, str]]:
        for index in range(int((self.high - self.low) / self.step) + 1):
            value = self.low + index * self.step
            yield value, decimal(value / self.unit)


@dataclass(frozen=True, slots=True)
class Plot:
    """The area that the axes span, in pixels. Without `up`, the rows are the caller's own."""

    across: Axis
    up: Axis | None
    height: float
    left: float = 70
    width: float = WIDTH
    top: float = 26

    @property
    def right(self) -> float:
        return self.width - 24

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def x(self, value: Fraction) -> float:
        return self.left + self.across.share(value) * (self.right - self.left)

    def y(self, value: Fraction) -> float:
        assert self.up is not None
        return self.bottom - self.up.share(value) * self.height

    def curve(self, points: Iterable[tuple[Fraction, Fraction]], series: int) -> Markup:
        pixels: Iterable[Point] = dict.fromkeys((round(self.x(x), 1), round(self.y(y), 1)) for x, y in points)
        return tag("path", d=polyline(pixels), class_=f"curve series-{series}")

    def limit(self, value: Fraction, words: str, is_across: bool = True) -> Markup:
        """A dashed line at a value of one axis, such as a deadline."""
        if is_across:
            x = self.x(value)
            line, at = [(x, self.top - 6), (x, self.bottom)], (x, self.top - 10)
            anchor = "end" if x > self.width / 2 else "start"
        else:
            y = self.y(value)
            line, at, anchor = [(self.left, y), (self.right, y)], (self.left + 6, y - 5), "start"
        label = tag("text", words, x=at[0], y=at[1], text_anchor=anchor)
        return tag("g", tag("path", d=polyline(line)), label, class_="limit")

    def legend(self, names: Sequence[str]) -> Iterator[Markup]:
        """Below the axis, for the series in their order."""
        x, y = self.left, self.bottom + 34
        for series, name in enumerate(names):
            yield tag("path", d=polyline([(x, y - 4), (x + 22, y - 4)]), class_=f"curve series-{series}")
            yield tag("text", name, x=x + 28, y=y)
            x += text_width(name) + 48

    def draw(self, title: str, *marks: str | Iterable[str]) -> Markup:
        return svg("chart", title, self.width, self.bottom + 42, self._frame(), *marks)

    def _frame(self) -> Iterator[Markup]:
        for value, words in self.across.ticks():
            yield tag("path", d=polyline([(self.x(value), self.top), (self.x(value), self.bottom + 4)]), class_="grid")
            yield tag("text", words, x=self.x(value), y=self.bottom + 17, text_anchor="middle", class_="muted")
        yield tag("text", self.across.title, x=self.right, y=self.bottom + 34, text_anchor="end", class_="muted")
        if self.up is not None:
            for value, words in self.up.ticks():
                y = self.y(value)
                yield tag("path", d=polyline([(self.left - 4, y), (self.right, y)]), class_="grid")
                yield tag("text", words, x=self.left - 8, y=y + 4, text_anchor="end", class_="muted")
            yield tag("text", self.up.title, x=max(2, self.left - 40), y=self.top - 13, class_="muted")
