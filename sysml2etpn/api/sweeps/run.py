"""Carries out a sweep or a search."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from sysml2etpn.analysis.executors import Executor, Lost
from sysml2etpn.analysis.limits import Limits, Stop
from sysml2etpn.api.options import Options
from sysml2etpn.api.results import OPEN
from sysml2etpn.api.source import Source
from sysml2etpn.api.sweeps import summary
from sysml2etpn.api.sweeps.job import Job, blank
from sysml2etpn.api.sweeps.plan import plan
from sysml2etpn.api.sweeps.results import Point, Search, Sweep
from sysml2etpn.api.sweeps.search import Goal, Searcher
from sysml2etpn.api.sweeps.shipping import Shipment
from sysml2etpn.api.sweeps.space import Values
from sysml2etpn.diagnostics import Diagnostic, Position, Severity, warning

_Outcome = TypeVar("_Outcome")


def run(
    source: Source,
    options: Options,
    vary: str | Sequence[str] | Mapping[Any, Any],
    goal: Goal | None,
    require: Sequence[str],
    requirements: Sequence[str],
) -> Sweep:
    planned = plan(source, options, vary, goal, require, requirements)
    tasks, at = planned.combinations, Position(str(source.path))
    shipment = None if options.scheduler is None else Shipment(planned.files)
    costs = None if options.costs is None else str(options.costs)
    # A point is one task, so a rule that simulates must not start workers of its own.
    sent = replace(planned.options, costs=costs, workers=1, scheduler=None, progress=None, baseline=None)
    points: list[Point] = []
    searches: list[Search] = []
    with Limits(timeout=math.inf).running() as running, Executor(options.workers, options.scheduler) as executor:
        watch = _Watch(running, options.progress, len(tasks))
        job = Job(str(source.path), sent, require, requirements, shipment, source, watch.within)
        if goal is None:
            for values, outcome in watch.each(executor, job, tasks):
                points += [_lost(values, outcome, at)] if isinstance(outcome, Lost) else outcome
        else:
            for values, result in watch.each(executor, Searcher(job, goal), tasks):
                if isinstance(result, Lost):
                    result = goal.unanswered(values), [_lost(values | {goal.variable: goal.text(0)}, result, at)]
                searches.append(result[0])
                points += result[1]
    is_interrupted = running.is_interrupted or executor.is_interrupted
    diagnostics = list(summary.told_once(points))
    points = list(summary.named(points, source.path.stem))
    if searches and all(search.is_decided for search in searches):
        # Such as a division by zero at one end of the range, which the answer does not rest on.
        diagnostics = [
            replace(d, severity=Severity.WARNING) if d.severity is Severity.ERROR else d for d in diagnostics
        ]
    if is_interrupted:
        cause = (
            f"The sweep was interrupted. {len(tasks) - watch.done:,} of its {len(tasks):,} combinations are left out."
        )
        diagnostics.append(warning(Stop.INTERRUPT, at, cause))
    diagnostics += [_not_monotonic(search, at) for search in searches if not search.is_monotonic][:1]
    return Sweep(
        source.path, summary.marked(points), tuple(searches), tuple(diagnostics), is_interrupted, planned.files
    )


class _Watch:
    """Shows the progress, and passes a Ctrl-C on to a point that is analysed in this process."""

    def __init__(self, running: Limits, progress: Callable[[str, int], None] | None, total: int) -> None:
        self._running, self._progress, self._total = running, progress, total
        self._classes = 0
        self.done = 0

    def within(self, phase: str, classes: int) -> None:
        if self._running.is_interrupted:
            raise KeyboardInterrupt
        self._show(classes)

    def _show(self, classes: int) -> None:
        if self._progress is not None:
            self._progress(f"{self.done:,} of {self._total:,} done", self._classes + classes)

    def each(
        self, executor: Executor, work: Callable[[Values], _Outcome], tasks: list[Values]
    ) -> Iterator[tuple[Values, _Outcome | Lost]]:
        def stop() -> bool:
            self._show(0)
            return self._running.is_interrupted

        for values, outcome in zip(tasks, executor.map(work, tasks, stop), strict=False):
            if not (isinstance(outcome, Lost) and outcome.is_interrupted):
                self.done += 1
                self._classes += sum(point.classes for point in outcome) if isinstance(outcome, list) else 0
                yield values, outcome


def _lost(values: Values, lost: Lost, at: Position) -> Point:
    remedy = "Run `check` with these values in --set."
    return blank(values, OPEN, warning("lost-point", at, f"The point has no result. {lost.cause}", remedy))


def _not_monotonic(search: Search, at: Position) -> Diagnostic:
    side, other = ("below", "smallest") if search.goal == "largest" else ("above", "largest")
    cause = f"The requirements hold at {search.variable}={search.value} and fail {side} it, so they do not hold at every value on that side."
    return warning("not-monotonic", at, cause, f"Try --{other} for that edge, or --vary for the whole picture.")
