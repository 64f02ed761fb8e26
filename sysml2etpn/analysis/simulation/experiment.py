"""What is to be simulated and measured, in terms of a net's transitions."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.analysis.predicates import Predicate
from sysml2etpn.analysis.spans import Span, Starts
from sysml2etpn.net.etpn import Net

TIME, ENERGY, FIRST_COUNT = 0, 1, 2  # the quantities of a span


@dataclass(frozen=True, slots=True)
class Condition:
    quantity: int
    operator: str  # one of < <= == != >= >
    limit: Fraction


@dataclass(frozen=True, slots=True)
class Series:
    """The occurrences of one span that meet all the conditions; and how one of their quantities is spread."""

    span: int
    quantity: int | None = None
    conditions: tuple[Condition, ...] = ()


@dataclass(frozen=True, slots=True)
class Experiment:
    """With neither latencies nor goals, the one span is a whole run. Otherwise endless loops go on."""

    net: Net
    series: tuple[Series, ...]
    latencies: tuple[tuple[Span, bool], ...] = ()  # each with whether its k-th start pairs with its k-th end
    goals: tuple[Starts | Predicate, ...] = ()  # each is a span from date 0 until it first starts, or holds
    counted: tuple[frozenset[int], ...] = ()  # the transitions whose firings make up each count
    timeouts: frozenset[int] = frozenset()  # the timers that an event of the environment may have to beat
    skipped: int = 0  # occurrences of each latency, at the start of each run
    kept: int = 1
    horizon: Fraction | None = None  # no goal matters after this date
    most_firings: int | None = None  # in one run

    @property
    def is_whole_run(self) -> bool:
        return not (self.latencies or self.goals)
