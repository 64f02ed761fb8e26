"""Figures and properties."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from sysml2etpn.analysis import results as found
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.solve import find_figures, find_properties
from sysml2etpn.api import advice
from sysml2etpn.api.mapping import Subject, subjects
from sysml2etpn.api.options import Options, StrPath, View, limits
from sysml2etpn.api.results import BehaviorResult, Figure, Property, Result, dimension_of
from sysml2etpn.api.source import Source, load
from sysml2etpn.diagnostics import Assumption, Diagnostic, InputError, listing, warning
from sysml2etpn.model.common import Cost
from sysml2etpn.rules.accounts import Coverage
from sysml2etpn.rules.translate import Translation
from sysml2etpn.units import Dimension, Range, show_range

_NOT_MADE = {View.RUN: (), View.SPANS: ("one-lap",), View.QUERIES: ("one-lap", "self-transition-once")}
_NOT_MADE |= {View.RANDOM_RUN: _NOT_MADE[View.RUN], View.RANDOM_SPANS: _NOT_MADE[View.SPANS]}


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
    remarks = tuple(located(diagnostic, result.subject) for diagnostic in found.diagnostics)
    return replace(result, structure=found, diagnostics=result.diagnostics + remarks)


def analyze_each(chosen: list[Subject], options: Options) -> tuple[BehaviorResult, ...]:
    results: dict[int, BehaviorResult] = {}
    extras = Extras(options)
    pending = iter(list(enumerate(chosen)))  # each of two threads takes the next behavior when it is free
    with limits(options).running() as bounds:

        def work() -> None:
            for index, subject in pending:
                results[index] = analyze_one(subject, options, bounds)

        if len(chosen) > 1:
            bounds.together(work, work)
        else:
            work()
    return tuple(extras.added(results[index]) for index in range(len(chosen)))


class Extras:
    """The battery and the baseline of the options, read before the analysis so that a fault in them shows at once."""

    def __init__(self, options: Options) -> None:
        self._battery = advice.battery(options)
        self._baseline = None
        if options.baseline is not None:
            from sysml2etpn.api.baseline import Baseline

            self._baseline = Baseline(Path(options.baseline))

    def added(self, result: BehaviorResult) -> BehaviorResult:
        if self._battery and result.is_analysed:
            result = replace(result, battery=advice.drained(self._battery, dict(result.figures), result.has_units))
        return self._baseline.compared(result) if self._baseline and result.is_analysed else result


def analyze_one(subject: Subject, options: Options, bounds: Limits) -> BehaviorResult:
    translation = subject.translation
    if translation is None:
        return unanalysed(subject)
    net, coverage = translation.net, translation.coverage
    whole = subject.whole
    assert whole.translation is not None
    if whole.translation.net.has_faults:
        from sysml2etpn.api.requirements.faults import fault, stopped
        from sysml2etpn.api.requirements.requirement import Case

        if (check := fault(Case(whole, options, bounds))) is not None:
            return stopped(unanalysed(subject), check)
    span = None
    try:
        if options.span_from is not None and options.span_to is not None:
            from sysml2etpn.api.latencies import measure_span

            span = measure_span(subject, options.span_from, options.span_to, options, bounds)
        measured = span.figures if span else find_figures(net, bounds, options.reduce) if _has_costs(coverage) else None
        judged = find_properties(whole.translation.net, bounds, options.reduce)
        strays = list(_compare_wholes(translation, None if span else measured, bounds))
    except InputError as refusal:
        return unanalysed(replace(subject, translation=None, diagnostics=subject.diagnostics + refusal.diagnostics))
    diagnostics = (*subject.diagnostics, *strays, *(measured.diagnostics if measured else ()), *judged.diagnostics)
    if not _has_costs(coverage):
        cause = f"No step of '{subject.name}' has a time or an energy, so it has no figures."
        remedy = "Add execTime and energy in the model, or fill in the table that `sysml2etpn costs` writes and pass it with --costs."
        diagnostics += (warning("no-costs", subject.at, cause, remedy),)
    return BehaviorResult(
        name=subject.name,
        kind=subject.kind,
        figures={name: figure_of(name, measured, coverage) for name in found.FIGURES},
        properties={name: Property(**_values(getattr(judged, name))) for name in found.PROPERTIES},
        liveness=judged.liveness,
        coverage=coverage,
        assumptions=span.assumptions + assumptions(subject, View.SPANS) if span else assumptions(subject),
        span=span.span if span else None,
        diagnostics=tuple(dict.fromkeys(located(diagnostic, subject) for diagnostic in diagnostics)),
        has_units=net.has_units,
        classes=judged.classes + (measured.classes if measured else 0),
        subject=subject,
    )


def unanalysed(subject: Subject) -> BehaviorResult:
    """A result with no figures and no properties."""
    translation = subject.translation
    reason = "The behavior has an error." if translation is None else "No requirement asks for it."
    return BehaviorResult(
        name=subject.name,
        kind=subject.kind,
        figures=dict.fromkeys(found.FIGURES, Figure(explanation=reason)),
        properties=dict.fromkeys(found.PROPERTIES, Property(explanation=reason)),
        coverage=translation.coverage if translation else None,
        assumptions=assumptions(subject),
        diagnostics=subject.diagnostics,
        has_units=translation is None or translation.net.has_units,
        subject=subject,
    )


def assumptions(subject: Subject, view: View = View.RUN) -> tuple[Assumption, ...]:
    translation = subject.translation
    made = (*_coverage_assumptions(subject, translation), *translation.assumptions) if translation else ()
    if subject.released and subject.released.translation:
        patterns = (a for a in subject.released.translation.assumptions if a.code == "arrivals")
        made += tuple(replace(a, text=f"The properties are not those of one release. {a.text}") for a in patterns)
    return tuple(assumption for assumption in made if assumption.code not in _NOT_MADE[view])


def located(diagnostic: Diagnostic, subject: Subject) -> Diagnostic:
    """The analysis knows no file, unless a node's origin names one."""
    return diagnostic if diagnostic.file else replace(diagnostic, file=subject.at.file, line=subject.at.line)


def _has_costs(coverage: Coverage) -> bool:
    return coverage.gives(Dimension.TIME) or coverage.gives(Dimension.ENERGY)


def _values(record: found.Figure | found.Verdict) -> Mapping[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def figure_of(name: str, measured: found.Figures | None, coverage: Coverage) -> Figure:
    dimension = dimension_of(name)
    if measured is None or not coverage.gives(dimension):
        return Figure(explanation="No step has a time." if dimension is Dimension.TIME else "No step has an energy.")
    return Figure(**_values(getattr(measured, name)))


def _coverage_assumptions(subject: Subject, translation: Translation) -> Iterator[Assumption]:
    coverage = translation.coverage
    if subject.model is not None and _has_costs(coverage):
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
