"""Runs against time: Gantt charts, and the energy that has been used so far."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush

from markupsafe import Markup

from sysml2etpn.analysis.critical import critical_path
from sysml2etpn.analysis.results import Witness
from sysml2etpn.api.results import Check, Step, steps
from sysml2etpn.report.html.charts import Axis, Plot
from sysml2etpn.report.html.markup import TooLargeError, fitted, tag, text_width
from sysml2etpn.report.html.runs import Run
from sysml2etpn.report.words import Scale, step_words
from sysml2etpn.units import ZERO, Dimension

MOST_BARS = 5_000
_MOST_ROWS = 40  # with more steps than this, they share lanes
_ROW = 22
_NAMES = 190  # the width of the column of names


@dataclass(frozen=True, slots=True)
class Bar:
    step: Step
    until: Fraction  # the step's end or, if it is repeated, that of its loop
    is_critical: bool


def bars(run: Run) -> list[Bar]:
    firings, cycle = run.witness.firings, run.witness.cycle
    first = len(firings) - len(run.counted)
    path = critical_path(run.witness) if "wcet" in run.findings else []
    critical = {id(firing) for firing in path if firing.end > run.since or not run.witness.span}
    found = []
    resumes: dict[int, Fraction] = {}  # by place: when what follows from its token is no longer repeated
    for index in reversed(range(len(firings))):
        firing, transition = firings[index], firings[index].transition
        until = firing.end
        if firing.count > 1:
            until = max([until, *(resumes.get(place, until) for place, _ in transition.outputs)])
        resumes.update((place, until if firing.count > 1 else firing.start) for place, _ in transition.inputs)
        span = (0, run.since) if run.witness.span and index >= first else None
        alone = Witness((firing,), 0 if cycle is not None and index >= cycle else None, span)
        found += [Bar(step, until, id(firing) in critical) for step in steps(alone)]
    found.reverse()  # steps that start together stay in firing order
    return sorted(found, key=lambda bar: (bar.step.is_in_cycle, bar.step.start))


def limits_within(checks: Iterable[Check], largest: Fraction) -> list[tuple[Fraction, str]]:
    """The tightest of their upper limits, if it is near enough to draw."""
    found = [(check.limit, check.rule) for check in checks if check.limit and "<" in check.rule]
    return [limit for limit in sorted(found)[:1] if limit[0] <= 2 * largest]


def gantt(run: Run, found: Sequence[Bar], axis: Axis, scale: Scale, limits: Sequence[tuple[Fraction, str]]) -> Markup:
    if len(found) > MOST_BARS:
        raise TooLargeError(f"This run has {len(found):,} steps, and a chart holds {MOST_BARS:,}.")
    names = {name: row for row, name in enumerate(dict.fromkeys(bar.step.element for bar in found))}
    has_names = len(names) <= _MOST_ROWS
    rows = [names[bar.step.element] for bar in found] if has_names else list(_lanes(found))
    count = max(rows) + 1
    pitch = max(4.0, min(_ROW, _ROW * _MOST_ROWS / count))
    plot = Plot(axis, None, pitch * count, left=_NAMES if has_names else 24)
    marks = [
        _bar(bar, plot, plot.top + pitch * row, pitch, scale, has_names) for bar, row in zip(found, rows, strict=True)
    ]
    for name, row in names.items() if has_names else ():
        y = plot.top + pitch * row + 15
        marks.append(tag("text", tag("title", name), fitted(name, _NAMES - 14), x=_NAMES - 10, y=y, text_anchor="end"))
    if run.witness.span:
        left, right = plot.x(run.since), plot.x(run.end)
        marks.insert(0, tag("rect", x=left, y=plot.top, width=right - left, height=plot.height, class_="span"))
    lines = (plot.limit(run.since + limit, fitted(rule, 400)) for limit, rule in limits)
    return plot.draw(f"{run.title}, as a Gantt chart", marks, lines)


def _lanes(found: Sequence[Bar]) -> Iterator[int]:
    """The critical path has the first lane. Any other step takes the one that became free last."""
    first = int(any(bar.is_critical for bar in found))
    busy: list[tuple[Fraction, int]] = []
    free: list[int] = []
    for bar in found:
        while busy and busy[0][0] <= bar.step.start:
            free.append(heappop(busy)[1])
        lane = 0 if bar.is_critical else free.pop() if free else first + len(busy)
        if not bar.is_critical:
            heappush(busy, (bar.step.end, lane))
        yield lane


def _bar(bar: Bar, plot: Plot, top: float, pitch: float, scale: Scale, has_names: bool) -> Markup:
    step = bar.step
    start, end, energy, name = step_words(step, scale)
    left, right, until = plot.x(step.start), plot.x(step.end), plot.x(bar.until)
    y, height = top + pitch * 0.15, pitch * 0.7
    parts = [tag("title", f"{name}: {start} to {end}" + f", {energy}" * bool(energy))]
    if bar.until > step.end:
        parts.append(tag("rect", x=right, y=y, width=until - right, height=height, class_="again"))
    is_thin = right - left < 4
    parts.append(tag("rect", x=left, y=y, width=max(right - left, 1.5), height=height, class_="thin" * is_thin))
    words = name
    if has_names:
        words = scale.show(step.end - step.start, Dimension.TIME) if step.end > step.start else ""
        words += f" ({step.count:,} times)" * (step.count > 1)
    width = text_width(words) + 10
    if words and pitch == _ROW and width < right - left:
        parts.append(tag("text", words, x=left + 5, y=top + 15, class_="inside"))
    elif words and has_names and step.count > 1:
        parts.append(tag("text", words, x=min(right + 6, plot.width - width), y=top + 15))
    style = f"bar {step.kind}" + " critical" * bar.is_critical + " cycle" * step.is_in_cycle
    return tag("g", parts, class_=style)


def energy_so_far(found: Sequence[Bar]) -> list[tuple[Fraction, Fraction]]:
    """Dates with the energy used until then, if each step uses its own evenly."""
    jumps: dict[Fraction, Fraction] = defaultdict(Fraction)
    powers: dict[Fraction, Fraction] = defaultdict(Fraction)
    for bar in found:
        energy, start = bar.step.energy * bar.step.count, bar.step.start
        if bar.until == start:
            jumps[start] += energy
        else:
            power = energy / (bar.until - start)
            powers[start] += power
            powers[bar.until] -= power
    points, power = [(ZERO, ZERO)], ZERO
    for date in sorted({*jumps, *powers}):
        last, used = points[-1]
        used += power * (date - last)
        points += [(date, used), (date, used + jumps[date])]
        power += powers[date]
    return points


def energy_chart(runs: dict[str, list[Bar]], axis: Axis, scale: Scale, checks: Sequence[Check]) -> Markup | None:
    curves = {title: energy_so_far(found) for title, found in runs.items() if len(found) <= MOST_BARS}
    most = max((points[-1][1] for points in curves.values()), default=ZERO)
    if not most:
        return None
    limits = limits_within((check for check in checks if check.finding == "energy_max"), most)
    up = Axis.of(Dimension.ENERGY, scale, max([most, *(limit for limit, _ in limits)]), ticks=6)
    plot = Plot(axis, up, 190, left=_NAMES)
    lines = [plot.curve(points, series) for series, points in enumerate(curves.values())]
    budgets = [plot.limit(*limit, is_across=False) for limit in limits]
    return plot.draw("Energy over time", lines[::-1], budgets, plot.legend(list(curves)))
