"""A simulation on a terminal: all statistics of each behavior, or one row for each combination of values."""

from __future__ import annotations

from rich.console import Console

from sysml2etpn.api.simulation.results import Measure, SimulatedBehavior, Simulation, chance_words
from sysml2etpn.report.console import console, heading, print_table, section
from sysml2etpn.report.simulation import words


def print_simulation(simulation: Simulation) -> None:
    out = console()
    by_name: dict[str, list[SimulatedBehavior]] = {}
    for behavior in simulation.behaviors:
        by_name.setdefault(behavior.name, []).append(behavior)
    for name, points in by_name.items():
        heading(out, f"{name} ({points[0].kind}), seed {simulation.seed}")
        if len(points) > 1 and all(point.variables for point in points):
            _print_points(out, points, simulation.confidence)
        else:
            for point in points:
                _print_point(out, point, simulation.confidence)
        if assumptions := dict.fromkeys(assumption.text for point in points for assumption in point.assumptions):
            section(out, "Assumptions")
            print_table(out, [("-", text) for text in assumptions])
        out.print()


def _print_point(out: Console, point: SimulatedBehavior, confidence: float) -> None:
    if not point.measures:
        print_table(out, [("Not simulated: it has an error.",)])
    for measure in point.measures:
        title = ", ".join(filter(None, ["" if measure.title == "run" else measure.title, words.setting(point)]))
        section(out, ": ".join(filter(None, [title, words.runs_words(measure)])))
        header, rows = words.statistics(measure, point.has_units, confidence)
        if rows:
            print_table(out, rows, header, numbers=(1, 3))
        if measure.probabilities:
            if rows:
                out.print()
            chances = [[words.named(p), *words.chance_cells(p)] for p in measure.probabilities]
            print_table(out, chances, ["", "probability", f"{words.level(confidence)} confidence"], numbers=(1,))


def _print_points(out: Console, points: list[SimulatedBehavior], confidence: float) -> None:
    """In a row there is no room for both ends of an interval, so each figure has the wider of its two margins."""
    by_title: dict[str, list[tuple[SimulatedBehavior, Measure]]] = {}
    for point in points:
        for measure in point.measures:
            by_title.setdefault(measure.title, []).append((point, measure))
    for title, found in by_title.items():
        section(out, f"{'A run' if title == 'run' else title}, with margins at {words.level(confidence)} confidence")
        events = {p.event: p.id for _, measure in found for p in measure.probabilities}
        keys = {event: id_ or f"P{number}" for number, (event, id_) in enumerate(events.items(), 1)}
        rows = [dict(point.variables) | _cells(point, measure, keys) for point, measure in found]
        header = list(dict.fromkeys(name for row in rows for name in row))
        print_table(out, [[row.get(name, "") for name in header] for row in rows], header, numbers=range(len(header)))
        if keys:
            out.print()
            print_table(out, [(key, event) for event, key in keys.items()])


def _cells(point: SimulatedBehavior, measure: Measure, keys: dict[str, str]) -> dict[str, str]:
    cells = {"runs": f"{measure.runs.total:,}"}
    for dimension, spread in words.spreads(measure):
        digits, mean = words.Digits.of(spread, dimension, point.has_units), spread.mean
        margin = "" if mean.high is None else f" ± {digits.number(mean.high - mean.value, 1)}"
        cells[f"mean {dimension}"] = f"{digits.number(mean.value)}{margin} {digits.symbol}".strip()
    for found in measure.probabilities:
        cells[keys[found.event]] = words.chance_cells(found)[0]
        if found.estimate is not None:
            value, low, high = chance_words(found.estimate)
            widest = max(float(value) - float(low), float(high) - float(value))
            cells[keys[found.event]] += f" ± {widest:.{len(value) - 2}f}"
    return cells
