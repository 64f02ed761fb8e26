"""`latency(X, Y) <= 3.5 ms`: every span from a start of X to an end of Y keeps the limit."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sysml2etpn.api.analyze import assumptions, figure_of
from sysml2etpn.api.elements import Elements
from sysml2etpn.api.latencies import measure_span
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import View
from sysml2etpn.api.requirements.comparison import OPERATOR, OPERATORS, Bound, bad_rule, doubts, with_unended
from sysml2etpn.api.requirements.requirement import Case, Rule
from sysml2etpn.api.results import OPEN, PASS, Check
from sysml2etpn.units import Dimension

_RULE = re.compile(rf"latency ?\((.*)\) ?({OPERATOR}) ?([^=<>].*)", re.IGNORECASE)
_QUOTED = re.compile(r"""(["'`])(.+)\1""")
_MOST_COMMAS = 20
_WARNINGS = ("two-point-span", "unended-span")  # the others say why some figure is undecided
_EXAMPLE = 'Write it like `latency(Sense, "Send, then log") <= 3.5 ms`.'


def parse_latency(text: str) -> LatencyRule:
    match = _RULE.fullmatch(text)
    if match is None or not 0 < match[1].count(",") <= _MOST_COMMAS:
        raise bad_rule(f"{text[:200]!r} needs two names and a limit.", _EXAMPLE)
    bound = Bound(match[2], match[3], Dimension.TIME)
    if not OPERATORS[bound.operator](0, 0) and OPERATORS[bound.operator](0, 1) == OPERATORS[bound.operator](1, 0):
        raise bad_rule(f"A latency cannot be compared with {bound.operator}.", "Give an upper or a lower limit.")
    return LatencyRule(match[1], bound)


@dataclass(frozen=True)
class LatencyRule(Rule):
    names: str  # both; a name may hold commas itself, so the model settles where they part
    bound: Bound
    view = View.SPANS

    def fits(self, case: Case) -> bool:
        return self._known(case.subject) is not None

    def judge(self, case: Case) -> Check:
        subject = case.subject
        assert subject.translation is not None
        self.bound.limit(case)
        start, end = self.ends(subject)
        found = case.once((start, end), lambda: measure_span(subject, start, end, case.options, case.limits))
        holds, coverage = OPERATORS[self.bound.operator], subject.translation.coverage
        checks = []
        for name, is_needed in (("wcet", not holds(1, 0)), ("bcet", not holds(0, 1))):
            if is_needed:
                figure = figure_of(name, found.figures, coverage)
                checks.append(self.bound.judge(case, figure, name == "wcet", coverage.gives(Dimension.TIME)))
        check = next((check for check in checks if check.verdict != PASS), checks[0])
        if not holds(1, 0):
            check = with_unended(check, found.span)
        return replace(
            check,
            caveats=tuple(doubts(subject, assumptions(subject, View.SPANS))),
            assumptions=found.assumptions,
            diagnostics=tuple(d for d in found.figures.diagnostics if check.verdict == OPEN or d.code in _WARNINGS),
            span=found.span,
        )

    def ends(self, subject: Subject) -> tuple[str, str]:
        """The two names."""
        return self._known(subject) or next(self._readings())

    def _known(self, subject: Subject) -> tuple[str, str] | None:
        elements = Elements(subject)
        return next((pair for pair in self._readings() if all(map(elements.knows, pair))), None)

    def _readings(self) -> Iterator[tuple[str, str]]:
        """The likeliest first: at a comma outside all quotes and brackets, and with the quotes taken off."""

        def is_inside(comma: int) -> bool:
            before = self.names[:comma]
            return any(before.count(quote) % 2 for quote in "\"'`") or before.count("(") != before.count(")")

        for comma in sorted((at for at, sign in enumerate(self.names) if sign == ","), key=is_inside):
            start, end = self.names[:comma].strip(), self.names[comma + 1 :].strip()
            yield unquoted(start), unquoted(end)
            yield start, end


def unquoted(name: str) -> str:
    return match[2] if (match := _QUOTED.fullmatch(name)) else name
