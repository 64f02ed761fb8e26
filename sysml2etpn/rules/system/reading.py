"""Reads all members' effects before any is mapped: what is assigned, in which ranges, and which signals are sent."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sysml2etpn.diagnostics import error
from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Behavior, Element, EventKind, Model
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.model.statements import Assign, flattened, name_or_none, parse_statements
from sysml2etpn.model.system import Structure
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.system.actors import MemberActor
from sysml2etpn.rules.system.instances import Cell, Member, System
from sysml2etpn.rules.system.names import View
from sysml2etpn.rules.system.programs import Branch, Program, Store, every_step
from sysml2etpn.rules.system.ranges import settle_ranges
from sysml2etpn.rules.system.signals import triggers_of


def effects_of(behavior: Behavior) -> Iterator[tuple[Element, str]]:
    if isinstance(behavior, StateMachine):
        yield from ((effect.element, effect.body) for effect in behavior.effects() if effect.calls is None)
    elif isinstance(behavior, Activity):
        yield from ((n.element, n.body) for n in behavior.nodes if n.kind in (NodeKind.ACTION, NodeKind.SEND))


def conditions_of(behavior: Behavior) -> Iterator[str]:
    if isinstance(behavior, StateMachine):
        yield from (transition.guard for transition in behavior.transitions if transition.guard)
    elif isinstance(behavior, Activity):
        yield from (flow.guard for flow in behavior.flows if flow.guard)
    yield from (trigger.expression for trigger in triggers_of(behavior) if trigger.kind is EventKind.CHANGE)


def assigned_outside(model: Model, structure: Structure, system: System, members: list[Member]) -> set[str]:
    """Where only some behaviors are chosen, the attributes that the others may change at any time."""
    own = {diagram.element.id for member in members for diagram in member.diagrams(model)}
    attributes = [attribute for block in structure.blocks.values() for attribute in block.attributes]
    found: set[str] = set()
    for id_, behavior in model.behaviors.items() if system.behaviors else ():
        blocks = (structure.blocks[block] for block in (id_, structure.owners.get(id_)) if block)
        private = [attribute for block in blocks for attribute in block.attributes]
        for element, text in effects_of(behavior) if id_ not in own else ():
            for statement in flattened(structure.actions.get(element.id) or parse_statements(text or element.name)):
                path = (
                    [p for p in statement.target.parts if isinstance(p, str)] if isinstance(statement, Assign) else []
                )
                is_own = path[:-1] in ([], ["self"], ["this"])
                fitting = [a for a in private if is_own and [a.name] == path[-1:]]
                found.update(a.element.id for a in fitting or attributes if [a.name] == path[-1:])
    return found


def read_programs(ctx: Context, actors: list[MemberActor]) -> list[Program]:
    """A variable that nothing assigns is a constant, which may in turn keep a statement from ever running."""
    diagrams = {actor: actor.member.diagrams(ctx.model) for actor in actors}
    names = actors[0].programs.names
    while True:
        names.terms = 0
        found = [
            (actor, element, actor.programs.of(actor.member, element, text))
            for actor in actors
            for diagram in diagrams[actor]
            for element, text in effects_of(diagram)
        ]
        assigned = {cell for _, _, program in found for cell in program.written if not cell.is_assigned}
        lost = {cell for _, _, program in found for cell in program.lost if not cell.is_unknown}
        if not (assigned or lost):
            break
        for cell in assigned or lost:
            cell.is_assigned, cell.is_unknown = True, cell.is_unknown or not assigned
    for actor, element, program in found:
        actor.report(ctx, element, program)
    steps = [step for _, _, program in found for step in every_step(program.steps)]
    tests = [condition for step in steps if isinstance(step, Branch) for condition, _ in step.arms]
    tests += (
        actor.condition(text) for actor in actors for diagram in diagrams[actor] for text in conditions_of(diagram)
    )
    for diagnostic in settle_ranges([step for step in steps if isinstance(step, Store)], tests):
        ctx.report(diagnostic)
    names.terms = 0
    for actor in actors:
        for diagram in diagrams[actor]:
            _refuse_varying_delays(ctx, actor, diagram)
    return [program for _, _, program in found]


def _refuse_varying_delays(ctx: Context, actor: MemberActor, diagram: Behavior) -> None:
    """A delay is worked out from the attributes' defaults, before the system runs."""
    for trigger in triggers_of(diagram):
        for word in (
            re.findall(r"(?<![$\w.])[^\W\d][\w.]*", trigger.expression) if trigger.kind is EventKind.TIME else ()
        ):
            name = name_or_none(word)
            cell = name and actor.programs.names.referent(name, View(actor.member.scope))
            if isinstance(cell, Cell) and cell.is_assigned:
                cause = f"The delay `{trigger.expression}` depends on '{word}', which effects change. A timer's delay is fixed."
                ctx.report(
                    error(
                        "varying-delay",
                        trigger.element,
                        cause,
                        "Draw a state for each delay, and a choice before them.",
                    )
                )
