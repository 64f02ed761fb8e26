"""What a simulation gives back. Times are in seconds and energies in joules, as floats."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from sysml2etpn.api.results import BAD_INPUT, DONE, UNDECIDED
from sysml2etpn.diagnostics import Assumption, Diagnostic, errors

if TYPE_CHECKING:
    from sysml2etpn.analysis.simulation.estimates import Estimate, Spread


@dataclass(frozen=True)
class Runs:
    """How the runs turned out. `total` is the sum of the first four."""

    ended: int = 0  # or, for a latency or a goal, went on until all was measured
    deadlocked: int = 0
    unfinished: int = 0  # cut off at the limit of firings
    impossible: int = 0  # a thousand tries in a row broke a loop's bound
    redrawn: int = 0  # tries that broke a loop's bound

    @property
    def total(self) -> int:
        return self.ended + self.deadlocked + self.unfinished + self.impossible


@dataclass(frozen=True)
class Probability:
    """Of `trials` runs or occurrences, `hits` met the event. One that never ended counts as a miss."""

    event: str
    estimate: Estimate | None
    hits: int
    trials: int
    id: str = ""  # of the requirement that asks for it
    # Where the event limits a time or an energy: the limit, and the values of those that meet its other conditions.
    limit: float | None = None
    is_energy: bool = False
    curve: Spread | None = field(default=None, repr=False)
    given: str = ""  # those other conditions


@dataclass(frozen=True)
class Measure:
    """A whole run, a latency or a goal. `time` and `energy` are of the occurrences that ended."""

    title: str
    runs: Runs
    begun: int = 0
    ended: int = 0
    time: Spread | None = None
    energy: Spread | None = None
    probabilities: tuple[Probability, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SimulatedBehavior:
    name: str
    kind: str
    variables: Mapping[str, str] = field(default_factory=dict)  # those that are varied
    measures: tuple[Measure, ...] = ()
    has_units: bool = True
    is_complete: bool = True  # False if it stopped before its runs were done, or its precision was met
    assumptions: tuple[Assumption, ...] = field(default=(), repr=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)

    @property
    def time(self) -> Spread | None:
        return self.measures[0].time if self.measures else None

    @property
    def energy(self) -> Spread | None:
        return self.measures[0].energy if self.measures else None

    @property
    def runs(self) -> Runs:
        return self.measures[0].runs if self.measures else Runs()

    @property
    def probabilities(self) -> tuple[Probability, ...]:
        return tuple(found for measure in self.measures for found in measure.probabilities)


@dataclass(frozen=True)
class Simulation:
    file: Path
    behaviors: tuple[SimulatedBehavior, ...]  # each once for each combination of the varied variables
    seed: int
    confidence: float
    diagnostics: tuple[Diagnostic, ...] = ()
    inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def status(self) -> int:
        """0 done, 2 bad input, 3 stopped early."""
        if errors([*self.diagnostics, *(found for each in self.behaviors for found in each.diagnostics)]):
            return BAD_INPUT
        return DONE if all(behavior.is_complete for behavior in self.behaviors) else UNDECIDED


def chance_words(estimate: Estimate) -> tuple[str, str, str]:
    """A probability and its interval, with the digits that the interval's width warrants. The ends round outward."""
    low, high = estimate.low or 0.0, estimate.high or 0.0
    digits = max(3, 1 - math.floor(math.log10(max(high - low, 1e-15))))
    ends = math.floor(low * 10**digits) / 10**digits, math.ceil(high * 10**digits) / 10**digits
    return f"{estimate.value:.{digits}f}", f"{ends[0]:.{digits}f}", f"{ends[1]:.{digits}f}"
