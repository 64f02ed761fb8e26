"""WCET against the greatest energy, as one SVG file with a panel for each behavior."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from importlib.resources import files
from math import ceil, floor, log10

from markupsafe import Markup

from sysml2etpn.api.results import FAIL, OPEN, PASS
from sysml2etpn.api.sweeps.results import Point, Sweep
from sysml2etpn.api.sweeps.summary import label, position
from sysml2etpn.report.html.charts import Axis, Plot
from sysml2etpn.report.html.markup import fitted, number, tag, text_width
from sysml2etpn.report.sweeps.words import by_behavior
from sysml2etpn.units import UNITS, ZERO, Dimension, decimal, fitting_unit, show

_WIDTH, _HEIGHT, _TOP = 800, 520, 84
_WIDE = 30  # values that differ by more than this factor get a logarithmic axis
_MOST_LABELS = 30  # with more points, only the undominated ones are named
_MARKS = {
    None: (tag("circle", class_="design", r=4), "design"),
    PASS: (tag("circle", class_="pass", r=4.5), "meets the requirements"),
    FAIL: (tag("path", class_="fail", d="M-3.5 -3.5l7 7m0 -7l-7 7"), "breaks one"),
    OPEN: (tag("path", class_="undecided", d="M0 -5l5 5l-5 5l-5 -5z"), "undecided"),
}
_RING = tag("circle", class_="undominated", r=8.5)
_Box = tuple[float, float, float, float]
_Design = tuple[Fraction, Fraction, Point]


class _LogarithmicAxis(Axis):
    def share(self, value: Fraction) -> float:
        return log10(value / self.low) / log10(self.high / self.low)

    def ticks(self) -> Iterator[tuple[Fraction, str]]:
        powers = range(floor(log10(self.low / self.unit)), ceil(log10(self.high / self.unit)) + 1)
        for power in powers[:: len(powers) // 10 + 1]:
            for digit in (1, 2, 5) if len(powers) <= 5 else (1,):
                if self.low <= (value := digit * Fraction(10) ** power * self.unit) <= self.high:
                    yield value, decimal(value / self.unit) if abs(power) < 7 else f"{digit}e{power}"


def to_svg(sweep: Sweep) -> bytes | None:
    """None if no point has both figures."""
    groups = [points for points in by_behavior(sweep).values() if any(map(position, points))]
    if not groups:
        return None
    style = tag("style", Markup(files("sysml2etpn.report.sweeps").joinpath("plot.css").read_text("utf-8")))
    size = {"width": _WIDTH, "height": _HEIGHT * len(groups)}
    panels = (_moved(0, index * _HEIGHT, _panel(points)) for index, points in enumerate(groups))
    content = (style, tag("rect", class_="paper", **size), panels)
    box = f"0 0 {_WIDTH} {size['height']}"
    return tag("svg", *content, xmlns="http://www.w3.org/2000/svg", viewBox=box, **size).encode() + b"\n"


def _panel(points: Sequence[Point]) -> Markup:
    designs = [(*at, point) for point in points if (at := position(point))]
    times, energies = [design[0] for design in designs], [design[1] for design in designs]
    deadlines, budgets = _limits(designs, "wcet", times), _limits(designs, "energy_max", energies)
    across = _axis("WCET", [*times, *deadlines], Dimension.TIME)
    up = _axis("greatest energy", [*energies, *budgets], Dimension.ENERGY)
    plot = Plot(across, up, _HEIGHT - _TOP - 48, width=_WIDTH, top=_TOP)
    title = fitted(f"{points[0].behavior}, by {', '.join(points[0].variables)}", 560)
    return plot.draw(
        f"{title}: WCET against greatest energy",
        tag("text", title, x=30, y=24, class_="title"),
        _legend(designs, len(points) - len(designs)),
        (_limit(plot, limit, words, True) for limit, words in deadlines.items()),
        (_limit(plot, limit, words, False) for limit, words in budgets.items()),
        plot.curve(_front(designs), 0),
        (_mark(plot, *design) for design in designs),
        _labels(plot, designs),
    )


def _axis(title: str, values: list[Fraction], dimension: Dimension) -> Axis:
    low, high = min(values), max(values)
    if low > 0 and high > _WIDE * low:
        symbol, room = fitting_unit(low, dimension), Fraction(float(high / low) ** 0.06)
        return _LogarithmicAxis(
            f"{title} ({symbol}, logarithmic)", low / room, high * room, ZERO, UNITS[dimension][symbol]
        )
    symbol, room = fitting_unit(high, dimension), ((high - low) or high) / 20
    return Axis.over(f"{title} ({symbol})", max(low - room, ZERO), high + room, UNITS[dimension][symbol], 10)


def _limits(designs: list[_Design], figure: str, values: list[Fraction]) -> dict[Fraction, str]:
    """Those that are the same at every point, and near enough not to squeeze the points together."""
    found = [
        {c.limit: f"{c.id}: {c.rule}" if c.id else c.rule for c in point.checks if c.finding == figure and c.limit}
        for _, _, point in designs
    ]
    near = (limit for limit in found[0] if min(values) / 2 <= limit <= 2 * max(values))
    return {limit: found[0][limit] for limit in near if all(limit in others for others in found)}


def _limit(plot: Plot, limit: Fraction, words: str, is_time: bool) -> Markup:
    """It is named at its far end, since the designs that matter crowd the origin."""
    x, y = (plot.x(limit), plot.top + 14) if is_time else (plot.right, plot.y(limit) - 5)
    is_left = x > _WIDTH / 2
    name = tag("text", words, x=x + (-5 if is_left else 5), y=y, text_anchor="end" if is_left else "start")
    return tag("g", plot.limit(limit, "", is_time), name, class_="limit")


def _legend(designs: list[_Design], missing: int) -> Iterator[Markup]:
    entries = [entry for verdict, entry in _MARKS.items() if any(d[2].verdict == verdict for d in designs)]
    x = 36.0
    for mark, words in [*entries, (_RING, "undominated")]:
        yield _moved(x, 43, mark, tag("text", words, x=14, y=4))
        x += 42 + text_width(words)
    if missing:
        yield tag("text", f"{missing:,} without figures not shown", x=_WIDTH - 24, y=47, text_anchor="end")


def _front(designs: list[_Design]) -> list[tuple[Fraction, Fraction]]:
    """Steps, since nothing is known of what lies between two designs."""
    corners: list[tuple[Fraction, Fraction]] = []
    for time, energy in sorted((time, energy) for time, energy, point in designs if point.is_undominated):
        if not corners or energy < corners[-1][1]:
            corners += [*((time, before) for _, before in corners[-1:]), (time, energy)]
    return corners


def _mark(plot: Plot, time: Fraction, energy: Fraction, point: Point) -> Markup:
    tip = tag("title", f"{label(point.variables)}: {show(time, Dimension.TIME)}, {show(energy, Dimension.ENERGY)}")
    return _moved(
        plot.x(time), plot.y(energy), tip, _MARKS[point.verdict][0], _RING * point.is_undominated, style="point"
    )


def _labels(plot: Plot, designs: list[_Design]) -> Iterator[Markup]:
    """Each at the first free place around its point, and left out if there is none."""
    placed = [(plot.x(time), plot.y(energy), point) for time, energy, point in designs]
    taken: list[_Box] = list({(x // 2 * 2 - 5, y // 2 * 2 - 5, x // 2 * 2 + 7, y // 2 * 2 + 7) for x, y, _ in placed})
    named = [entry for entry in placed if entry[2].is_undominated or len(placed) <= _MOST_LABELS]
    named.sort(key=lambda entry: (not entry[2].is_undominated, entry[2].verdict == FAIL))
    for x, y, point in named[:: len(named) // _MOST_LABELS + 1] if len(placed) > _MOST_LABELS else named:
        words = ", ".join(point.variables.values())
        width = text_width(words)
        level = [(10, 0), (-10 - width, 0)]
        aslant = [(-8 - width, 14), (-width / 2, 19), (8, -14), (-width / 2, -19), (8, 14), (-8 - width, -14)]
        # Below and left of an undominated design there is no other, and the front's steps run level with it.
        for dx, dy in aslant if point.is_undominated else level + aslant:
            left, top, right, bottom = box = (x + dx, y + dy - 6, x + dx + width, y + dy + 6)
            is_inside = plot.left < left and right < _WIDTH and plot.top <= top and bottom <= plot.bottom
            if is_inside and not any(left < b[2] and b[0] < right and top < b[3] and b[1] < bottom for b in taken):
                taken.append(box)
                yield tag("text", words, x=left, y=bottom - 2, class_="label best" if point.is_undominated else "label")
                break


def _moved(x: float, y: float, *children: Markup, style: str = "") -> Markup:
    return tag("g", *children, transform=f"translate({number(x)} {number(y)})", class_=style)
