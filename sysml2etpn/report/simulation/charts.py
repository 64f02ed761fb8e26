"""Histograms and cumulative curves, for the report and for a file of their own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from markupsafe import Markup

from sysml2etpn.api.simulation.results import Measure
from sysml2etpn.report.html.charts import Axis, Plot
from sysml2etpn.report.html.markup import fitted, polyline, tag, text_width
from sysml2etpn.report.simulation.series import Series, edges, exactly, series_of
from sysml2etpn.report.words import Scale
from sysml2etpn.units import ZERO, Dimension, decimal

WIDTH, HEIGHT = 490, 278  # of each chart
_LEFT, _TOP, _AREA = 46, 36, 200
_BARS, _POINTS = 70, 420
_FAR = 8  # times the values' own width: a line beyond that would squeeze them, so it is only named
_MOST_LIMITS = 6
_COLOURS = (1, 0, 2, 3, 4, 5)


@dataclass(frozen=True)
class Line:
    """A bound, or a limit that a rule sets."""

    value: Fraction
    words: str
    is_limit: bool = False


@dataclass(frozen=True)
class Charts:
    """Of one quantity of one measure. The histogram is of all its values, and there is a curve for each condition."""

    dimension: Dimension
    histogram: Markup | None
    cumulative: Markup
    remark: str


def charts_of(measure: Measure, scale: Scale, lines: dict[Dimension, list[Line]]) -> Iterator[Charts]:
    for dimension in (Dimension.TIME, Dimension.ENERGY):
        if series := [each for each in series_of(measure) if each.dimension is dimension]:
            is_energy = dimension is Dimension.ENERGY
            limits = {exactly(p.limit) for p in measure.probabilities if p.limit and p.is_energy == is_energy}
            asked = [Line(limit, f"limit {scale.show(limit, dimension)}", True) for limit in sorted(limits)]
            yield _charts(
                f"{dimension} of {measure.title}", series, scale, [*lines.get(dimension, ()), *asked[:_MOST_LIMITS]]
            )


def _charts(title: str, series: list[Series], scale: Scale, lines: list[Line]) -> Charts:
    dimension = series[0].dimension
    low, high = _extent(series, [line.value for line in lines if line.is_limit])
    reach = _FAR * (high - low) or high
    near = [line for line in lines if low - reach <= line.value <= high + reach]
    low, high = min([low, *(line.value for line in near)]), max([high, *(line.value for line in near)])
    if low == high:
        low, high = low * Fraction(9, 10), high * Fraction(11, 10) or Fraction(1)
    across = Axis.of(dimension, scale, high, low, ticks=8)
    remarks = [f"Off the chart: {line.words}." for line in lines if line not in near]
    beyond = max(each.spread.count / each.trials - each.share_up_to(across.high) for each in series)
    if beyond > 1e-12:
        greatest = Fraction(f"{max(each.spread.greatest for each in series):.3g}")
        remarks.append(
            f"{decimal(Fraction(f'{100 * beyond:.2g}'))}% lie further right, up to about {scale.show(greatest, dimension)}."
        )
    histogram = None if series[0].given else _histogram(title, series[0], across, near)
    return Charts(dimension, histogram, _cumulative(title, series, across, near), " ".join(remarks))


def _extent(series: list[Series], limits: list[Fraction]) -> tuple[Fraction, Fraction]:
    """A long tail is left off: beyond the 99.9% quantile, and beyond twice the limit where curves are compared."""
    low = exactly(min(each.spread.least for each in series))
    high = exactly(max(each.spread.greatest for each in series))
    most = exactly(max(each.spread.quantiles[0.999].value for each in series))
    if most > low and high - low > Fraction(3, 2) * (most - low):
        high = most
    if limits and len(series) > 1 and low < max(limits):
        low, high = ZERO if 2 * low < max(limits) else low, min(high, 2 * max(limits))
    return low, high


def _histogram(title: str, series: Series, across: Axis, lines: list[Line]) -> Markup:
    bars = [bar for bar in series.bars(edges(across.low, across.high, _BARS)) if bar[2]]
    tallest = Fraction(max((count for _, _, count, _ in bars), default=1), series.trials)
    plot = _plot(across, tallest)
    marks = []
    for low, high, count, _ in bars:
        left, right = plot.x(max(low, across.low)), plot.x(min(high, across.high))
        height = max(1.0, plot.bottom - plot.y(Fraction(count, series.trials)))
        box = {"x": left + 0.4, "y": plot.bottom - height, "width": max(1.0, right - left - 0.8), "height": height}
        marks.append(tag("rect", class_="column", **box))
    return plot.draw(f"Histogram of the {title}", marks, _lines(plot, lines, "share (%)"))


def _cumulative(title: str, series: list[Series], across: Axis, lines: list[Line]) -> Markup:
    plot = _plot(across, Fraction(1))
    steps = [across.low + (across.high - across.low) * index / _POINTS for index in range(_POINTS + 1)]
    marks = []
    for number, each in enumerate(series):
        points = [(across.low, ZERO), *((step, Fraction(each.share_up_to(step))) for step in steps)]
        marks.append(tag("g", plot.curve(points, _COLOURS[number % len(_COLOURS)]), class_="solid"))
    key = _key(plot, series) if any(each.given for each in series) else ()
    return plot.draw(f"Cumulative curve of the {title}", marks, _lines(plot, lines, "share at or below (%)"), key)


def _plot(across: Axis, highest: Fraction) -> Plot:
    return Plot(across, Axis.over("", ZERO, highest, Fraction(1, 100), 5), _AREA, _LEFT, WIDTH, _TOP)


def _lines(plot: Plot, lines: Sequence[Line], title: str) -> Iterator[Markup]:
    """Each is named above the plot or, if another name is in the way, further down beside its line."""
    yield tag("text", title, x=6, y=11, class_="muted")
    taken: list[tuple[float, float, int]] = []
    for line in lines:
        words = fitted(line.words, WIDTH / 2)
        x, width = plot.x(line.value), text_width(words)
        start = min(max(x - width / 2, plot.left), WIDTH - 4 - width)
        row = min(set(range(len(taken) + 1)) - {r for a, b, r in taken if a < start + width + 8 and start < b + 8})
        taken.append((start, start + width, row))
        at: dict[str, str | float] = {"x": start + width / 2, "y": plot.top - 8, "text_anchor": "middle"}
        if row:
            side = -1 if x > WIDTH / 2 else 1
            at = {"x": x + 5 * side, "y": plot.top + 12 + 15 * row, "text_anchor": "start" if side > 0 else "end"}
        mark = tag("path", d=polyline([(x, plot.top - 4), (x, plot.bottom)]))
        yield tag("g", mark, tag("text", words, **at), class_="limit named" if line.is_limit else "bound named")


def _key(plot: Plot, series: list[Series]) -> Iterator[Markup]:
    """Below the axis. What all the conditions begin with is said once."""
    names = [each.given or "all" for each in series]
    subjects = {name.partition(" ")[0] for name in names if name != "all"}
    x, y = 8.0, plot.bottom + 34
    is_first = True
    for number, name in enumerate(names):
        if name != "all" and len(subjects) == 1:
            name, is_first = name if is_first else name.partition(" ")[2], False
        words = fitted(name, (plot.right - 70) / len(names) * (2 if len(subjects) == 1 and len(names) > 2 else 1) - 26)
        sample = tag(
            "path", d=polyline([(x, y - 4), (x + 14, y - 4)]), class_=f"curve series-{_COLOURS[number % len(_COLOURS)]}"
        )
        yield tag("g", sample, tag("text", words, x=x + 18, y=y), class_="solid")
        x += text_width(words) + 30
