"""Results as JSON, in seconds and joules. Within a schema version, keys are only ever added."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import asdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from sysml2etpn.api.advice import Share, energy_shares, slack, time_shares
from sysml2etpn.api.inventory import Entry, Inventory
from sysml2etpn.api.results import FAIL, BehaviorResult, Check, Figure, Property, Result, SpanResult, Step
from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.report.words import STRUCTURAL_TITLES
from sysml2etpn.rules.accounts import Coverage

if TYPE_CHECKING:
    from sysml2etpn.analysis.structure import Invariants
    from sysml2etpn.api.simulation.results import Simulation
    from sysml2etpn.api.sweeps.results import Sweep

SCHEMA = 1
_CONSUMERS = 10
_LONGEST_INDENTED = 200_000  # characters; Python indents several times more slowly than it writes
_WITNESS_DEPTH = 4  # envelope, behaviors, behavior, witnesses
Json = dict[str, Any]


def to_json(result: Result | Sweep | Simulation | Inventory) -> str:
    """What the command prints with `--json`."""
    if not isinstance(result, Result | Inventory):
        from sysml2etpn.api.sweeps.results import Sweep
        from sysml2etpn.report.simulation.data import simulation_json
        from sysml2etpn.report.sweeps.data import sweep_json

        return sweep_json(result) if isinstance(result, Sweep) else simulation_json(result)
    behaviors = [_behavior(b) if isinstance(b, BehaviorResult) else _entry(b) for b in result.behaviors]
    tool = {"tool": result.tool} if isinstance(result, Inventory) and result.tool else {}
    return envelope(behaviors, result.diagnostics, file=str(result.file), **tool)


def envelope(behaviors: list[Json], diagnostics: Iterable[Diagnostic], **more: object) -> str:
    data = {"schema": SCHEMA, **more, "behaviors": behaviors, "diagnostics": list(map(asdict, diagnostics))}
    text = _compact(data, {}, _WITNESS_DEPTH)
    return json.dumps(data, indent=2) if len(text) < _LONGEST_INDENTED else text


def _compact(value: object, known: dict[int, str], depth: int) -> str:
    """What `json.dumps` gives. A long run that stands several times is written out once."""
    if depth and isinstance(value, dict) and (depth > 1 or all(isinstance(item, list) for item in value.values())):
        return "{" + ", ".join(f"{json.dumps(str(k))}: {_compact(v, known, depth - 1)}" for k, v in value.items()) + "}"
    if depth and isinstance(value, list):
        return "[" + ", ".join(_compact(item, known, depth - 1) for item in value) + "]"
    if id(value) not in known:
        known[id(value)] = json.dumps(value)
    return known[id(value)]


def number(value: Fraction) -> int | float:
    numerator, denominator = value.as_integer_ratio()
    return numerator if denominator == 1 else numerator / denominator


def figure_json(figure: Figure) -> int | float | str | None:
    if figure.is_unbounded:
        return "unbounded"
    return None if figure.value is None else number(figure.value)


def _behavior(result: BehaviorResult) -> Json:
    findings: dict[str, Figure | Property] = {**result.figures, **result.properties}
    data: Json = {
        "name": result.name,
        "kind": result.kind,
        **{name: figure_json(figure) for name, figure in result.figures.items()},
        "properties": {name: found.holds for name, found in result.properties.items()} | {"liveness": result.liveness},
        "explanations": {name: found.explanation for name, found in findings.items() if found.explanation},
        "exact": {name: str(figure.value) for name, figure in result.figures.items() if figure.value is not None},
        "not_attained": [name for name, figure in result.figures.items() if not figure.is_attained],
        "on_class_graph": [name for name, found in result.properties.items() if found.on_class_graph],
        "has_units": result.has_units,
        "coverage": _coverage(result.coverage),
        "classes": result.classes,
        "consumers": {"time": _shares(time_shares(result)), "energy": _shares(energy_shares(result))},
        "assumptions": list(map(asdict, result.assumptions)),
        "diagnostics": list(map(asdict, result.diagnostics)),
    }
    spare = slack(result)
    data["slack"] = spare and {step: number(time) for step, time in spare.items()}
    if result.span:
        data["span"] = _span(result.span)
    if result.checks:
        data["checks"] = list(map(check_json, result.checks))
    if result.battery:
        data["battery"] = _plain(asdict(result.battery))
    if result.changes:
        data["changes"] = {c.name: _plain({"before": c.before, "after": c.after}) for c in result.changes}
    if structure := result.structure:
        data["structure"] = {name: getattr(structure, name).holds for name in STRUCTURAL_TITLES} | {
            "place_invariants": _invariants(structure.place_invariants),
            "transition_invariants": _invariants(structure.transition_invariants),
        }
    if result.files:
        data["files"] = list(map(str, result.files))
    data["witnesses"] = _witnesses(findings)
    return data


def _witnesses(findings: dict[str, Figure | Property]) -> Json:
    runs: dict[int, list[Json]] = {}  # several findings often have one and the same witness
    for found in findings.values():
        if found.witness is not None and id(found.witness) not in runs:
            runs[id(found.witness)] = list(map(_step, found.run or ()))
    return {name: runs[id(found.witness)] for name, found in findings.items() if found.witness is not None}


def _plain(values: Json) -> Json:
    return {key: number(value) if isinstance(value, Fraction) else value for key, value in values.items()}


def check_json(check: Check) -> Json:
    keys = ("id", "text", "rule", "verdict", "value", "limit", "margin", "explanation", "caveats", "file", "line")
    data = _plain({key: getattr(check, key) for key in keys})
    if check.confidence:
        data["confidence"] = list(check.confidence)
    if check.span:
        data["span"] = _span(check.span)
    if check.is_unbounded:
        data["value"] = "unbounded"
    # A figure's run stands among the witnesses anyway, so it is repeated only where it breaks a rule.
    is_shown = check.run is not None and (check.verdict == FAIL or not check.finding)
    return data | {"witness": list(map(_step, check.run or ())) if is_shown else None}


def _span(span: SpanResult) -> Json:
    data: Json = {"from": span.start, "to": span.end, "pairing": span.pairing, "always_ends": span.always_ends.holds}
    return data | {"unended": list(map(_step, run))} if (run := span.always_ends.run) is not None else data


def _invariants(invariants: Invariants) -> Json:
    minimal = [{"weights": dict(found.weights), "tokens": found.tokens} for found in invariants.minimal]
    return {"minimal": minimal, "complete": invariants.is_complete}


def _step(step: Step) -> Json:
    data: Json = {"element": step.element, "start": number(step.start), "end": number(step.end)}
    data["energy"] = number(step.energy)
    if step.id:
        data["id"] = step.id
    if step.kind != "work":
        data["kind"] = step.kind
    if step.count != 1:
        data["count"] = step.count
    if step.is_in_cycle:
        data["in_cycle"] = True
    if step.is_in_span:
        data["in_span"] = True
    return data


def _shares(shares: list[Share]) -> list[Json]:
    return [{"element": s.element, "amount": number(s.amount), "share": number(s.share)} for s in shares[:_CONSUMERS]]


def _coverage(coverage: Coverage | None) -> Json | None:
    if coverage is None:
        return None
    return {"steps": coverage.steps, "with_time": coverage.with_time, "with_energy": coverage.with_energy}


def _entry(entry: Entry) -> Json:
    data: Json = {"name": entry.name, "kind": entry.kind, "id": entry.id, "line": entry.line}
    data["size"] = {"nodes": entry.nodes, "edges": entry.edges}
    if graph := entry.graph:
        data["graph"] = {"classes": graph.classes, "edges": graph.edges, "markings": graph.markings, "dead": graph.dead}
        data["graph"]["complete"] = graph.is_complete
    else:
        data |= {"coverage": _coverage(entry.coverage), "called_by": list(entry.called_by)}
    return data | {"diagnostics": list(map(asdict, entry.diagnostics))}
