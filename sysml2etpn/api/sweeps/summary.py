"""What is said of all points together: which are undominated, and each diagnostic once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from sysml2etpn.api.results import FAIL, OPEN
from sysml2etpn.api.sweeps.results import ERROR, Point
from sysml2etpn.diagnostics import Diagnostic, Severity

_MOST_OF_A_CODE = 10


def label(variables: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={text}" for name, text in variables.items())


def position(point: Point) -> tuple[Fraction, Fraction] | None:
    """Its WCET and greatest energy, if both are numbers."""
    time, energy = point.figures["wcet"].value, point.figures["energy_max"].value
    return None if time is None or energy is None or point.verdict == ERROR else (time, energy)


def named(points: Sequence[Point], otherwise: str) -> Iterator[Point]:
    """A combination with no result becomes a point of each behavior."""
    behaviors = {point.behavior: point.kind for point in points if point.behavior} or {otherwise: ""}
    for point in points:
        yield from [point] if point.behavior else (replace(point, behavior=n, kind=k) for n, k in behaviors.items())


def marked(points: Sequence[Point]) -> tuple[Point, ...]:
    """A design beats another if it is no worse in time, energy and verdict, and better in time or energy."""
    placed = sorted((at, _rank(p), index) for index, p in enumerate(points) if (at := position(p)) is not None)
    cheapest: dict[tuple[str, int], tuple[Fraction, Fraction]] = {}  # energy and time, by behavior and rank
    found = list(points)
    for (time, energy), rank, index in placed:
        behavior, own = points[index].behavior, (energy, time)
        if all(cheapest.get((behavior, better), own) >= own for better in range(rank + 1)):
            cheapest[behavior, rank] = own
            found[index] = replace(points[index], is_undominated=True)
    return tuple(found)


def _rank(point: Point) -> int:
    """A run that deadlocks is in no figure, so such a design only seems to be cheap."""
    if point.verdict == FAIL or point.properties["deadlock_free"].holds is False:
        return 2
    return int(point.verdict == OPEN)


def told_once(points: Sequence[Point]) -> Iterator[Diagnostic]:
    """One that does not hold everywhere says where it does."""
    places: dict[Diagnostic, dict[str, None]] = {}
    for point in points:
        for diagnostic in point.diagnostics:
            places.setdefault(diagnostic, {})[label(point.variables)] = None
    analysed = [point for point in points if point.behavior] or points
    everywhere = {label(point.variables) for point in analysed}
    totals, told = Counter(diagnostic.code for diagnostic in places), Counter[str]()
    for diagnostic, labels in sorted(places.items(), key=lambda entry: entry[0].severity is not Severity.ERROR):
        if labels.keys() == everywhere and len(labels) > 1:
            yield diagnostic
            continue
        told[diagnostic.code] += 1
        if told[diagnostic.code] <= _MOST_OF_A_CODE:
            others = f" and {len(labels) - 1} more" if len(labels) > 1 else ""
            message = f"At {next(iter(labels))}{others}: {diagnostic.message}"
            if told[diagnostic.code] == _MOST_OF_A_CODE < totals[diagnostic.code]:
                message += f" Likewise {totals[diagnostic.code] - _MOST_OF_A_CODE} more."
            yield replace(diagnostic, message=message)
