"""Who takes the time and the energy of a run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.api.results import BehaviorResult, Figure, Step


@dataclass(frozen=True, slots=True)
class Share:
    element: str
    amount: Fraction
    share: Fraction  # of the figure. Steps that run side by side can together have more than all of the time


def time_shares(result: BehaviorResult) -> list[Share]:
    """The steps of the worst case, longest first."""
    return _shares(result.figures["wcet"], lambda step: step.end - step.start)


def energy_shares(result: BehaviorResult) -> list[Share]:
    """The steps of the run with the greatest energy, hungriest first."""
    return _shares(result.figures["energy_max"], lambda step: step.energy)


def _shares(figure: Figure, amount: Callable[[Step], Fraction]) -> list[Share]:
    if not figure.value or figure.run is None:
        return []
    totals = _totals(figure.run, amount)
    largest = sorted(totals, key=lambda element: -float(totals[element]))
    return [Share(element, totals[element], totals[element] / figure.value) for element in largest]


def _totals(run: Iterable[Step], amount: Callable[[Step], Fraction]) -> dict[str, Fraction]:
    totals: dict[str, Fraction] = defaultdict(Fraction)
    for step in run:
        if own := amount(step):
            totals[step.element] += own * step.count
    return totals
