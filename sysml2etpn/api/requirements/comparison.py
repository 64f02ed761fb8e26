"""A figure against a limit, such as `wcet <= 40 us`, and a property, such as `deadlock-free`."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.requirements.requirement import Case, Rule
from sysml2etpn.api.results import FAIL, OPEN, PASS, Check, Figure, SpanResult, dimension_of
from sysml2etpn.diagnostics import Assumption, InputError, Position, error
from sysml2etpn.importers.costs.syntax import BadValue
from sysml2etpn.importers.costs.values import parse_quantity
from sysml2etpn.units import Dimension

OPERATORS = {
    **dict.fromkeys(("<=", "≤", "=<"), operator.le),
    **dict.fromkeys((">=", "≥", "=>"), operator.ge),
    **dict.fromkeys(("==", "="), operator.eq),
    **dict.fromkeys(("!=", "≠"), operator.ne),
    "<": operator.lt,
    ">": operator.gt,
}
OPERATOR = "|".join(OPERATORS)  # a regular expression
_BARE_NUMBER = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})?")
# Assumptions and warnings under which a pass is less than a guarantee.
_DOUBTS = {"means", "missing-costs", "no-unit", "two-point-race", "laps-until-final", "unused-cost", "unreachable"}
_DOUBTS |= {"alone", "unallocated", "preemption", "one-release", "open-arrivals", "releases-in-turn", "unused-pattern"}
_DOUBTS |= {"unread-effects", "unknown-receiver", "unheard-signal", "trigger-port", "unread-arguments"}


def bad_rule(cause: str, remedy: str) -> InputError:
    return InputError(error("bad-rule", Position(), cause, remedy))


@dataclass(frozen=True)
class Bound:
    """The `<= 40 us` of a rule."""

    operator: str
    text: str
    dimension: Dimension

    def __post_init__(self) -> None:
        if not _BARE_NUMBER.fullmatch(self.text):
            self._quantity(self.text)

    def _quantity(self, text: str) -> Fraction:
        try:
            return parse_quantity(text, self.dimension)
        except BadValue as fault:
            raise bad_rule(f"The limit is no {self.dimension}: {fault.cause}.", fault.remedy) from None

    def limit(self, case: Case) -> Fraction:
        assert case.subject.translation is not None
        is_bare = _BARE_NUMBER.fullmatch(self.text)
        if not case.subject.translation.net.has_units:
            if not is_bare:
                raise bad_rule(f"The net has no units, so {self.text} has no meaning in it.", "Give a bare number.")
            return Fraction(self.text)
        if is_bare and not Fraction(self.text):
            return Fraction(0)
        default = case.options.time_unit if self.dimension is Dimension.TIME else case.options.energy_unit
        return self._quantity(f"{self.text} {default}" if is_bare and default else self.text)

    def judge(self, case: Case, figure: Figure, is_greatest: bool, has_costs: bool = True) -> Check:
        limit, holds = self.limit(case), OPERATORS[self.operator]
        check = Check(OPEN, figure.explanation, limit=limit, dimension=self.dimension, witness=figure.witness)
        if figure.is_unbounded:
            return replace(check, verdict=PASS if holds(1, 0) else FAIL, is_unbounded=True)
        if figure.value is None:
            # If no run ends, none ends in time.
            return replace(check, verdict=FAIL if has_costs and not figure.is_undecided else OPEN)
        # A value that is only approached lies just inside it.
        nudge = 0 if figure.is_attained else -1 if is_greatest else 1
        margin = (limit - figure.value) * (holds(0, 1) - holds(1, 0)) if holds(0, 1) != holds(1, 0) else None
        verdict = PASS if holds((figure.value, nudge), (limit, 0)) else FAIL
        return replace(check, verdict=verdict, value=figure.value, margin=margin)


def with_unended(check: Check, span: SpanResult) -> Check:
    """A start that no end follows keeps no upper limit."""
    ends = span.always_ends
    if ends.holds is not False or (check.verdict == FAIL and check.value is not None):
        return check
    return replace(check, verdict=FAIL, explanation=ends.explanation, value=None, margin=None, witness=ends.witness)


def doubts(subject: Subject, assumptions: tuple[Assumption, ...]) -> Iterator[str]:
    """What a pass rests on."""
    yield from (assumption.text for assumption in assumptions if assumption.code in _DOUBTS)
    yield from (diagnostic.message for diagnostic in subject.diagnostics if diagnostic.code in _DOUBTS)


@dataclass(frozen=True)
class FigureRule(Rule):
    figure: str
    bound: Bound

    def judge(self, case: Case) -> Check:
        result = case.result
        coverage, is_greatest = result.coverage, self.figure in ("wcet", "ecwc", "energy_max")
        has_costs = coverage is not None and coverage.gives(dimension_of(self.figure))
        check = self.bound.judge(case, result.figures[self.figure], is_greatest, has_costs)
        if result.span is not None and is_greatest and not OPERATORS[self.bound.operator](1, 0):
            check = with_unended(check, result.span)
        caveats = list(doubts(case.subject, result.assumptions))
        if result.properties["deadlock_free"].holds is False and result.kind != "net":
            caveats.append("The behavior can deadlock, and a run that does is in no figure.")
        return replace(check, finding=self.figure, caveats=tuple(caveats))


@dataclass(frozen=True)
class PropertyRule(Rule):
    name: str

    def judge(self, case: Case) -> Check:
        found = case.result.properties[self.name]
        verdict = OPEN if found.holds is None else PASS if found.holds else FAIL
        caveats = ("This is shown on the class graph, and not proved for every timed state.",) * found.on_class_graph
        return Check(verdict, found.explanation, finding=self.name, caveats=caveats, witness=found.witness)
