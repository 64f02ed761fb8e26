"""Estimates in words, with the digits that their intervals warrant."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from sysml2etpn.analysis.simulation.estimates import Estimate, Spread
from sysml2etpn.api.simulation.results import Measure, Probability, SimulatedBehavior, chance_words
from sysml2etpn.units import UNITS, Dimension, fitting_unit


@dataclass(frozen=True)
class Digits:
    """One unit and one number of decimals for all that is said of a spread."""

    symbol: str
    size: float
    decimals: int

    @classmethod
    def of(cls, spread: Spread, dimension: Dimension, has_units: bool) -> Digits:
        mean = spread.mean
        symbol = fitting_unit(Fraction(mean.value), dimension) if has_units else ""
        size = float(UNITS[dimension][symbol]) if symbol else 1.0
        width = 0.0 if mean.low is None or mean.high is None else mean.high - mean.low
        if spread.least == spread.greatest:
            return cls(symbol, size, len(f"{Decimal(f'{spread.least / size:.9g}'):f}".partition(".")[2]))
        finest = max(width, mean.value * (1e-12 if width else 1e-4)) / size or 1
        return cls(symbol, size, max(0, 1 - math.floor(math.log10(finest))))

    def number(self, value: float, side: int = 0) -> str:
        """The end of an interval is rounded outward."""
        scaled = round(value / self.size * 10**self.decimals, 4)
        rounded = math.floor(scaled) if side < 0 else math.ceil(scaled) if side > 0 else round(scaled)
        return f"{Decimal(rounded).scaleb(-self.decimals):f}"

    def show(self, value: float) -> str:
        """A value far below the mean keeps two digits of its own."""
        needed = 1 - math.floor(math.log10(value / self.size)) if value > 0 else 0
        own = replace(self, decimals=max(self.decimals, needed)) if needed > 1 else self
        return f"{own.number(value)} {self.symbol}".strip()

    def interval(self, estimate: Estimate) -> str:
        if estimate.low is None or estimate.high is None:
            return "too few runs" if estimate.low is None else f"at least {self.number(estimate.low, -1)}"
        return f"{self.number(estimate.low, -1)} to {self.number(estimate.high, 1)}"


def spreads(measure: Measure) -> list[tuple[Dimension, Spread]]:
    return [(d, s) for d, s in ((Dimension.TIME, measure.time), (Dimension.ENERGY, measure.energy)) if s is not None]


def statistics(measure: Measure, has_units: bool, confidence: float) -> tuple[list[str], list[list[str]]]:
    """A table's header and rows: each statistic of the time and the energy, with its interval."""
    header = [""]
    rows: dict[str, list[str]] = {}
    for dimension, spread in spreads(measure):
        digits = Digits.of(spread, dimension, has_units)
        header += [dimension.value, f"{level(confidence)} confidence"]
        quantiles = {"median" if q == 0.5 else f"{level(q)} are at most": e for q, e in spread.quantiles.items()}
        cells = {
            name: [digits.show(e.value), digits.interval(e)] for name, e in {"mean": spread.mean, **quantiles}.items()
        }
        cells |= {"least seen": [digits.show(spread.least), ""], "greatest seen": [digits.show(spread.greatest), ""]}
        for name, own in cells.items():
            rows.setdefault(name, [name]).extend(own)
    return header, list(rows.values())


def level(share: float) -> str:
    return f"{100 * share:.10g}%"


def named(found: Probability) -> str:
    return f"{found.id}: {found.event}" if found.id else found.event


def chance_cells(found: Probability) -> tuple[str, str]:
    if found.estimate is None:
        return "none", "nothing was measured"
    value, low, high = chance_words(found.estimate)
    return value, f"{low} to {high}"


def runs_words(measure: Measure) -> str:
    runs = measure.runs
    others = {
        "deadlocked": runs.deadlocked,
        "never ended": runs.unfinished,
        "could not keep their loop bounds": runs.impossible,
        "more tries broke a loop's bound": runs.redrawn,
    }
    words = f"{runs.total:,} run{'s' * (runs.total != 1)}"
    if measure.title.startswith("latency"):
        words = f"{measure.begun:,} occurrences in {words}"
    return "; ".join([words, *(f"{count:,} {what}" for what, count in others.items() if count)])


def setting(behavior: SimulatedBehavior) -> str:
    return ", ".join(f"{name}={value}" for name, value in behavior.variables.items())
