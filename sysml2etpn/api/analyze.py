"""Figures and properties."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from sysml2etpn.analysis import results as found
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.solve import find_figures, find_properties
from sysml2etpn.api.mapping import Subject, subjects
from sysml2etpn.api.options import Options, StrPath, limits
from sysml2etpn.api.results import BehaviorResult, Figure, Property, Result
from sysml2etpn.api.source import Source, load
from sysml2etpn.diagnostics import Assumption, Diagnostic, InputError, listing, warning
from sysml2etpn.model.common import Cost
from sysml2etpn.rules.accounts import Coverage
from sysml2etpn.rules.translate import Translation
from sysml2etpn.units import Dimension, Range, show_range

TIMES = ("bcet", "wcet")


def analyze(model: StrPath | Source, options: Options | None = None, *, structural: bool = False) -> Result:
    """The figures and properties of each chosen behavior; with `structural`, also its net's invariants.

    Raises InputError if the file or an option cannot be used. A behavior's own errors are in its `diagnostics`.
    """
    source, options = load(model), options or Options()
    chosen, diagnostics = subjects(source, options)
    behaviors = analyze_each(chosen, options)
    return Result(source.path, tuple(map(_with_structure, behaviors)) if structural else behaviors, diagnostics)


def _with_structure(result: BehaviorResult) -> BehaviorResult:
    from sysml2etpn.analysis.structure import structure

    if not result.is_analysed:
        return result
    found = structure(result.subject.written().net)
    remarks = tuple(_located(diagnostic, result.subject) for diagnostic in found.diagnostics)
    return replace(result, structure=found, diagnostics=result.diagnostics + remarks)


def analyze_each(chosen: list[Subject], options: Options) -> tuple[BehaviorResult, ...]:
    results: dict[int, BehaviorResult] = {}
    pending = iter(list(enumerate(chosen)))  # each of two threads takes the next behavior when it is free
    with limits(options).running() as bounds:

        def work() -> None:
            for index, subject in pending:
                results[index] = _analyze(subject, options, bounds)

        if len(chosen) > 1:
            bounds.together(work, work)
        else:
            work()
    return tuple(results[index] for index in range(len(chosen)))


def _analyze(subject: Subject, options: Options, bounds: Limits) -> BehaviorResult:
    translation = subject.translation
    if translation is None:
        return _refused(subject, subject.diagnostics)
    net, coverage = translation.net, translation.coverage
    try:
        measured = find_figures(net, bounds, options.reduce) if _has_costs(coverage) else None
        judged = find_properties(net, bounds, options.reduce)
        strays = list(_compare_wholes(translation, measured, bounds))
    except InputError as refusal:
        return _refused(subject, subject.diagnostics + refusal.diagnostics)
    diagnostics = (*subject.diagnostics, *strays, *(measured.diagnostics if measured else ()), *judged.diagnostics)
    if not _has_costs(coverage):
        cause = f"No step of '{subject.name}' has a time or an energy, so it has no figures."
        remedy = "Add execTime and energy in the model, or fill in the table that `sysml2etpn costs` writes and pass it with --costs."
        diagnostics += (warning("no-costs", subject.at, cause, remedy),)
    return BehaviorResult(
        name=subject.name,
        kind=subject.kind,
        figures={name: _figure(name, measured, coverage) for name in found.FIGURES},
        properties={name: Property(**_values(getattr(judged, name))) for name in found.PROPERTIES},
        liveness=judged.liveness,
        coverage=coverage,
        assumptions=(*_coverage_assumptions(subject, translation), *translation.assumptions),
        diagnostics=tuple(dict.fromkeys(_located(diagnostic, subject) for diagnostic in diagnostics)),
        has_units=net.has_units,
        classes=judged.classes + (measured.classes if measured else 0),
        subject=subject,
    )


def _refused(subject: Subject, diagnostics: tuple[Diagnostic, ...]) -> BehaviorResult:
    reason = "The behavior has an error."
    return BehaviorResult(
        name=subject.name,
        kind=subject.kind,
        figures=dict.fromkeys(found.FIGURES, Figure(explanation=reason)),
        properties=dict.fromkeys(found.PROPERTIES, Property(explanation=reason)),
        diagnostics=diagnostics,
        subject=replace(subject, translation=None),
    )


def _located(diagnostic: Diagnostic, subject: Subject) -> Diagnostic:
    """The analysis knows no file, unless a node's origin names one."""
    return diagnostic if diagnostic.file else replace(diagnostic, file=subject.at.file, line=subject.at.line)


def _has_costs(coverage: Coverage) -> bool:
    return bool(coverage.with_time or coverage.with_energy or coverage.has_timers)


def _values(record: found.Figure | found.Verdict) -> Mapping[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _figure(name: str, measured: found.Figures | None, coverage: Coverage) -> Figure:
    """A sum of nothing is not presented as a result."""
    if name in TIMES and not (coverage.with_time or coverage.has_timers):
        return Figure(explanation="No step has a time.")
    if measured is None or (name not in TIMES and not coverage.with_energy):
        return Figure(explanation="No step has an energy.")
    return Figure(**_values(getattr(measured, name)))


def _coverage_assumptions(subject: Subject, translation: Translation) -> Iterator[Assumption]:
    coverage = translation.coverage
    if subject.behavior is not None and _has_costs(coverage):
        text = f"Of {coverage.steps} steps, {coverage.with_time} have a time and {coverage.with_energy} an energy."
        if (
            any(0 < count < coverage.steps for count in (coverage.with_time, coverage.with_energy))
            or not coverage.with_time
        ):
            yield Assumption("missing-costs", f"{text} What is not given counts as zero.")
        else:
            yield Assumption("coverage", text)
    if translation.wholes:
        names = listing(cost.element.label for cost, _ in translation.wholes)
        yield Assumption("parts-count", f"Where a whole and its parts both have a cost, the parts count: {names}.")


def _compare_wholes(translation: Translation, own: found.Figures | None, bounds: Limits) -> Iterator[Diagnostic]:
    for cost, net in translation.wholes:
        parts = own if net is None else find_figures(net, bounds)
        if parts is not None:
            yield from _outside(cost, cost.time, parts.bcet, parts.wcet, Dimension.TIME)
            yield from _outside(cost, cost.energy, parts.energy_min, parts.energy_max, Dimension.ENERGY)


def _outside(
    cost: Cost, stated: Range | None, least: found.Figure, most: found.Figure, dimension: Dimension
) -> Iterator[Diagnostic]:
    if stated is None or least.value is None or most.value == 0 or (most.value is None and not most.is_unbounded):
        return
    if least.value < stated.low or (stated.high is not None and (most.value is None or most.value > stated.high)):
        parts = show_range(Range(least.value, most.value), dimension)
        cause = f"The parts of '{cost.element.label}' take {parts}, which is outside its own {show_range(stated, dimension)}. The parts count."
        yield warning("parts-outside-whole", cost.element, cause, "Correct one of them.")
