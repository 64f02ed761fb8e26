"""The distributions that are drawn and tabled, and their histograms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from sysml2etpn.analysis.simulation.estimates import Spread
from sysml2etpn.api.simulation.results import Measure
from sysml2etpn.report.html.charts import Axis
from sysml2etpn.report.simulation.words import spreads
from sysml2etpn.units import Dimension


@dataclass(frozen=True)
class Series:
    """Shares are of all `trials`, so a curve stops short of 1 by those that never end or miss the condition."""

    dimension: Dimension
    spread: Spread
    trials: int
    given: str = ""

    def share_up_to(self, value: Fraction) -> float:
        return self.spread.count_up_to(float(value)) / self.trials

    def bars(self, edges: Sequence[Fraction]) -> Iterator[tuple[Fraction, Fraction, int, int]]:
        """Between each two edges: how many lie there, and how many up to there. The first has its lower edge too."""
        before = 0
        for low, high in pairwise(edges):
            upto = round(self.spread.count_up_to(float(high)))
            yield low, high, upto - before, upto
            before = upto


def series_of(measure: Measure) -> list[Series]:
    found = {(dimension, ""): Series(dimension, spread, measure.begun) for dimension, spread in spreads(measure)}
    for each in measure.probabilities:
        if each.curve is not None:
            dimension = Dimension.ENERGY if each.is_energy else Dimension.TIME
            found.setdefault((dimension, each.given), Series(dimension, each.curve, each.trials, each.given))
    return list(found.values())


def edges(low: Fraction, high: Fraction, bars: int) -> list[Fraction]:
    """Round numbers around both, with about that many bars between them at most."""
    return [value for value, _ in Axis.over("", low, high, low or Fraction(1), bars).ticks()]


def exactly(value: float) -> Fraction:
    """The shortest decimal that stands for the float, so that 0.001 is on a round edge and not just beyond it."""
    return Fraction(repr(value))
