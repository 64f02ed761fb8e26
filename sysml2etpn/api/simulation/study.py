"""All the simulations of one command: each behavior, at each combination of values, with the events asked of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sysml2etpn.api.check import options_for, placed
from sysml2etpn.api.mapping import Subject, subjects
from sysml2etpn.api.options import Options, View, limits
from sysml2etpn.api.requirements.files import read_requirements, with_their_tables
from sysml2etpn.api.requirements.probability import ProbabilityRule
from sysml2etpn.api.requirements.requirement import Requirement
from sysml2etpn.api.requirements.syntax import parse_rule
from sysml2etpn.api.simulation.design import fits
from sysml2etpn.api.simulation.events import Event, parse_event
from sysml2etpn.api.simulation.results import SimulatedBehavior, Simulation
from sysml2etpn.api.simulation.run import CONFIDENCE, Runner, executor_for
from sysml2etpn.api.source import Source, inputs
from sysml2etpn.api.sweeps import space
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, listing, note, warning
from sysml2etpn.net.etpn import Net

_OF_THE_RUNS = {"runs", "seed", "confidence", "occurrences", "warm_up", "max_firings"}
Asked = list[tuple[Requirement, Event]]


def study(
    source: Source,
    options: Options,
    events: Sequence[str],
    files: Sequence[str],
    vary: str | Sequence[str] | Mapping[Any, Any],
) -> Simulation:
    asked, notes = _asked(events, files)
    axes = space.given_axes(vary)
    varied = [name for axis in axes for name in axis[0]]
    space.refuse_repeats([*varied, *map(space.bare, options.variables)])
    if varied and isinstance(source.content, Net):
        cause, remedy = "A net has no variables.", "Simulate the model that it came from."
        raise InputError(error("nothing-to-sweep", Position(str(source.path)), cause, remedy))
    found = _simulate(source, options, asked, space.combinations(axes), is_brief=False)
    read = inputs(source, options) + with_their_tables(map(Path, files))
    return replace(found, diagnostics=(*notes, *found.diagnostics), inputs=tuple(read))


def glance(source: Source, options: Options, wanted: Sequence[Requirement]) -> Simulation:
    """A brief simulation, with the events of the probability rules that hold under the same options."""
    rules = ((r, parse_rule(r.rule)) for r in wanted if not r.options.keys() - _OF_THE_RUNS)
    asked = [(replace(r, behaviors=()), rule.event) for r, rule in rules if isinstance(rule, ProbabilityRule)]
    return _simulate(source, options, asked, [{}], is_brief=True)


def _simulate(
    source: Source, options: Options, asked: Asked, combinations: list[space.Values], is_brief: bool
) -> Simulation:
    behaviors: list[SimulatedBehavior] = []
    diagnostics: list[Diagnostic] = []
    with limits(options).running() as running, executor_for(options) as executor:
        runner = Runner(executor, running, is_brief)
        for done, values in enumerate(combinations):
            if done and running.expired():
                cause = f"Only {done:,} of {len(combinations):,} combinations of values were simulated."
                diagnostics.append(warning("stopped-early", Position(str(source.path)), cause))
                behaviors[-1] = replace(behaviors[-1], is_complete=False)
                break
            for own, events in _grouped(asked, replace(options, variables={**options.variables, **values})):
                by_name: dict[str, dict[View, Subject]] = {}
                for view in dict.fromkeys(Event("", sort).view for sort in runner.by_sort(list(events), own)):
                    chosen, told = subjects(source, own, view)
                    _refuse_unused(told, values)
                    diagnostics += told
                    for subject in chosen:
                        by_name.setdefault(subject.name, {})[view] = subject
                shown = {name: str(value) for name, value in own.variables.items() if name not in options.variables}
                for views, fitting in _shared_out(list(by_name.values()), own, events):
                    if fitting or is_brief or not events:
                        behaviors.append(replace(runner.simulate(views, own, fitting), variables=shown))
    confidence = options.confidence or CONFIDENCE
    return Simulation(source.path, tuple(behaviors), options.seed, confidence, tuple(dict.fromkeys(diagnostics)))


def _shared_out(
    behaviors: list[dict[View, Subject]], options: Options, events: dict[Event, str]
) -> list[tuple[dict[View, Subject], dict[Event, str]]]:
    """Unless behaviors are named, an event is about those that have the elements which it names."""
    shares: list[dict[Event, str]] = [{} for _ in behaviors]
    for event, id_ in events.items():
        nets = [views[event.under(options).view] for views in behaviors]
        having = [len(nets) == 1 or not s.translation or fits(s, options, event) for s in nets]
        for share, has in zip(shares, having, strict=True):
            if has or options.behavior or not any(having):
                share[event] = id_
    return list(zip(behaviors, shares, strict=True))


def _asked(events: Sequence[str], files: Sequence[str]) -> tuple[Asked, list[Diagnostic]]:
    asked, notes = [], []
    faults: list[Diagnostic] = []
    for text in events:
        try:
            asked.append((Requirement(text), parse_event(text)))
        except InputError as refusal:
            faults += refusal.diagnostics
    for file in files:
        others = []
        for requirement in read_requirements(Path(file)):
            try:
                rule = parse_rule(requirement.rule)
            except InputError as refusal:
                faults += placed(refusal, requirement)
                continue
            if isinstance(rule, ProbabilityRule):
                asked.append((requirement, rule.event))
            else:
                others.append(requirement.id or requirement.rule)
        if others:
            cause = f"These are no probability rules, and are left to `check`: {listing(others)}."
            notes.append(note("requirements-left-out", Position(file), cause))
    if faults:
        raise InputError(*faults)
    return asked, notes


def _grouped(asked: Asked, options: Options) -> list[tuple[Options, dict[Event, str]]]:
    """Events under the same options are measured on the same runs. One result has one seed and one confidence."""
    groups: dict[str, tuple[Options, dict[Event, str]]] = {}
    for requirement, event in asked:
        own = options_for(requirement, options)
        own = replace(own, seed=options.seed, confidence=options.confidence, runs=options.runs)
        groups.setdefault(repr(own), (own, {}))[1].setdefault(event, requirement.id)
    return list(groups.values()) or [(options, {})]


def _refuse_unused(told: Sequence[Diagnostic], varied: space.Values) -> None:
    if unused := [found for found in told if found.code == "unused-variable" and found.element in varied]:
        raise InputError(*(error(d.code, Position(d.file, d.line, d.element), d.message, d.remedy) for d in unused))
