"""From the events that are asked about to an experiment that measures them all on the same runs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.predicates import Dead, Predicate, leaves
from sysml2etpn.analysis.simulation.experiment import ENERGY, FIRST_COUNT, TIME, Condition, Experiment, Series
from sysml2etpn.analysis.simulation.pairing import is_in_order
from sysml2etpn.analysis.spans import Span, Starts
from sysml2etpn.api.elements import Elements
from sysml2etpn.api.extents import Extents
from sysml2etpn.api.latencies import named_span, span_assumption
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import Options
from sysml2etpn.api.requirements.comparison import bad_rule
from sysml2etpn.api.requirements.latency import unquoted
from sysml2etpn.api.requirements.query import names_of
from sysml2etpn.api.requirements.requirement import Case
from sysml2etpn.api.simulation import nets
from sysml2etpn.api.simulation.events import DEADLOCK, GOAL, LATENCY, RUN, Event, symbol
from sysml2etpn.diagnostics import Assumption, InputError
from sysml2etpn.model.expressions import ExpressionError, parse
from sysml2etpn.units import Dimension

OCCURRENCES = 100
_TIMES_TAKEN = 10
_MOST_GOALS = 60  # each is a bit of one number in the engine


@dataclass(frozen=True)
class Question:
    """An event, with the numbers of its series."""

    event: Event
    hits: int
    curve: int | None = None
    limit: Condition | None = None  # the condition that the curve leaves out


@dataclass
class Measured:
    """One span, with the numbers of its series."""

    title: str
    all: int
    time: int | None = None
    energy: int | None = None
    questions: list[Question] = field(default_factory=list)


class Design:
    """All its events are of one sort. Raises InputError if one does not fit the behavior."""

    def __init__(self, subject: Subject, options: Options, running: Limits, sort: str) -> None:
        self.subject, self.sort = nets.simulated(subject, options), sort
        self._timeouts = nets.timeouts(subject)
        self._case = Case(self.subject, options, running)
        assert self.subject.translation is not None
        self.net, self._coverage = self.subject.translation.net, self.subject.translation.coverage
        self.spans: dict[tuple[str, ...], Measured] = {}
        self.assumptions: list[Assumption] = []
        self._series: dict[Series, int] = {}
        self._latencies: list[tuple[Span, bool]] = []
        self._goals: list[Starts | Predicate] = []
        self._counted: dict[frozenset[int], int] = {}
        self._horizons: list[Fraction | None] = []

    @cached_property
    def fewest_runs(self) -> int:
        """With fewer, the rarest arm may not have been taken often enough for a mean's interval to allow for it."""
        given = [t.probability for t in self.net.transitions if t.probability and t.probability < 1]
        return math.ceil(
            _TIMES_TAKEN / min((min(chance, 1 - chance) for chance in given), default=Fraction(_TIMES_TAKEN))
        )

    def experiment(self) -> Experiment:
        options, repeats = self._case.options, self.sort == LATENCY
        dates = [date for date in self._horizons if date is not None]
        return Experiment(
            self.net,
            tuple(self._series),
            tuple(self._latencies),
            tuple(self._goals),
            tuple(self._counted),
            self._timeouts,
            skipped=options.warm_up if repeats else 0,
            kept=(options.occurrences or OCCURRENCES) if repeats else 1,
            horizon=max(dates) if dates and len(dates) == len(self._horizons) else None,
            most_firings=options.max_firings,
        )

    def measure(self, event: Event, with_spreads: bool = True) -> Measured:
        """The event's span, which is added if it is new."""
        if event.names not in self.spans:
            number, title = len(self.spans), self._add_span(event)
            found = self.spans[event.names] = Measured(title, self._number(Series(number)))
            if with_spreads and self.sort != GOAL and self._coverage.gives(Dimension.TIME):
                found.time = self._number(Series(number, TIME))
            if with_spreads and self.sort != GOAL and self._coverage.gives(Dimension.ENERGY):
                found.energy = self._number(Series(number, ENERGY))
        return self.spans[event.names]

    def ask(self, event: Event, with_spreads: bool = True) -> Question:
        measured = self.measure(event, with_spreads)
        span, conditions = list(self.spans).index(event.names), self._conditions(event)
        limit = next((c for c in conditions if c.quantity < FIRST_COUNT and c.operator not in ("==", "!=")), None)
        if self.sort == GOAL:
            dates = [c.limit for c in conditions if c.quantity == TIME and c.operator in ("<", "<=", "==")]
            self._horizons.append(min(dates, default=None))
        hits, curve = self._number(Series(span, None, conditions)), None
        if with_spreads and limit is not None:
            curve = self._number(Series(span, limit.quantity, tuple(c for c in conditions if c is not limit)))
        measured.questions.append(question := Question(event, hits, curve, limit))
        return question

    def _number(self, series: Series) -> int:
        return self._series.setdefault(series, len(self._series))

    def _conditions(self, event: Event) -> tuple[Condition, ...]:
        conditions = []
        for bound in event.bounds:
            if not self._coverage.gives(bound.dimension):
                cause = f"No step of '{self.subject.name}' has {'a time' if bound.dimension is Dimension.TIME else 'an energy'}, so {event.text} has no meaning."
                raise bad_rule(cause, "Add execTime and energy in the model, or pass a table with --costs.")
            quantity = TIME if bound.dimension is Dimension.TIME else ENERGY
            conditions.append(Condition(quantity, symbol(bound.operator), bound.limit(self._case)))
        for name, operator, count in event.counts:
            quantity = self._counted.setdefault(self._ends(name), FIRST_COUNT + len(self._counted))
            conditions.append(Condition(quantity, symbol(operator), Fraction(count)))
        return tuple(conditions)

    def _ends(self, name: str) -> frozenset[int]:
        copy = Elements(self.subject).find(name)
        if not (ends := Extents(self.net).of(copy).ends):
            raise bad_rule(f"Nothing in the net marks an end of '{copy.label}'.", "Count a step or a state beside it.")
        return ends

    def _add_span(self, event: Event) -> str:
        if event.sort in (RUN, DEADLOCK):
            return "run"
        if event.sort == GOAL:
            if len(self._goals) == _MOST_GOALS:
                raise bad_rule(f"There are more than {_MOST_GOALS} goals.", "Ask for them in several commands.")
            self._goals.append(_goal(self.subject, self._case.options, event.names[0]))
            return f"reach {event.names[0]}"
        span = named_span(self.subject, *event.names)
        self._latencies.append((span.events, in_order := is_in_order(self.net, span.events, self._case.limits)))
        self.assumptions.append(span_assumption(span, in_order))
        return f"latency({span.start}, {span.end})"


def fits(subject: Subject, options: Options, event: Event) -> bool:
    """Whether a behavior that has a net has the elements that the event names."""
    if event.sort == GOAL:
        try:
            _goal(subject, options, event.names[0])
        except InputError as refusal:
            return refusal.diagnostics[0].code != "unknown-name"
    names = [*(event.names if event.sort == LATENCY else ()), *(name for name, _, _ in event.counts)]
    return not names or all(map(Elements(subject).knows, names))


def _goal(subject: Subject, options: Options, text: str) -> Starts | Predicate:
    """An element's start, or else a condition as in a query."""
    elements, name = Elements(subject), unquoted(text)
    if not elements.net.observables and elements.knows(name):
        starts = Extents(elements.net).of(elements.find(name)).starts
        if starts != Starts():
            return starts
    try:
        (predicate,) = names_of(subject, options).predicate(parse(text))
    except ExpressionError:
        return Extents(elements.net).of(elements.find(name)).starts
    if any(isinstance(leaf, Dead) for leaf, _ in leaves(predicate)):
        raise bad_rule("A deadlock is no state that a simulated run can look for.", "Write P(deadlock).")
    return predicate
