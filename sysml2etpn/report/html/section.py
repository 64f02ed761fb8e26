"""All that the page shows of one behavior, ready for its template."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from markupsafe import Markup

from sysml2etpn.api import advice
from sysml2etpn.api.analyze import unanalysed
from sysml2etpn.api.results import BehaviorResult, Check
from sysml2etpn.api.simulation.results import Simulation
from sysml2etpn.diagnostics import listing
from sysml2etpn.formats.svg import draw
from sysml2etpn.report.html import timelines
from sysml2etpn.report.html.charts import Axis
from sysml2etpn.report.html.class_graph import class_graph
from sysml2etpn.report.html.diagrams.marks import Marks, Tracer
from sysml2etpn.report.html.diagrams.pen import heat_of
from sysml2etpn.report.html.diagrams.sheets import drawn_behaviors, sheets
from sysml2etpn.report.html.game import game
from sysml2etpn.report.html.markup import TooLargeError
from sysml2etpn.report.html.runs import Run, runs_of
from sysml2etpn.report.html.sequence_chart import events_of, sequence_chart
from sysml2etpn.report.html.typical import typical
from sysml2etpn.report.words import Scale, figure_titles, percent
from sysml2etpn.units import Dimension

MOST_NODES = 10_000  # of a net that is drawn


@dataclass(frozen=True)
class Picture:
    svg: Markup | None = None
    caption: str = ""  # if there is no picture: why not


@dataclass(frozen=True)
class Chart:
    run: Run
    anchor: str
    bars: list[timelines.Bar]
    gantt: Picture | None
    sequence: Picture | None


def _attempt(drawing: Callable[[], Markup]) -> Picture:
    try:
        return Picture(drawing())
    except TooLargeError as notice:
        return Picture(None, str(notice))


class Section:
    def __init__(
        self, result: BehaviorResult, number: int, namesakes: Sequence[BehaviorResult], simulation: Simulation | None
    ) -> None:
        """`namesakes` are all the results for this behavior: a requirement may have it analysed under other options."""
        blank = unanalysed(result.subject)
        if result is not namesakes[0] and result.checks and not any(check.finding for check in result.checks):
            # The net was made for latencies or queries, and its own figures would be taken for the behavior's.
            result = replace(result, figures=blank.figures, properties=blank.properties, battery=None, changes=())
        self.has_figures = result.properties != blank.properties
        self.result, self.anchor, self.scale = result, f"behavior-{number}", Scale.of(result)
        self.typical = typical(result, simulation, self.scale) if result is namesakes[0] else None
        names = listing((check.id or check.rule for check in result.checks), 4)
        self.variant = (
            "" if len(namesakes) == 1 else f"as analysed for {names}" if names else "with the options as given"
        )
        subject = result.subject
        self.net = subject.translation.net if subject.translation else None
        self.runs = runs_of(result)
        behaviors = drawn_behaviors(subject)
        self._tracer = Tracer(behaviors, self.net) if self.net else None
        self.marks = [self._tracer.marks(run, result) for run in self.runs] if self._tracer and behaviors else []
        self.is_marked = bool(self.marks) and self.runs[0].is_charted
        self._keys: dict[str, int] = {}
        shown = self.marks[0] if self.is_marked else Marks()
        self.sheets = sheets(subject.model, behaviors, shown, self._keys) if subject.model else []

    @cached_property
    def time_shares(self) -> list[advice.Share]:
        return advice.time_shares(self.result)

    @cached_property
    def energy_shares(self) -> list[advice.Share]:
        return advice.energy_shares(self.result)

    @cached_property
    def slack(self) -> list[tuple[str, str]]:
        spare = sorted(((time, step) for step, time in (advice.slack(self.result) or {}).items() if time))
        return [(step, self.scale.show(time, Dimension.TIME)) for time, step in spare]

    def _time_axis(self, run: Run) -> tuple[Axis, list[tuple[Fraction, str]]]:
        """Also the limit to draw. Whole runs share one axis, so that they compare at a glance, unless one would vanish."""
        checks = [check for check in run.checks if check.span and run.witness.span]
        checks += [check for check in self.result.checks if check.finding == "wcet" and run.is_measured]
        longest = max(other.end for other in self.runs if other is run or (other.is_measured and run.is_measured))
        end = longest if 10 * run.end > longest and not run.witness.span else run.end
        limits = timelines.limits_within(checks, end - run.since)
        end = max([end, *(run.since + limit for limit, _ in limits)])
        return Axis.of(Dimension.TIME, self.scale, end, ticks=12), limits

    @cached_property
    def charts(self) -> list[Chart]:
        # Every run of a bare net ends in a dead marking, so that one says nothing new.
        wanted = [
            r
            for r in self.runs
            if r.is_charted and (r.checks or "deadlock_free" not in r.findings or self.result.kind != "net")
        ]
        return [self._chart(run) for run in wanted]

    def _chart(self, run: Run) -> Chart:
        bars, gantt, sequence = timelines.bars(run), None, None
        axis, limits = self._time_axis(run)
        if bars and run.end:
            gantt = _attempt(lambda: timelines.gantt(run, bars, axis, self.scale, limits))
        if self.result.kind == "system" and (events := events_of(run.witness)):
            sequence = _attempt(lambda: sequence_chart(run.title, events, self.scale))
        return Chart(run, f"{self.anchor}-run-{self.runs.index(run)}", bars, gantt, sequence)

    def chart_of(self, finding: Check | str) -> Chart | None:
        shows = (c for c in self.charts if finding in c.run.findings or any(finding is own for own in c.run.checks))
        return next(shows, None)

    @cached_property
    def energy_chart(self) -> Markup | None:
        charts = [chart for chart in self.charts if chart.run.is_measured and chart.run.end and not self.result.span]
        if not charts:
            return None
        axis, _ = self._time_axis(max((chart.run for chart in charts), key=lambda run: run.end))
        return timelines.energy_chart({c.run.title: c.bars for c in charts}, axis, self.scale, self.result.checks)

    @cached_property
    def net_picture(self) -> Picture:
        assert self.net is not None
        size = f"{len(self.net.places):,} places and {len(self.net.transitions):,} transitions"
        if len(self.net.places) + len(self.net.transitions) > MOST_NODES:
            return Picture(None, f"The net has {size}, and is not drawn. `convert --to svg` draws a net of any size.")
        # Ids must be unique in the page. Quotes in names are escaped, so no name is touched.
        own = draw(self.net).replace('id="etpn-', f'id="{self.anchor}-').replace('"url(#etpn-', f'"url(#{self.anchor}-')
        return Picture(Markup(own), f"The net that was analysed has {size}.")

    @cached_property
    def class_picture(self) -> Picture:
        assert self.net is not None
        try:
            picture, classes, edges = class_graph(self.net)
        except TooLargeError as notice:
            return Picture(None, str(notice))
        return Picture(picture, f"{classes} classes and {edges} edges")

    @cached_property
    def script_data(self) -> dict[str, Any]:
        """The marks of each run, and the game or the reason why there is none."""
        assert self.net is not None and self._tracer is not None
        data: dict[str, Any] = {"marks": [self._keyed(marks) for marks in self.marks]}
        try:
            return data | {"game": game(self.net, self.runs, self.scale, self._tracer, self._keys)}
        except TooLargeError as notice:
            return data | {"notice": str(notice)}

    def _keyed(self, marks: Marks) -> dict[str, Any]:
        keys = self._keys
        return {
            "passed": sorted(keys[id] for id in marks.passed if id in keys),
            "stuck": sorted(keys[id] for id in marks.stuck if id in keys),
            "shares": sorted(
                [keys[id], percent(share), heat_of(share)] for id, share in marks.shares.items() if id in keys
            ),
            "legend": self.legend(marks),
        }

    def legend(self, marks: Marks) -> str:
        words = "Its path is coloured."
        if marks.shares_of:
            words += f" Each percentage is a step's share of the {figure_titles(self.result)[marks.shares_of]}."
        return words + " Red is where it waits for ever." * bool(marks.stuck)
