"""From a system to its one net: map each member, cut its moves into steps, and start them all."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from sysml2etpn.diagnostics import Assumption, InputError, error, errors
from sysml2etpn.model.common import Behavior, Model
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.model.system import Structure
from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment, compose
from sysml2etpn.rules.accounts import coverage
from sysml2etpn.rules.context import Context, RuleTransition, stem
from sysml2etpn.rules.graphs import reachable
from sysml2etpn.rules.loops import ONE_LAP
from sysml2etpn.rules.options import RuleOptions
from sysml2etpn.rules.system import laps, steps
from sysml2etpn.rules.system.actors import MemberActor
from sysml2etpn.rules.system.fusion import fuse_steps
from sysml2etpn.rules.system.instances import Instance, Member, System
from sysml2etpn.rules.system.names import Names
from sysml2etpn.rules.system.observables import observables, variables
from sysml2etpn.rules.system.programs import Programs
from sysml2etpn.rules.system.queues import DEFAULT_SIZE, MAX_SIZE
from sysml2etpn.rules.system.reading import assigned_outside, conditions_of, effects_of, read_programs
from sysml2etpn.rules.system.signals import NAMED, Signals, triggers_of
from sysml2etpn.rules.system.steps import flows
from sysml2etpn.rules.system.wiring import Priority, Wiring, is_fault
from sysml2etpn.rules.translate import Translation, accounted, map_behavior, on_its_own, room_to_nest, spell_out

MEMBERS = Assumption("members", "These run side by side, and each takes one event at a time: {}.")
QUEUES = Assumption("queues", "Signals wait in order, in queues of this size: {}.")
DEFAULTS = Assumption("initial-values", "With no default, a variable starts at false, its first literal, or 0: {}.")
SERVED = Assumption("served", "A loop that only answers signals runs until no more come: {}.")

Costed = Callable[[Mapping[str, str]], Model]  # the model, with its costs for these values of an instance


@room_to_nest()
def translate_system(costed: Costed, structure: Structure, system: System, options: RuleOptions) -> Translation:
    """Raises InputError with every problem that keeps the system from being mapped."""
    model, wiring = costed({}), Wiring()
    texts = (
        t
        for b in model.behaviors.values()
        for t in (*conditions_of(b), *(text or at.name for at, text in effects_of(b)))
    )
    methods = (text for block in structure.blocks.values() for text in block.methods.values())
    names = Names(model, structure, system, "\n".join((*texts, *methods)))
    names.outside = assigned_outside(model, structure, system, names.population.members)
    members = names.population.members
    if not members:
        cause = f"No part of '{system.element.label}' has a state machine or an activity."
        raise InputError(error("no-behavior", system.element, cause, "Give a block a classifier behavior."))
    programs = Programs(structure, names, Signals(model, structure, names.population))
    everyone: dict[Member, MemberActor] = {}
    everyone |= {member: MemberActor(member, programs, wiring, everyone) for member in members}
    ctx = Context(model, options, Behavior(element=system.element), map_behavior)
    for remark in (*names.remarks, *programs.signals.remarks):
        ctx.report(remark)
    contexts = {actor: _context(ctx, actor, costed) for actor in everyone.values()}
    _refuse_if_wrong(ctx)
    sent = {signal for program in read_programs(ctx, list(contexts)) for signal in program.sends}
    _refuse_if_wrong(ctx)
    for actor, inner in contexts.items():
        contexts[actor] = _with_queues(inner, actor, names, sent)
        wiring.starts[actor.name] = inner.place("start", inner.behavior.element, tokens=1)
    whole = Fragment(*(_member(inner, actor, number) for number, (actor, inner) in enumerate(contexts.items())))
    _refuse_if_wrong(ctx)
    ctx.race("its members run side by side")
    for _, cell in variables(names):
        cell.place.tokens = cell.initial - cell.low
        whole.add(*[cell.place] * cell.is_assigned)
        if not cell.has_default:
            ctx.assume(DEFAULTS, cell.name)
    return _finish(ctx, whole, wiring, names, structure)


def _refuse_if_wrong(ctx: Context) -> None:
    if errors(ctx.findings.diagnostics):
        raise InputError(*ctx.findings.diagnostics)


def _context(ctx: Context, actor: MemberActor, costed: Costed) -> Context:
    member = actor.member
    model = costed(
        {name: value for around in reversed(list(member.instance.lineage())) for name, value in _own(around).items()}
    )
    member.behavior = ctx.findings.behaviors[member.behavior.element.id] = model.behaviors[member.behavior.element.id]
    for diagnostic in member.behavior.diagnostics:
        ctx.report(diagnostic)
    ctx.assume(MEMBERS, member.name)
    return replace(ctx, model=model, behavior=member.behavior, prefix=f"{member.name}.", actor=actor)


def _own(instance: Instance) -> dict[str, str]:
    return ({"index": str(instance.index)} if instance.index else {}) | dict(
        instance.part.values if instance.part else {}
    )


def _with_queues(ctx: Context, actor: MemberActor, names: Names, sent: set[str]) -> Context:
    member = actor.member
    part = member.instance.part
    written = (part and part.queue_size) or member.scope.block.queue_size or member.instance.block.queue_size
    size = ctx.options.queue_size or (names.constant(written, member.instance) if written else None)
    if size is None and not written:
        size = min(max(DEFAULT_SIZE, len(names.population.members)), MAX_SIZE)
    if size is None or not 1 <= size <= MAX_SIZE:
        cause = f"The queue of '{member.name}' has the size `{size or written}`."
        raise InputError(
            error("bad-queue-size", member.behavior.element, cause, f"Give a whole number from 1 to {MAX_SIZE}.")
        )
    signals = sorted(sent if member.takes_any else sent & member.takes)
    actor.add_queues(ctx, signals, size)
    if signals:
        ctx.assume(QUEUES, f"{size} for {member.instance.part.name if member.instance.part else member.name}")
    triggers = (trigger for diagram in member.diagrams(ctx.model) for trigger in triggers_of(diagram))
    return replace(ctx, sent=frozenset(t.event for t in triggers if t.kind in NAMED and actor.spelled(t.event) in sent))


def _member(ctx: Context, actor: MemberActor, number: int) -> Fragment:
    fragment, wholes = on_its_own(ctx)
    ctx.findings.wholes += ((cost, ctx, map_behavior) for cost, _ in wholes)
    fragment.settle()
    if not isinstance(ctx.behavior, StateMachine):
        steps.stepwise(fragment)
    steps.rank(fragment, actor.wiring, actor.turns)
    fragment.add(_drains(ctx, actor, fragment), _birth(ctx, actor, fragment, number))
    if actor.queue is not None:
        fragment.add(actor.queue.shifts())
    return fragment


def _drains(ctx: Context, actor: MemberActor, fragment: Fragment) -> Fragment:
    """A member that has ended drops what is still sent to it."""
    used = {place for transition in fragment.transitions for place in transition.inputs} | actor.wiring.rests
    drains = Fragment()
    for end in fragment.places():
        if end.kind is PlaceKind.END and end not in used:
            for queue in filter(None, (actor.queue, *actor.pools.values())):
                for signal in queue.signals:
                    drain = ctx.transition(f"t_discard_{stem(signal)}", [], [], ctx.behavior.element, Role.HELPER)
                    drain.reads[end], drain.priority = 1, Priority.START
                    queue.take(drain, signal)
                    drains.add(drain)
    return drains


def _birth(ctx: Context, actor: MemberActor, fragment: Fragment, number: int) -> Fragment:
    """Members whose start assigns or sends start last, in any order. The order of the others cannot matter."""
    element, wiring = ctx.behavior.element, actor.wiring
    starts = set(wiring.starts.values())
    firsts = [place for place in flows(fragment.places()) if place not in starts for _ in range(place.tokens)]
    for place in firsts:
        place.tokens = 0
    takers: dict[DraftPlace, list[DraftTransition]] = defaultdict(list)
    for transition in filter(steps.goes_on, fragment.transitions):
        for place in flows(transition.inputs):
            takers[place].append(transition)
    reached = reachable(firsts, lambda place: (after for t in takers[place] for after in t.outputs))
    is_seen = any(t.priority == Priority.STATEMENT or t.reads or t.inhibitors for p in reached for t in takers[p])
    birth = ctx.transition("t_start", [wiring.starts[actor.name]], firsts, element, Role.HELPER)
    birth.priority = Priority.BIRTH if is_seen else max(Priority.BIRTH, Priority.SETTLE - 1 - number)
    return Fragment(birth)


def _finish(ctx: Context, fragment: Fragment, wiring: Wiring, names: Names, structure: Structure) -> Translation:
    covered = coverage(ctx, fragment)
    fragment.transitions = [t for t in fragment.transitions if wiring.never not in t.reads or flows(t.outputs)]
    steps.add_tallies(fragment, wiring)
    steps.add_resumes(fragment, wiring)
    fuse_steps(fragment, wiring, ctx.findings)
    # A fault is no way out of a loop.
    faults = dict.fromkeys(t for t in fragment.transitions if isinstance(t, RuleTransition) and is_fault(t))
    fragment.transitions = [transition for transition in fragment.transitions if transition not in faults]
    loops = spell_out(ctx, fragment)
    fragment.add(*faults)
    steps.enclose(fragment, wiring)
    for transition in fragment.transitions if faults else ():
        transition.inhibitors[wiring.stopped] = 1
    places = fragment.places()
    nodes: list[DraftPlace | DraftTransition] = [*places, *fragment.transitions]
    for node in nodes:
        if node.origin is not None and node.origin.actor:
            node.name = f"{node.name}_{stem(node.origin.actor)}"
    number = {place: index for index, place in enumerate(places)}
    net = replace(
        compose(ctx.behavior.name, fragment, (loop for loop, _ in loops.found)),
        observables=observables(names, structure, wiring, number),
        transient=frozenset(number[place] for place in (wiring.stepping, *wiring.starts.values())),
    )
    serving = laps.served(net)
    for loop in serving:
        head = net.places[loop.head].origin or loop.origin
        ctx.assume(SERVED, head.label)
        ctx.findings.assumptions[ONE_LAP] = [
            label for label in ctx.findings.assumptions[ONE_LAP] if label != head.label
        ]
    for assumption in [assumption for assumption, subjects in ctx.findings.assumptions.items() if not subjects]:
        del ctx.findings.assumptions[assumption]
    return accounted(ctx, laps.serving(net, serving), covered, loops, [])
