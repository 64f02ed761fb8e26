"""Give a model's behaviors their costs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from sysml2etpn import units
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, listing, warning
from sysml2etpn.importers.costs.amounts import Row, readers
from sysml2etpn.importers.costs.arrivals import Patterns
from sysml2etpn.importers.costs.deployment import Deployment
from sysml2etpn.importers.costs.findings import Findings, nearest
from sysml2etpn.importers.costs.formulas import Scope
from sysml2etpn.importers.costs.hosting import Hosting
from sysml2etpn.importers.costs.placement import Placement
from sysml2etpn.importers.costs.resources import Resources
from sysml2etpn.importers.costs.sources import Sources
from sysml2etpn.importers.costs.standing import Standing
from sysml2etpn.importers.costs.steps import Context, StepCosts, writes_defaults
from sysml2etpn.importers.costs.syntax import BadValue, parse, quoted, unreadable
from sysml2etpn.importers.costs.variables import Defaults
from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.requirements.stated import read_requirements
from sysml2etpn.importers.scope import behavior_around
from sysml2etpn.model.common import Model
from sysml2etpn.units import Dimension

_FULL_SPEED = re.compile(r"\(?(value=)?1(\.0*)?\)?")


@dataclass(frozen=True)
class CostOptions:
    variables: Mapping[str, str] = field(default_factory=dict)  # each a number, a formula, or one with a unit
    table: Path | None = None
    time_unit: str | None = None  # of the values that have none
    energy_unit: str | None = None
    allocate: bool = False


def annotate(model: Model, document: Document, options: CostOptions) -> Model:
    """The model with its costs, arrival patterns and requirements. A bad value is an error of the behaviors that need it.

    Raises InputError for a bad option or table.
    """
    given = {name.strip().removeprefix("$"): str(text) for name, text in options.variables.items()}
    default_units = _checked(options, given)
    sources, defaults, resources = Sources(document), Defaults(document), Resources(document)
    placement = Placement(model, sources)
    findings = {id: Findings() for id in model.behaviors}
    placed = {id: placement.place(behavior, findings[id]) for id, behavior in model.behaviors.items()}
    scopes = [Scope(given, partial(defaults.text, user=None))]
    rows: Mapping[str, Mapping[str, Row]] = {}
    diagnostics: tuple[Diagnostic, ...] = ()
    if options.table is not None:
        from sysml2etpn.importers.costs.table import read_table

        rows, diagnostics = read_table(options.table, model, placed, scopes[0], default_units, resources)
    context = _context(sources, resources)
    behaviors = {}
    parts: set[Xml] = set()
    standing, deployment, values = Standing(model, sources), Deployment(sources), {}
    patterns = Patterns(standing, findings)
    _report_dates(standing, findings)
    for id, behavior in model.behaviors.items():
        scopes.append(Scope(given, partial(defaults.text, user=document.find(id))))
        values[id] = readers(scopes[-1], default_units)
        steps = StepCosts(behavior, context, values[id], findings[id])
        hosting = Hosting(behavior, deployment, resources, values[id][None], findings[id], options.allocate)
        costs = hosting.hosted(steps.read(placed[id], rows.get(id, {})), placed[id], rows.get(id, {}))
        parts |= steps.amounts.parts
        arrivals = patterns.read(behavior, values[id])
        remarks = behavior.diagnostics + findings[id].diagnostics()
        behaviors[id] = replace(behavior, costs=costs, arrivals=arrivals, diagnostics=remarks)
    requirements, unchecked = read_requirements(standing, behaviors, values)
    diagnostics += (*_left_over(placement, document, parts), *_unused_variables(given, scopes, defaults, model))
    return replace(
        model,
        behaviors=behaviors,
        diagnostics=model.diagnostics + diagnostics + patterns.diagnostics(),
        requirements=requirements,
        requirement_diagnostics=unchecked,
    )


def _report_dates(standing: Standing, findings: Mapping[str, Findings]) -> None:
    for constraint in standing.document.of_metaclass("TimeConstraint"):
        message = "A time constraint gives an event a date. It is no cost and delays nothing, and it is not checked."
        remedy = "Use a duration constraint for a cost, or a deadline for a requirement."
        around = behavior_around(standing.document, constraint)
        ids = [subject.behavior.element.id for subject in standing.of(constraint)]
        for id in findings.keys() & {*ids, None if around is None else standing.document.id(around)}:
            findings[id].add(warning("time-constraint", standing.document.position(constraint), message, remedy))


def _checked(options: CostOptions, given: Mapping[str, str]) -> dict[Dimension | None, Fraction]:
    """The sizes of the default units, once all options are found sound."""
    problems = []
    sizes: dict[Dimension | None, Fraction] = {}
    for dimension, symbol in ((Dimension.TIME, options.time_unit), (Dimension.ENERGY, options.energy_unit)):
        if symbol is None:
            continue
        if (known := units.unit(symbol)) and known[0] is dimension:
            sizes[dimension] = known[1]
        else:
            message = f"--{dimension}-unit {quoted(symbol)} is no unit of {dimension}."
            problems.append(
                error("bad-option", Position(), message, f"Use one of {', '.join(units.UNITS[dimension])}.")
            )
    for name, text in given.items():
        try:
            if not parse(text).items:
                raise unreadable("is empty")
        except BadValue as fault:
            problems.append(
                error("bad-option", Position(), f"--set {name}: {quoted(text)} {fault.cause}.", fault.remedy)
            )
    if problems:
        raise InputError(*problems)
    return sizes


def _context(sources: Sources, resources: Resources) -> Context:
    document = sources.document
    speed_factors = [
        annotation
        for found in sources.on.values()
        for annotation in found
        if "speedFactor" in annotation.tags and not _FULL_SPEED.fullmatch(annotation.tags["speedFactor"][0])
    ]
    applications = {application.xml: application for application in document.applications}
    defaults = writes_defaults(document, sources.on)
    return Context(document, applications, resources, defaults, speed_factors)


def _left_over(placement: Placement, document: Document, parts: set[Xml]) -> Iterator[Diagnostic]:
    unused = [
        document.element(xml)
        for xml, annotation in placement.left_over()
        if annotation.has_amount and not any(found.xml in parts for found in annotation.applications)
    ]
    if unused:
        message = (
            f"The time or energy on {listing(element.label for element in unused)} is not counted: "
            "it stands on no step of a behavior, and no step calls what it stands on."
        )
        yield warning("unused-cost", unused[0], message, "Put it on a step, or let a step call that operation.")


def _unused_variables(
    given: Mapping[str, str], scopes: list[Scope], defaults: Defaults, model: Model
) -> Iterator[Diagnostic]:
    used = {name for scope in scopes for name in scope.used}
    for name in given:
        if name not in used:
            mentioned = defaults.mentioned()
            cause = "only tags that are not used name it" if name in mentioned else "no cost, delay or bound names it"
            remedy = nearest(name, (used | mentioned) - {name}).strip()
            yield warning(
                "unused-variable", Position(model.file, label=name), f"--set {name} has no effect: {cause}.", remedy
            )
