"""A sweep's tables and sentences, the same on a terminal and in a notebook."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from sysml2etpn.api.results import FAIL, OPEN, PASS, Figure, dimension_of
from sysml2etpn.api.sweeps.results import ERROR, Point, Search, Sweep
from sysml2etpn.api.sweeps.summary import label
from sysml2etpn.diagnostics import listing
from sysml2etpn.report.words import FIGURE_TITLES
from sysml2etpn.units import UNITS, decimal, fitting_unit

_SHOWN = ("bcet", "wcet", "energy_min", "energy_max")
_DIGITS = 6


def by_behavior(sweep: Sweep) -> dict[str, list[Point]]:
    found: dict[str, list[Point]] = {}
    for point in sweep.points:
        found.setdefault(point.behavior, []).append(point)
    return found


def title(points: Sequence[Point]) -> str:
    return f"{points[0].behavior} ({points[0].kind})" if points[0].kind else points[0].behavior


def table(points: Sequence[Point]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. The last two columns are the verdict and the remarks, and all others are numbers."""
    columns = {name: [point.figures[name] for point in points] for name in _SHOWN}
    columns = {name: found for name, found in columns.items() if any(map(_is_given, found))}
    symbols = {}
    for name in columns:
        amounts = [f.value for n in columns if dimension_of(n) is dimension_of(name) for f in columns[n] if f.value]
        symbols[name] = fitting_unit(min(amounts), dimension_of(name)) if amounts else ""
    header = [*points[0].variables, *(FIGURE_TITLES[n] + f" ({s})" * bool(s) for n, s in symbols.items())]
    rows = [
        [*p.variables.values(), *(_cell(p, name, s) for name, s in symbols.items()), p.verdict or "", remarks(p)]
        for p in points
    ]
    return [*header, "verdict" if any(point.verdict for point in points) else "", ""], rows


def _is_given(figure: Figure) -> bool:
    return figure.value is not None or figure.is_unbounded


def _cell(point: Point, name: str, symbol: str) -> str:
    figure = point.figures[name]
    if figure.value is None:
        return "unbounded" if figure.is_unbounded else "undecided" if figure.is_undecided else "none"
    return decimal(figure.value / UNITS[dimension_of(name)].get(symbol, 1), _DIGITS)


def remarks(point: Point) -> str:
    found = ["undominated"] * point.is_undominated
    for verdict, words in ((FAIL, "breaks"), (OPEN, "leaves open")):
        if names := [c.id or c.rule for c in point.checks if c.verdict == verdict and not c.is_error]:
            found.append(f"{words} {listing(names)}")
    if point.properties["deadlock_free"].holds is False:
        found.append("can deadlock")
    return "; ".join(found)


def tally(points: Sequence[Point]) -> str:
    counts = Counter(point.verdict for point in points)
    words = {PASS: "pass", FAIL: "fail", OPEN: "undecided", ERROR: "with an error"}
    parts = [f"{counts[verdict]:,} {word}" for verdict, word in words.items() if counts[verdict]]
    if undominated := sum(point.is_undominated for point in points):
        parts.append(f"{undominated:,} undominated in WCET and greatest energy")
    return f"{len(points):,} point{'s' * (len(points) != 1)}{': ' * bool(parts)}{', '.join(parts)}"


def assumptions(points: Sequence[Point]) -> list[str]:
    """With what the passes rest on."""
    texts = [caveat for point in points for check in point.checks for caveat in check.caveats]
    return list(dict.fromkeys([*(found.text for point in points for found in point.assumptions), *texts]))


def search_words(searches: Sequence[Search]) -> Iterator[str]:
    for search in searches:
        yield f"With {label(search.variables)}: " * bool(search.variables) + _answer(search)
    for search in searches[:1]:
        way = "grows" if search.goal == "largest" else "shrinks"
        yield f"The resolution is {search.resolution}. The search assumes monotonicity: once the requirements fail as {search.variable} {way}, they stay failed."


def _answer(search: Search) -> str:
    name, value, beyond = search.variable, search.value, search.fails_at
    if value is None:
        if search.is_decided:
            return f"The requirements fail at both ends of the range of {name}, and at every value tried between them."
        return f"Undecided: the requirements were not shown to hold at any value of {name}."
    if not search.is_decided:
        rest = f"fail at {beyond}, but values in between are open" if beyond else "are open beyond it"
        return f"Undecided: the requirements hold at {name}={value} and {rest}."
    rest = f"At {beyond} they fail." if beyond else "That is the end of the range."
    return f"The {search.goal} {name} at which the requirements hold is {value}. {rest}"
