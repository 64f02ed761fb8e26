"""A requirement that the model states on one behavior, which may run on its own or in a system."""

from __future__ import annotations

import re
from dataclasses import replace

from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.requirements.requirement import Requirement
from sysml2etpn.diagnostics import Position
from sysml2etpn.importers.requirements.texts import COMPARISON
from sysml2etpn.model.common import Model, StatedRequirement

_ENDS = re.compile(r'latency\(("[^"]+"|[\w ]+), ("[^"]+"|[\w ]+)\)')


def as_requirement(model: Model, stated: StatedRequirement, in_system: bool) -> Requirement:
    """In a system, a figure is still that of one run of the behavior alone. All else is about the whole system."""
    at = Position(stated.element.file, stated.element.line, stated.element.label)
    comparison = COMPARISON.match(stated.rule)
    if not in_system or (comparison and "(" not in comparison["figure"]):
        return Requirement(stated.rule, stated.id, stated.text, at, (stated.behavior,), is_alone=in_system)
    rule, owner = stated.rule, model.behaviors[stated.behavior].name
    if ends := _ENDS.match(rule):  # other members may have elements of the same names
        names = [name.strip('"') for name in ends.groups()]
        start, end = (name if name.startswith(f"{owner}.") else f"{owner}.{name}" for name in names)
        rule = f'latency("{start}", "{end}"){rule[ends.end() :]}'
    return Requirement(rule, stated.id, stated.text, at, of_instances=stated.behavior if ends else "")


def for_each_instance(requirement: Requirement, subject: Subject) -> list[Requirement]:
    """Empty, unless it is about a behavior that several members of the system run."""
    ends = _ENDS.match(requirement.rule)
    if not (requirement.of_instances and ends and subject.translation and subject.model):
        return []
    from sysml2etpn.api.elements import Elements

    behavior = subject.model.behaviors[requirement.of_instances]
    prefixes = [c.prefix for c in Elements(subject).copies.values() if c.element.id == behavior.element.id]
    start, end = (name.strip('"').removeprefix(f"{behavior.name}.") for name in ends.groups())
    rules = (f'latency("{prefix}{start}", "{prefix}{end}"){requirement.rule[ends.end() :]}' for prefix in prefixes)
    return [replace(requirement, rule=rule) for rule in rules] if len(prefixes) > 1 else []
