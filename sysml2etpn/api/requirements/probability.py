"""A probability against a limit, such as `P(time <= 40 us) >= 0.99`, judged by a seeded statistical test."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.analysis.simulation.trial import FIRST_BATCH, Trial
from sysml2etpn.api.options import View
from sysml2etpn.api.requirements.comparison import OPERATOR, OPERATORS, bad_rule, doubts
from sysml2etpn.api.requirements.requirement import Case, Rule
from sysml2etpn.api.results import FAIL, OPEN, PASS, Check
from sysml2etpn.api.simulation import findings
from sysml2etpn.api.simulation.design import Design, fits
from sysml2etpn.api.simulation.events import DEADLOCK, RUN, Event, parse_event, symbol
from sysml2etpn.api.simulation.results import Probability, chance_words
from sysml2etpn.api.simulation.run import executor_for
from sysml2etpn.units import decimal

CONFIDENCE, MOST_RUNS = 0.99, 1_000_000
_RULE = re.compile(rf"(.+\)) ?({OPERATOR}) ?([0-9]{{0,3}}\.?[0-9]{{1,20}}(?:[eE]-[0-9]{{1,2}})?) ?(%?)")
_EXAMPLE = "Write it like `P(time <= 40 us) >= 0.99`."


def parse_probability(text: str) -> ProbabilityRule:
    found = _RULE.fullmatch(text)
    if found is None:
        raise bad_rule(f"{text[:200]!r} compares its probability with no number.", _EXAMPLE)
    limit, operator = Fraction(found[3]) / (100 if found[4] else 1), symbol(found[2])
    if limit > 1:
        raise bad_rule(f"{found[3]}{found[4]} is no probability.", "Give a number from 0 to 1, or a percentage.")
    if operator in ("==", "!="):
        raise bad_rule("No number of runs shows that a probability equals a number.", "Use <, <=, > or >=.")
    event = parse_event(found[1])
    return ProbabilityRule(event, operator, limit, event.view)


@dataclass(frozen=True)
class ProbabilityRule(Rule):
    """The test looks at the interval each time that the runs have doubled. The looks share the allowed error."""

    event: Event
    operator: str
    limit: Fraction
    view: View = View.RANDOM_RUN

    def fits(self, case: Case) -> bool:
        return fits(case.subject, case.options, self.event)

    def judge(self, case: Case) -> Check:

        options = case.options
        event, most, error = (
            self.event.under(options),
            options.runs or MOST_RUNS,
            1 - (options.confidence or CONFIDENCE),
        )
        design = Design(case.subject, options, case.limits, RUN if event.sort == DEADLOCK else event.sort)
        question = design.ask(event, with_spreads=False)
        trial, looks = Trial(design.experiment(), options.seed), ((most - 1) // FIRST_BATCH).bit_length() + 1
        due = FIRST_BATCH

        def look(trial: Trial) -> Probability:
            return findings.probability(trial, question, 1 - error / looks)

        def is_decided(trial: Trial) -> bool:
            nonlocal due
            if trial.runs < due:
                return False
            due *= 2
            return self._verdict(look(trial)) != OPEN

        with executor_for(options) as executor:
            trial.play(most, is_decided, executor, case.limits)
        found, (assumptions, diagnostics) = look(trial), findings.told(design, trial)
        chance = f"A verdict is wrong with a chance of at most {100 * error:.3g}%"
        caveats = (
            f"A probability rule is tested on random runs (seed {options.seed}), and not proved. {chance}.",
            *doubts(design.subject, tuple(assumptions)),
            *(a.text for a in assumptions if a.code in findings.STATISTICAL),
        )
        return Check(
            self._verdict(found),
            self._words(found, trial, error),
            value=Fraction(found.hits, found.trials) if found.trials else None,
            limit=self.limit,
            confidence=(found.estimate.low or 0.0, found.estimate.high or 0.0) if found.estimate else None,
            caveats=caveats,
            assumptions=tuple(a for a in assumptions if a.code in findings.STATISTICAL),
            diagnostics=tuple(diagnostics),
        )

    def _verdict(self, found: Probability) -> str:
        if found.estimate is None:
            return OPEN
        at_ends = {
            OPERATORS[self.operator](end or 0.0, self.limit) for end in (found.estimate.low, found.estimate.high)
        }
        return OPEN if len(at_ends) > 1 else PASS if True in at_ends else FAIL

    def _words(self, found: Probability, trial: Trial, error: float) -> str:

        if found.estimate is None:
            return f"Nothing was measured in {trial.runs:,} runs. {trial.why_stopped}".strip()
        value, low, high = chance_words(found.estimate)
        words = f"is about {value}, statistically: {low} to {high} at {100 * (1 - error):.6g}% confidence, from {trial.runs:,} runs."
        if self._verdict(found) != OPEN:
            return words
        advice = "Only an exact rule can show a certainty." if self.limit in (0, 1) else "More --runs may decide it."
        return f"{words} That spans {decimal(self.limit)}. {trial.why_stopped or advice}"
