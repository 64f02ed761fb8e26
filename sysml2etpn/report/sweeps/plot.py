"""WCET against the greatest energy, as one SVG file with a panel for each behavior."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import escape
from importlib.resources import files

from sysml2etpn.api.results import FAIL, OPEN, PASS
from sysml2etpn.api.sweeps.results import Point, Sweep
from sysml2etpn.api.sweeps.summary import label, position
from sysml2etpn.formats.plain import UNPRINTABLE
from sysml2etpn.report.sweeps.axis import Axis
from sysml2etpn.report.sweeps.words import by_behavior
from sysml2etpn.units import Dimension, show

_WIDTH, _HEIGHT = 800, 500
_LEFT, _RIGHT, _TOP, _BOTTOM = 76, 776, 60, 448
_LETTER = 6.4
_MOST_LABELS = 30  # with more points, only the undominated ones are named
_MARKS = {
    None: '<circle class="design" r="4"/>',
    PASS: '<circle class="pass" r="4.5"/>',
    FAIL: '<path class="fail" d="M-3.5 -3.5l7 7m0 -7l-7 7"/>',
    OPEN: '<path class="undecided" d="M0 -5l5 5l-5 5l-5 -5z"/>',
}
_LEGEND = {None: "design", PASS: "meets the requirements", FAIL: "breaks one", OPEN: "undecided"}
_RING = '<circle class="undominated" r="8.5"/>'
_Box = tuple[float, float, float, float]
_Placed = tuple[float, float, Point]


def to_svg(sweep: Sweep) -> bytes | None:
    """None if no point has both figures."""
    groups = [points for points in by_behavior(sweep).values() if any(map(position, points))]
    if not groups:
        return None
    height = _HEIGHT * len(groups)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" role="img">',
        "<title>WCET against greatest energy</title>",
        f"<style>{files(__package__).joinpath('plot.css').read_text('utf-8')}</style>",
        f'<rect class="paper" width="{_WIDTH}" height="{height}" fill="#fff"/>',
    ]
    for index, points in enumerate(groups):
        lines += [f'<g transform="translate(0 {index * _HEIGHT})">', *_panel(points), "</g>"]
    return "\n".join([*lines, "</svg>", ""]).encode()


def _panel(points: Sequence[Point]) -> Iterator[str]:
    drawn = [(at, point) for point in points if (at := position(point))]
    times, energies = [at[0] for at, _ in drawn], [at[1] for at, _ in drawn]
    deadlines, budgets = _limits(points, "wcet", times), _limits(points, "energy_max", energies)
    x = Axis([*times, *deadlines], Dimension.TIME, _LEFT, _RIGHT)
    y = Axis([*energies, *budgets], Dimension.ENERGY, _BOTTOM, _TOP)
    placed = [(x.pixel(time), y.pixel(energy), point) for (time, energy), point in drawn]
    yield _text(_LEFT, 24, f"{points[0].behavior[:60]}, by {', '.join(points[0].variables)}", "title")
    yield from _legend([point for _, point in drawn], len(points) - len(drawn))
    yield from _frame(x, y)
    taken = [(across - 6, down - 6, across + 6, down + 6) for across, down, _ in placed]
    for limit, name in deadlines.items():
        yield f'<path class="limit" d="M{x.pixel(limit):.1f} {_TOP}V{_BOTTOM}"/>'
        yield _beside(x.pixel(limit), _TOP + 12, name, "limit-label", taken)
    for limit, name in budgets.items():
        yield f'<path class="limit" d="M{_LEFT} {y.pixel(limit):.1f}H{_RIGHT}"/>'
        yield _beside(_RIGHT, y.pixel(limit) - 9, name, "limit-label", taken)
    yield _front(placed)
    for across, down, point in placed:
        time, energy = position(point) or (Fraction(), Fraction())
        tip = f"{label(point.variables)}: {show(time, Dimension.TIME)}, {show(energy, Dimension.ENERGY)}"
        marks = _MARKS[point.verdict] + _RING * point.is_undominated
        yield f'<g class="point" transform="translate({across:.1f} {down:.1f})"><title>{_escaped(tip)}</title>{marks}</g>'
    named = [entry for entry in placed if entry[2].is_undominated or len(placed) <= _MOST_LABELS]
    named.sort(key=lambda entry: (not entry[2].is_undominated, entry[2].verdict == FAIL))
    for across, down, point in named[:: len(named) // (4 * _MOST_LABELS) + 1]:
        style = "label best" if point.is_undominated else "label"
        yield _beside(across, down, ", ".join(point.variables.values()), style, taken)


def _limits(points: Sequence[Point], figure: str, values: list[Fraction]) -> dict[Fraction, str]:
    """Those that are the same at every point, and near enough not to squeeze the points together."""
    found = [
        {c.limit: f"{c.id}: {c.rule}" if c.id else c.rule for c in point.checks if c.finding == figure and c.limit}
        for point in points
        if position(point)
    ]
    near = (limit for limit in found[0] if min(values) / 2 <= limit <= 2 * max(values))
    return {limit: found[0][limit] for limit in near if all(limit in others for others in found)}


def _legend(points: Sequence[Point], missing: int) -> Iterator[str]:
    entries = [(_MARKS[v], words) for v, words in _LEGEND.items() if any(point.verdict == v for point in points)]
    across = _LEFT + 6.0
    for mark, words in [*entries, (_RING, "undominated")]:
        yield f'<g transform="translate({across:.1f} 43)">{mark}</g>{_text(across + 14, 47, words)}'
        across += 38 + _LETTER * len(words)
    if missing:
        yield _text(_RIGHT, 47, f"{missing:,} without figures not shown", anchor="end")


def _frame(x: Axis, y: Axis) -> Iterator[str]:
    for pixel, text in x.ticks():
        yield f'<path class="grid" d="M{pixel:.1f} {_TOP}V{_BOTTOM}"/>{_text(pixel, _BOTTOM + 17, text, anchor="middle")}'
    for pixel, text in y.ticks():
        yield f'<path class="grid" d="M{_LEFT} {pixel:.1f}H{_RIGHT}"/>{_text(_LEFT - 7, pixel + 4, text, anchor="end")}'
    yield f'<path class="frame" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>'
    across, up = (f"({axis.unit}{', logarithmic' * axis.is_logarithmic})" for axis in (x, y))
    yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 38, f"WCET {across}", anchor="middle")
    yield f'<g transform="rotate(-90)">{_text(-(_TOP + _BOTTOM) / 2, 20, f"greatest energy {up}", anchor="middle")}</g>'


def _front(placed: list[_Placed]) -> str:
    """Steps, since nothing is known of what lies between two designs."""
    corners: list[tuple[float, float]] = []
    for across, down in sorted((across, down) for across, down, point in placed if point.is_undominated):
        if not corners or down > corners[-1][1]:
            corners.append((across, down))
    steps = "".join(f"H{across:.1f}V{down:.1f}" for across, down in corners[1:])
    return f'<path class="front" d="M{corners[0][0]:.1f} {corners[0][1]:.1f}{steps}"/>'


def _beside(across: float, down: float, words: str, style: str, taken: list[_Box]) -> str:
    """A label at the first free place around a point; nothing if there is none."""
    width = _LETTER * len(words)
    right, left, middle = across + 12, across - 12 - width, across - width / 2
    level = [(right, 0), (left, 0)]
    aslant = [(left + 4, 13), (middle, 18), (right - 4, -13), (middle, -18), (right - 4, 13), (left + 4, -13)]
    # Below and left of an undominated design there is no other, and the front's steps run level with it.
    for start, shift in aslant if "best" in style else level + aslant:
        box = (start, down + shift - 6, start + width, down + shift + 6)
        is_inside = box[0] > _LEFT and box[2] < _WIDTH and box[1] >= _TOP and box[3] <= _BOTTOM
        if is_inside and not any(box[0] < b[2] and b[0] < box[2] and box[1] < b[3] and b[1] < box[3] for b in taken):
            taken.append(box)
            if start < middle:
                return _text(box[2], down + shift + 4, words, style, "end")
            return _text(start, down + shift + 4, words, style)
    return ""


def _text(across: float, down: float, words: str, style: str = "", anchor: str = "start") -> str:
    return f'<text x="{across:.1f}" y="{down:.1f}" class="{style}" text-anchor="{anchor}">{_escaped(words)}</text>'


def _escaped(text: str) -> str:
    return escape(UNPRINTABLE.sub(" ", text))
