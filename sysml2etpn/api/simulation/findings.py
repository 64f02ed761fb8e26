"""What a trial found, in the user's terms."""

from __future__ import annotations

from collections.abc import Iterator

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.simulation.estimates import Estimate
from sysml2etpn.analysis.simulation.experiment import ENERGY
from sysml2etpn.analysis.simulation.intervals import proportion
from sysml2etpn.analysis.simulation.remarks import TEXTS, remarks
from sysml2etpn.analysis.simulation.trial import Trial
from sysml2etpn.api.analyze import assumptions
from sysml2etpn.api.options import View
from sysml2etpn.api.simulation.design import Design, Measured, Question
from sysml2etpn.api.simulation.events import DEADLOCK, LATENCY, RUN
from sysml2etpn.api.simulation.results import Measure, Probability, Runs
from sysml2etpn.diagnostics import Assumption, Diagnostic, warning
from sysml2etpn.engine import simulator

# These speak of bounds, or a simulation's own say more.
_SUPERSEDED = {"cut-short", "event-or-timeout"}
# The assumptions that every probability rests on.
STATISTICAL = {*TEXTS, "occurrences", "span"}


def runs_of(trial: Trial) -> Runs:
    return Runs(*trial.outcomes[: simulator.RUN_RETRIED + 1])


def probability(trial: Trial, question: Question, confidence: float) -> Probability:
    """Without its curve."""
    if question.event.sort == DEADLOCK:
        runs = runs_of(trial)
        hits, trials = runs.deadlocked, runs.total - runs.impossible
        found = Estimate(hits / trials, *proportion(hits / trials, trials, confidence)) if trials else None
        return Probability(question.event.text, found, hits, trials)
    tally = trial.tallies[question.hits]
    return Probability(question.event.text, tally.probability(confidence), tally.hits, tally.trials)


def measure(trial: Trial, measured: Measured, confidence: float, ids: dict[str, str]) -> Measure:
    probabilities = []
    for question in measured.questions:
        found, limit = probability(trial, question, confidence), question.limit
        probabilities.append(
            Probability(
                found.event,
                found.estimate,
                found.hits,
                found.trials,
                ids.get(found.event, ""),
                limit=None if limit is None else float(limit.limit),
                is_energy=limit is not None and limit.quantity == ENERGY,
                curve=None if question.curve is None else trial.tallies[question.curve].spread(confidence),
                given=question.event.without_limit(limit is not None and limit.quantity == ENERGY),
            )
        )
    time, energy = (
        None if n is None else trial.tallies[n].spread(confidence) for n in (measured.time, measured.energy)
    )
    every = trial.tallies[measured.all]
    return Measure(measured.title, runs_of(trial), every.trials, every.hits, time, energy, tuple(probabilities))


def told(design: Design, trial: Trial) -> tuple[list[Assumption], list[Diagnostic]]:
    own, diagnostics = remarks(design.net)
    view = View.RANDOM_RUN if design.sort == RUN else View.RANDOM_SPANS
    assumed = [a for a in assumptions(design.subject, view) if a.code not in _SUPERSEDED] + design.assumptions + own
    if design.sort == LATENCY:
        skipped, kept = trial.experiment.skipped, trial.experiment.kept
        which = f"occurrences {skipped + 1:,} to {skipped + kept:,}" if kept > 1 else f"occurrence {skipped + 1:,}"
        text = f"Each run starts afresh, and measures {which} of a latency, as far as it has them."
        assumed.append(Assumption("occurrences", text))
    return assumed, [*design.subject.diagnostics, *diagnostics, *_troubles(design, trial)]


def _troubles(design: Design, trial: Trial) -> Iterator[Diagnostic]:
    runs, at = runs_of(trial), design.subject.at
    left_out = "What had not ended is in no mean or quantile, and counts as a miss in each probability."
    if runs.deadlocked:
        places = wording.quoted(design.net.places[place] for place, _ in trial.stuck.most_common())
        cause = f"{runs.deadlocked:,} of {runs.total:,} runs deadlocked, with flows waiting at {places}. {left_out}"
        yield warning("runs-deadlock", at, cause, "`analyze` shows a run into the deadlock.")
    if runs.unfinished:
        cause = (
            f"{runs.unfinished:,} of {runs.total:,} runs were cut off after {trial.most_firings:,} firings. {left_out}"
        )
        yield warning("runs-unfinished", at, cause, "Raise --max-firings if they are only long.")
    if runs.impossible:
        cause = f"For {runs.impossible:,} of {runs.total:,} runs, {simulator.MOST_TRIES:,} tries in a row broke a loop's bound. They are in no figure."
        yield warning("runs-impossible", at, cause, "Raise the bounds, or make going back less likely.")
    for measured in design.spans.values() if design.sort == LATENCY else ():
        every = trial.tallies[measured.all]
        if trial.runs and not every.trials:
            cause = f"No run had an occurrence of {measured.title} to measure."
            yield warning(
                "never-starts",
                at,
                cause,
                "Check the names" + ", or lower --warm-up" * bool(trial.experiment.skipped) + ".",
            )
        elif every.hits < every.trials:
            cause = f"{every.trials - every.hits:,} of {every.trials:,} occurrences of {measured.title} never ended. {left_out}"
            yield warning("latency-unended", at, cause)
        if measured.time is not None and trial.tallies[measured.time].drifts():
            cause = f"{measured.title} differs between the earlier and the later occurrences of a run, so its figures are not those of a steady state."
            yield warning(
                "no-steady-state", at, cause, "Raise --warm-up. If that changes nothing, a backlog keeps growing."
            )
