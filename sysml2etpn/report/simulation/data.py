"""A simulation for programs and spreadsheets, in seconds and joules."""

from __future__ import annotations

from dataclasses import asdict

from sysml2etpn.analysis.simulation.estimates import Estimate, Spread
from sysml2etpn.api.simulation.results import Measure, Probability, SimulatedBehavior, Simulation
from sysml2etpn.report.json import Json, envelope

_BARS = 200


def simulation_json(simulation: Simulation) -> str:
    settings = {"file": str(simulation.file), "seed": simulation.seed, "confidence_level": simulation.confidence}
    return envelope(list(map(_behavior, simulation.behaviors)), simulation.diagnostics, **settings)


def _behavior(behavior: SimulatedBehavior) -> Json:
    first = _measure(behavior.measures[0]) if behavior.measures else {"runs": 0, "time": None, "energy": None}
    return {
        "name": behavior.name,
        "kind": behavior.kind,
        "variables": dict(behavior.variables),
        **first,
        "probabilities": list(map(_probability, behavior.probabilities)),
        "measures": list(map(_measure, behavior.measures)),
        "complete": behavior.is_complete,
        "has_units": behavior.has_units,
        "assumptions": list(map(asdict, behavior.assumptions)),
        "diagnostics": list(map(asdict, behavior.diagnostics)),
    }


def _measure(measure: Measure) -> Json:
    return {
        "title": measure.title,
        "runs": measure.runs.total,
        "outcomes": asdict(measure.runs),
        "begun": measure.begun,
        "ended": measure.ended,
        "time": _spread(measure.time),
        "energy": _spread(measure.energy),
    }


def _spread(spread: Spread | None) -> Json | None:
    if spread is None:
        return None
    quantiles = {str(share): _estimate(found, "value") for share, found in spread.quantiles.items()}
    return _estimate(spread.mean, "mean") | {"least": spread.least, "greatest": spread.greatest, "quantiles": quantiles}


def _probability(found: Probability) -> Json:
    counts = {"hits": found.hits, "trials": found.trials}
    return {"id": found.id, "event": found.event, **_estimate(found.estimate, "value"), **counts}


def _estimate(found: Estimate | None, key: str) -> Json:
    return {key: found and found.value, "confidence": found and [found.low, found.high]}


def to_csv(simulation: Simulation) -> bytes:
    """Each distribution's histogram and cumulative curve, a row for each bar."""
    from sysml2etpn.importers.costs.template import csv_bytes
    from sysml2etpn.report.simulation.series import edges, exactly, series_of

    variables = list(dict.fromkeys(name for behavior in simulation.behaviors for name in behavior.variables))
    rows = [
        [*variables, "behavior", "measure", "condition", "quantity", "above", "up to", "count", "share", "cumulative"]
    ]
    for behavior in simulation.behaviors:
        for measure in behavior.measures:
            for series in series_of(measure):
                unit = {"time": " [s]", "energy": " [J]"}[series.dimension] * behavior.has_units
                names = [behavior.name, measure.title, series.given, f"{series.dimension}{unit}"]
                bounds = edges(exactly(series.spread.least), exactly(series.spread.greatest), _BARS)
                for low, high, count, upto in series.bars(bounds):
                    numbers = float(low), float(high), count, count / series.trials, upto / series.trials
                    rows.append([*(behavior.variables.get(name, "") for name in variables), *names, *map(str, numbers)])
    return csv_bytes(rows)
