"""From what the user gave to the combinations to work on. All that is wrong everywhere is refused here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sysml2etpn.api.check import gather, options_for
from sysml2etpn.api.options import Options, bad_option
from sysml2etpn.api.requirements.files import requirement_files, with_their_tables
from sysml2etpn.api.requirements.requirement import Requirement
from sysml2etpn.api.requirements.syntax import parse_rule
from sysml2etpn.api.source import Source, inputs, with_costs
from sysml2etpn.api.sweeps import space
from sysml2etpn.api.sweeps.search import Goal
from sysml2etpn.api.sweeps.space import Axis, Values
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, listing
from sysml2etpn.importers.costs.findings import nearest
from sysml2etpn.importers.costs.variables import Defaults
from sysml2etpn.importers.document import Document
from sysml2etpn.model.common import Model
from sysml2etpn.net.etpn import Net


@dataclass(frozen=True)
class Plan:
    options: Options  # with only the variables that stay the same
    combinations: list[Values]
    files: tuple[Path, ...]  # all that a point reads


def plan(
    source: Source,
    options: Options,
    vary: str | Sequence[str] | Mapping[Any, Any],
    goal: Goal | None,
    require: Sequence[str],
    requirements: Sequence[str],
) -> Plan:
    at = Position(str(source.path))
    if isinstance(source.content, Net):
        raise InputError(error("nothing-to-sweep", at, "A net has no variables.", "Sweep the model that it came from."))
    document = source.content[1]
    fixed = {space.bare(name): str(text).strip() for name, text in options.variables.items()}
    axes = space.given_axes(vary)
    from_set = list(space.set_axes(fixed, is_alone=not axes and goal is None))
    fixed = {name: text for name, text in fixed.items() if name not in _names(from_set)}
    axes += from_set
    given = _names(axes) + ([goal.variable] if goal else [])
    space.refuse_repeats([*given, *fixed])
    defaults = Defaults(document)
    declared = {name: texts for name, texts in defaults.declared().items() if name not in (*given, *fixed)}
    stated = list(space.context_axes(declared, with_intervals=not given))

    options = replace(options, variables=fixed)
    trials = [replace(options, variables=fixed | values) for values in _trials(axes + stated, goal)]
    wanted, _ = gather(source, trials[0], require, list(requirements))
    for rule in require:
        parse_rule(rule)
    unused = _unused(source.content, trials, wanted)
    known = defaults.mentioned() | defaults.declared().keys()
    if faults := [_unused_error(name, known, at) for name in given if name in unused]:
        raise InputError(*faults)
    axes += [axis for axis in stated if not unused.issuperset(axis[0])]
    if not axes and goal is None:
        remedy = f"The model's variables are {listing(sorted(known), 12)}." if known else "Write a $variable in a cost."
        cause = "There is nothing to vary: no analysis context gives a list or a range, and --vary is not given."
        raise InputError(error("nothing-to-sweep", at, cause, remedy))
    if goal is not None and not wanted:
        raise bad_option(f"--{goal.word} needs a requirement, and there is none.", 'Pass --require "wcet <= 40 us".')
    files = inputs(source, options) + with_their_tables(requirement_files(source.path, require, list(requirements)))
    return Plan(options, space.combinations(axes), tuple(dict.fromkeys(files)))


def _names(axes: list[Axis]) -> list[str]:
    return [name for axis in axes for name in axis[0]]


def _trials(axes: list[Axis], goal: Goal | None) -> list[Values]:
    """The middle and both corners, since a bad value hides the variables that follow it in a formula."""
    trials: list[Values] = [{}, {}, {}]
    for values, halves in zip(trials, (1, 2, 0), strict=True):
        for axis in axes:
            values |= axis[(len(axis) - 1) * halves // 2]
        if goal is not None:
            values[goal.variable] = goal.text(goal.last * halves // 2)
    return trials


def _unused(content: tuple[Model, Document], trials: list[Options], wanted: list[Requirement]) -> set[str]:
    """The variables that have no effect in any trial, under the options of any requirement."""
    unused = set(trials[0].variables)
    distinct = {repr(requirement.options): requirement for requirement in (*wanted, Requirement(""))}
    for trial in trials:
        for requirement in distinct.values():
            if unused:
                found = with_costs(content, options_for(requirement, trial)).diagnostics
                unused &= {diagnostic.element for diagnostic in found if diagnostic.code == "unused-variable"}
    return unused


def _unused_error(name: str, known: set[str], at: Position) -> Diagnostic:
    others = known - {name}
    remedy = nearest(name, others).strip() or (f"There are {listing(sorted(others), 12)}." if others else "")
    cause = f"No cost, delay or bound that counts uses ${name}, so every point would be the same."
    return error("unused-variable", at, cause, remedy or f"Write ${name} in a cost.")
