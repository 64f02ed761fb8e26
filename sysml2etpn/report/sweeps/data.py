"""A sweep for programs and spreadsheets, in seconds and joules."""

from __future__ import annotations

from dataclasses import asdict

from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.api.results import dimension_of
from sysml2etpn.api.sweeps.results import Point, Sweep
from sysml2etpn.diagnostics import errors
from sysml2etpn.importers.costs.template import csv_bytes
from sysml2etpn.report.json import Json, check_json, envelope, figure_json
from sysml2etpn.report.sweeps.words import by_behavior
from sysml2etpn.units import Dimension

_SYMBOLS = {Dimension.TIME: "s", Dimension.ENERGY: "J"}
_ANSWERS = {True: "yes", False: "no", None: ""}


def sweep_json(sweep: Sweep) -> str:
    behaviors = [
        {"name": name, "kind": points[0].kind, "points": list(map(_point, points))}
        for name, points in by_behavior(sweep).items()
    ]
    searches = [{key.removeprefix("is_"): value for key, value in asdict(found).items()} for found in sweep.searches]
    return envelope(
        behaviors, sweep.diagnostics, file=str(sweep.file), interrupted=sweep.is_interrupted, searches=searches
    )


def _point(point: Point) -> Json:
    return {
        "variables": dict(point.variables),
        **{name: figure_json(figure) for name, figure in point.figures.items()},
        "exact": {name: str(figure.value) for name, figure in point.figures.items() if figure.value is not None},
        "properties": {name: found.holds for name, found in point.properties.items()},
        "verdict": point.verdict,
        "undominated": point.is_undominated,
        "checks": list(map(check_json, point.checks)),
        "assumptions": list(map(asdict, point.assumptions)),
        "diagnostics": list(map(asdict, point.diagnostics)),
    }


def to_csv(sweep: Sweep) -> bytes:
    """A row for each point, and a column for each requirement."""
    variables = list(sweep.points[0].variables) if sweep.points else []
    rules = list(dict.fromkeys(check.id or check.rule for point in sweep.points for check in point.checks))
    figures = [f"{name} [{_SYMBOLS[dimension_of(name)]}]" for name in FIGURES]
    rows = [[*variables, "behavior", *figures, *PROPERTIES, *rules, "verdict", "undominated", "remark"]]
    for point in sweep.points:
        verdicts = {check.id or check.rule: check.verdict for check in sorted(point.checks, key=lambda c: c.status)}
        numbers = (figure_json(point.figures[name]) for name in FIGURES)
        faults = errors(point.diagnostics) or (point.diagnostics if point.verdict == "undecided" else ())
        rows.append(
            [
                *point.variables.values(),
                point.behavior,
                *("" if number is None else str(number) for number in numbers),
                *(_ANSWERS[point.properties[name].holds] for name in PROPERTIES),
                *(verdicts.get(rule, "") for rule in rules),
                point.verdict or "",
                _ANSWERS[point.is_undominated],
                " ".join(found.message for found in faults),
            ]
        )
    return csv_bytes(rows)
