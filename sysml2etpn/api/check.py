"""Verdicts on requirements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.api.analyze import Extras, assumptions, unanalysed
from sysml2etpn.api.mapping import Subject, subjects
from sysml2etpn.api.options import Options, StrPath, View, limits
from sysml2etpn.api.requirements.faults import overruled
from sysml2etpn.api.requirements.files import read_requirements, requirement_files
from sysml2etpn.api.requirements.requirement import Case, Requirement, Rule
from sysml2etpn.api.requirements.stated import as_requirement, for_each_instance
from sysml2etpn.api.requirements.syntax import parse_rule
from sysml2etpn.api.results import OPEN, PASS, BehaviorResult, Check, Result
from sysml2etpn.api.selection import select
from sysml2etpn.api.source import Source, load, with_costs
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, listing, note
from sysml2etpn.net.etpn import Net


def check(
    model: StrPath | Source,
    options: Options | None = None,
    *,
    require: str | Sequence[str] = (),
    requirements: StrPath | Sequence[StrPath] = (),
) -> Result:
    """Judge the given rules, those of the requirement files, and those that the model states.

    With neither `require` nor `requirements`, a `requirements.toml` beside the model is read.
    """
    source, options = load(model), options or Options()
    wanted, remarks = gather(source, options, require, requirements)
    if not wanted:
        cause = "There is nothing to check: the model states no requirement, and none was given."
        remedy = 'Pass --require "wcet <= 40 us", or a file with --requirements.'
        raise InputError(*remarks, error("nothing-to-check", Position(str(source.path)), cause, remedy))
    return judge(source, options, wanted, remarks)


def gather(
    source: Source, options: Options, require: str | Sequence[str], requirements: StrPath | Sequence[StrPath]
) -> tuple[list[Requirement], list[Diagnostic]]:
    found = [Requirement(rule) for rule in ([require] if isinstance(require, str) else require)]
    remarks: list[Diagnostic] = []
    files = requirement_files(source.path, require, requirements)
    if files and not requirements:
        cause = "This file is read, since no requirement was given."
        remarks.append(note("requirements-file", Position(str(files[0])), cause))
    for file in files:
        found += read_requirements(file)
    if not isinstance(source.content, Net):
        model = with_costs(source.content, options)
        remarks += model.requirement_diagnostics
        found += [
            replace(as_requirement(model, stated, options.system), is_stated=True) for stated in model.requirements
        ]
        if options.behavior and not options.system and not any(r.options.get("system") for r in found):
            chosen = {behavior.element.id for behavior in select(model, options.behavior)[0]}
            others = [
                r for r in found if r.behaviors and not chosen & {b.element.id for b in select(model, r.behaviors)[0]}
            ]
            found = [requirement for requirement in found if requirement not in others]
            if others:
                cause = f"Not checked, as they are about other behaviors: {listing(r.id or r.rule for r in others)}."
                remarks.append(note("requirements-left-out", Position(str(source.path)), cause))
    return found, remarks


def judge(
    source: Source, options: Options, wanted: list[Requirement], remarks: list[Diagnostic], *, in_full: bool = False
) -> Result:
    """With `in_full`, every chosen behavior gets its figures and properties, whether or not a rule needs them."""
    rules, extras = parse_rules(wanted), Extras(options)
    with limits(options).running() as running:
        cases = Cases(source, running)
        checks: dict[Case, list[Check]] = {case: [] for case in cases.of(options)} if in_full else {}
        complete = set(checks)  # not those that only a latency or a query needs: their nets are not of one run
        pairs = zip(wanted, rules, strict=True)
        plan = [(r, rule, case) for r, rule in pairs for case in cases_for(cases, r, rule, options)]
        for requirement, rule, case in plan:
            case.views.add(rule.view)
            each = [(own, parse_rule(own.rule)) for own in for_each_instance(requirement, case.subject)]
            checks.setdefault(case, []).extend(_judge(*pair, case, remarks) for pair in each or [(requirement, rule)])
        behaviors = [_result(case, found, extras, case in complete) for case, found in checks.items()]
    return Result(source.path, tuple(behaviors), tuple(dict.fromkeys((*cases.diagnostics, *remarks))))


def parse_rules(wanted: list[Requirement]) -> list[Rule]:
    rules, faults = [], []
    for requirement in wanted:
        try:
            rules.append(parse_rule(requirement.rule))
        except InputError as refusal:
            faults += placed(refusal, requirement)
    if faults:
        raise InputError(*faults)
    return rules


def placed(refusal: InputError, requirement: Requirement) -> list[Diagnostic]:
    at = requirement.at
    return [d if d.line else replace(d, file=at.file or d.file, line=at.line) for d in refusal.diagnostics]


class Cases:
    """Requirements that ask for the same behavior under the same options share one analysis."""

    def __init__(self, source: Source, running: Limits) -> None:
        self._source, self._limits = source, running
        self._by_options: dict[str, list[Case]] = {}
        self._by_subject: dict[tuple[str, str], list[Case]] = {}
        self.diagnostics: list[Diagnostic] = []

    def of(self, options: Options, view: View = View.RUN) -> list[Case]:
        if (key := repr((options, view))) not in self._by_options:
            chosen, diagnostics = subjects(self._source, options, view)
            self.diagnostics += diagnostics
            self._by_options[key] = [self._case(subject, options) for subject in chosen]
        return self._by_options[key]

    def _case(self, subject: Subject, options: Options) -> Case:
        """Views that give the same net are one case."""
        known = self._by_subject.setdefault((subject.name, repr(replace(options, behavior=()))), [])
        net = subject.translation and subject.translation.net
        case = next((c for c in known if (c.subject.translation and c.subject.translation.net) == net), None)
        if case is None:
            known.append(case := Case(subject, options, self._limits))
        return case


def options_for(requirement: Requirement, given: Options) -> Options:
    """What is given on the command line overrides the requirement's own options."""
    defaults = Options()
    merged: dict[str, Any] = {"behavior": requirement.behaviors or given.behavior}
    for name, value in requirement.options.items():
        own = getattr(given, name)
        merged[name] = (
            value | dict(own) if isinstance(value, dict) else value if own == getattr(defaults, name) else own
        )
    if requirement.is_alone:
        merged["system"] = False
    if requirement.is_stated:
        merged |= {"span_from": None, "span_to": None}
    return replace(given, **merged)


