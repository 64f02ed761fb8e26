"""Simulates one behavior until the runs are done, or the precision is met."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sysml2etpn import engine
from sysml2etpn.analysis.executors import Executor
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.simulation.estimates import Estimate
from sysml2etpn.analysis.simulation.trial import FIRST_BATCH, Trial
from sysml2etpn.api.analyze import located
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import Options, View
from sysml2etpn.api.simulation import findings
from sysml2etpn.api.simulation.design import Design
from sysml2etpn.api.simulation.events import DEADLOCK, GOAL, LATENCY, RUN, Event
from sysml2etpn.api.simulation.results import SimulatedBehavior
from sysml2etpn.diagnostics import InputError, warning

CONFIDENCE, PRECISION = 0.95, 0.005
_FEWEST = 10_000  # values, before a precision counts as met: an arm that is rare and slow must have had its chance
_MOST_RUNS, _MOST_FIRINGS = 100_000_000, 1_000_000_000  # in search of a precision
_BRIEF_RUNS, _BRIEF_FIRINGS, _SLOWER = 100_000, 3_000_000, 100


def executor_for(options: Options) -> Executor:
    return Executor(options.workers, options.scheduler, frees_lock=engine.is_compiled())


@dataclass(frozen=True)
class Runner:
    executor: Executor
    running: Limits
    is_brief: bool = False  # for a report: the whole run too, and without `runs` as many as take a moment

    def simulate(
        self, views: Mapping[View, Subject], options: Options, asked: Mapping[Event, str]
    ) -> SimulatedBehavior:
        """`views` holds one behavior's nets, and `asked` each event with the id of its requirement."""
        first = next(iter(views.values()))
        has_units = first.translation is None or first.translation.net.has_units
        result = SimulatedBehavior(name=first.name, kind=first.kind, has_units=has_units)
        ids = {event.text: id_ for event, id_ in asked.items()}
        for sort, events in self.by_sort(list(asked), options).items():
            subject = views[Event("", sort).view]
            try:
                if subject.translation is None:
                    raise InputError()
                design = Design(subject, options, self.running, sort)
                for event in events:
                    design.ask(event) if event.text else design.measure(event)
                result = self._with_trial(result, design, options, ids)
            except InputError as refusal:
                result = replace(result, diagnostics=(*result.diagnostics, *subject.diagnostics, *refusal.diagnostics))
        return replace(result, diagnostics=tuple(dict.fromkeys(located(d, first) for d in result.diagnostics)))

    def by_sort(self, asked: Sequence[Event], options: Options) -> dict[str, list[Event]]:
        """An event with no text only asks for its span. The whole run is left out if only other spans are asked for."""
        main = Event("").under(options)
        events = [main] * (self.is_brief or main.sort == LATENCY or not asked) + [e.under(options) for e in asked]
        found: dict[str, list[Event]] = {sort: [] for sort in (main.sort, RUN, LATENCY, GOAL)}
        for event in events:
            found[RUN if event.sort == DEADLOCK else event.sort].append(event)
        return {sort: own for sort, own in found.items() if own}

    def _with_trial(
        self, result: SimulatedBehavior, design: Design, options: Options, ids: dict[str, str]
    ) -> SimulatedBehavior:
        trial, confidence = Trial(design.experiment(), options.seed), options.confidence or CONFIDENCE
        runs = options.runs or (_brief_runs(trial) if self.is_brief else None)
        precision = options.precision or (None if runs else PRECISION)

        def is_enough(trial: Trial) -> bool:
            if precision is None:
                return False
            return _is_precise(design, trial, confidence, precision) or (not runs and _is_hopeless(design, trial))

        trial.play(runs or _MOST_RUNS, is_enough, self.executor, self.running)
        assumptions, diagnostics = findings.told(design, trial)
        at, why = design.subject.at, trial.why_stopped
        if why:
            diagnostics.append(warning("stopped-early", at, f"The simulation stopped after {trial.runs:,} runs. {why}"))
        elif precision is not None and not _is_precise(design, trial, confidence, precision):
            why = f"After {trial.runs:,} runs, the precision of {precision:g} is not met. The intervals still hold."
            diagnostics.append(warning("imprecise", at, why, "Ask for more with --runs, or for less with --precision."))
        values = max(trial.runs, *(trial.tallies[measured.all].trials for measured in design.spans.values()))
        if 0 < values < design.fewest_runs:
            cause = (
                f"An arm is so unlikely that {trial.runs:,} runs seldom take it, so a mean's interval may leave it out."
            )
            diagnostics.append(warning("rare-arm", at, cause, f"Pass --runs {design.fewest_runs} or more."))
        if design.sort == RUN and all(m.time is None and m.energy is None for m in design.spans.values()):
            cause = f"No step of '{result.name}' has a time or an energy, so only how its runs turn out is counted."
            diagnostics.append(warning("no-costs", at, cause, "Add execTime and energy, or pass a table with --costs."))
        return replace(
            result,
            measures=(*result.measures, *(findings.measure(trial, m, confidence, ids) for m in design.spans.values())),
            is_complete=result.is_complete and not why,
            assumptions=tuple(dict.fromkeys((*result.assumptions, *assumptions))),
            diagnostics=(*result.diagnostics, *diagnostics),
        )


def _brief_runs(trial: Trial) -> int:
    runs = max(1, min(_BRIEF_RUNS, _BRIEF_FIRINGS // (1 if engine.is_compiled() else _SLOWER) // trial.effort))
    return runs - runs % int(10 ** (len(str(runs)) - 1))


def _is_hopeless(design: Design, trial: Trial) -> bool:
    """The runs are too long for the precision, or none of them ends."""
    has_values = any(trial.tallies[measured.all].hits for measured in design.spans.values())
    return trial.firings > (_MOST_FIRINGS if has_values else _MOST_FIRINGS // 50)


def _is_precise(design: Design, trial: Trial, confidence: float, precision: float) -> bool:
    """Each mean is known to that share of itself, and each probability to that difference."""
    spans = design.spans.values()
    values = min(trial.tallies[measured.all].trials for measured in spans)
    if trial.runs < FIRST_BATCH or max(values, trial.runs) < max(_FEWEST, design.fewest_runs):
        return False
    means = (trial.tallies[n].mean(confidence) for m in spans for n in (m.time, m.energy) if n is not None)
    chances = (findings.probability(trial, q, confidence).estimate for m in spans for q in m.questions)
    return all(_margin(mean) <= precision * mean.value for mean in means if mean) and all(
        _margin(chance) <= precision for chance in chances if chance
    )


def _margin(estimate: Estimate) -> float:
    return float("inf") if estimate.low is None or estimate.high is None else (estimate.high - estimate.low) / 2
