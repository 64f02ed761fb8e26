"""What a simulation adds to a behavior's part of the page: its distributions, beside the exact bounds."""

from __future__ import annotations

from base64 import b64encode
from dataclasses import dataclass, replace

from sysml2etpn.api.results import BehaviorResult
from sysml2etpn.api.simulation.results import Measure, Simulation
from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.report.simulation import words
from sysml2etpn.report.simulation.charts import Charts, Line, charts_of
from sysml2etpn.report.simulation.data import to_csv
from sysml2etpn.report.words import Scale, figure_titles
from sysml2etpn.units import Dimension

_BOUNDS = {Dimension.TIME: ("bcet", "wcet"), Dimension.ENERGY: ("energy_min", "energy_max")}


@dataclass(frozen=True)
class Part:
    """One measure."""

    title: str
    runs: str
    charts: list[Charts]
    header: list[str]
    rows: list[list[str]]
    chances: list[tuple[str, str, str]]


@dataclass(frozen=True)
class Typical:
    parts: list[Part]
    seed: int
    level: str
    assumptions: list[str]  # beyond those of the figures
    diagnostics: list[Diagnostic]  # the same
    csv: str  # as the address of a link


def typical(result: BehaviorResult, simulation: Simulation | None, scale: Scale) -> Typical | None:
    """None if there is nothing to say."""
    own = next((each for each in simulation.behaviors if each.name == result.name), None) if simulation else None
    if simulation is None or own is None or not result.is_analysed:
        return None
    title = f"latency({result.span.start}, {result.span.end})" if result.span else "run"
    # The figures leave random arrivals out, so they do not bound a simulation that has them.
    is_bounded = not (result.span and any(assumption.code == "open-arrivals" for assumption in result.assumptions))

    def part(measure: Measure) -> Part:
        lines = _lines(result, scale) if measure.title == title and is_bounded else {}
        header, rows = words.statistics(measure, own.has_units, simulation.confidence)
        chances = [(words.named(found), *words.chance_cells(found)) for found in measure.probabilities]
        charts = list(charts_of(measure, scale, lines))
        return Part(measure.title, words.runs_words(measure), charts, header, rows, chances)

    parts = [part(measure) for measure in own.measures if words.spreads(measure) or measure.probabilities]
    diagnostics = [d for d in own.diagnostics if d not in result.diagnostics and d.code != "no-costs"]
    if not (parts or (diagnostics and any(figure.value for figure in result.figures.values()))):
        return None
    csv = b64encode(to_csv(replace(simulation, behaviors=(own,)))).decode()
    assumptions = [assumption.text for assumption in own.assumptions if assumption not in result.assumptions]
    level = words.level(simulation.confidence)
    return Typical(parts, simulation.seed, level, assumptions, diagnostics, f"data:text/csv;base64,{csv}")


def _lines(result: BehaviorResult, scale: Scale) -> dict[Dimension, list[Line]]:
    titles = figure_titles(result)
    return {
        dimension: [
            Line(value, f"{titles[name]} {scale.show(value, dimension)}")
            for name in names
            if (value := result.figures[name].value) is not None
        ]
        + [Line(check.limit, check.rule, True) for check in result.checks if check.finding in names and check.limit]
        for dimension, names in _BOUNDS.items()
    }