def cases_for(cases: Cases, requirement: Requirement, rule: Rule, given: Options) -> list[Case]:
    """Unless behaviors are named, a rule is about those that have the elements which it names."""
    try:
        found = cases.of(options_for(requirement, given), rule.view)
    except InputError as refusal:
        raise InputError(*placed(refusal, requirement)) from None
    if requirement.behaviors or given.behavior or len(found) == 1:
        return found
    fitting = [case for case in found if case.subject.translation and rule.fits(case)]
    return fitting + [case for case in found if not case.subject.translation] if fitting else found


def _judge(requirement: Requirement, rule: Rule, case: Case, remarks: list[Diagnostic]) -> Check:
    found = Check(OPEN, "The behavior has an error.", is_error=True)
    try:
        if case.subject.translation is not None:
            found = overruled(case, rule.judge(case))
    except InputError as refusal:
        remarks += placed(refusal, requirement)
        found = replace(found, explanation=refusal.diagnostics[0].message)
    return replace(
        found,
        id=requirement.id,
        text=requirement.text,
        rule=" ".join(requirement.rule.split()),
        behavior=case.subject.name,
        file=requirement.at.file,
        line=requirement.at.line,
        caveats=found.caveats if found.verdict == PASS else (),
    )


def _result(case: Case, checks: list[Check], extras: Extras, in_full: bool) -> BehaviorResult:
    result = extras.added(case.result) if case.is_analysed or in_full else unanalysed(case.subject)
    remarks = tuple(diagnostic for check in checks for diagnostic in check.diagnostics)
    own = (
        result.assumptions
        if case.is_analysed
        else [a for v in sorted(case.views) for a in assumptions(case.subject, v)]
    )
    assumed = tuple(dict.fromkeys((*own, *(a for check in checks for a in check.assumptions))))
    diagnostics = tuple(dict.fromkeys(result.diagnostics + remarks))
    return replace(result, checks=tuple(checks), assumptions=assumed, diagnostics=diagnostics)
