"""A behavior whose flows are released by arrival patterns.

    (generator) -> (the flow's first places)                                    releases follow each other through it
    (generator) -> queue_X, idle_X -> t_begin_X -> (the flow) -> idle_X         they go through it one at a time

Releases can share a flow only if nothing in it tells them apart: no final node or interrupt that ends other flows, no
loop that counts, and no state or choice that is remembered.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from sysml2etpn.diagnostics import Assumption, error, listing, warning
from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Arrival, Behavior, Element
from sysml2etpn.model.interaction import Interaction
from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.activity.action import one_at_a_time
from sysml2etpn.rules.activity.tasks import tasks
from sysml2etpn.rules.context import Context, Findings, stem
from sysml2etpn.rules.cycles import FlowGraph
from sysml2etpn.rules.generator import describe, generator
from sysml2etpn.rules.whole import uncovered, whole

RELEASED = Assumption("arrivals", "Flows are released again and again, and a final node ends only its own release: {}.")
IN_TURN = Assumption(
    "releases-in-turn",
    "A release waits until the one before has ended. That wait comes before its first step, and counts in a latency from {}.",
)

Diagram = Callable[[Context, Behavior, DraftPlace | None, DraftPlace | None], Fragment]


def released(ctx: Context, arrivals: list[Arrival], diagram: Diagram) -> Fragment:
    """The context's behavior on its own. `diagram` maps it, or a part of it, as if it had no pattern."""
    for arrival in arrivals:
        if arrival.fault is not None:
            ctx.report(arrival.fault)
    if any(arrival.fault for arrival in arrivals):
        return Fragment()
    behavior = ctx.behavior
    parts = tasks(behavior, arrivals) if isinstance(behavior, Activity) else [(behavior, arrivals)]
    if len(parts) > 1:
        ctx.assume(assumptions.PARALLEL, f"the flows of {ctx.label(behavior.element)}")
    fragment = Fragment()
    for part, patterns in parts:
        fragment.add(_task(ctx, part, patterns, diagram) if patterns else diagram(ctx, part, None, None))
    return fragment


def _task(ctx: Context, part: Behavior, arrivals: list[Arrival], diagram: Diagram) -> Fragment:
    element = arrivals[0].element
    trial = replace(ctx, findings=Findings())
    flow = diagram(trial, part, None, None)
    flow.settle()
    cycles = list(FlowGraph(flow).cycles())
    if any(cycle.is_endless for cycle in cycles) and not any(scope.stopping for scope in trial.findings.scopes):
        cause = f"The arrival pattern on '{element.label}' is left out: its flow loops for ever, so it starts once."
        ctx.report(warning("unused-pattern", element, cause, "Remove the loop, or the pattern."))
        return diagram(ctx, part, None, None)
    own = ctx.cost(part.element) if part is ctx.behavior else None
    is_whole = own is not None and bool(uncovered(own, flow).is_given or own.repeat or own.resources)
    for arrival in arrivals:
        ctx.assume(RELEASED, f"{ctx.label(arrival.element)} {describe(arrival)}")
    ctx.race(f"'{ctx.label(element)}' is released again and again")
    if not (is_whole or cycles or trial.findings.scopes or _remembers(part, flow)):
        return _in_single_file(ctx, part, arrivals, diagram(ctx, part, None, None))
    if len(_initials(part)) > 1 and any(arrival.element.id != part.element.id for arrival in arrivals):
        names = listing(f"'{initial.label}'" for initial in _initials(part))
        cause = f"The flows from {names} meet, and hold a loop or end other flows, so releases could not be told apart."
        ctx.report(error("unclear-release", element, cause, "Put that part into an activity that they call."))
        return Fragment()

    return _in_turn(ctx, part, arrivals[0], diagram, is_whole)


def _in_turn(ctx: Context, part: Behavior, arrival: Arrival, diagram: Diagram, is_whole: bool) -> Fragment:
    """The queue takes the part of the initial node, so that a latency from there counts the wait."""
    initials = _initials(part)
    element = initials[0] if len(initials) == 1 else arrival.element

    def work(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        if is_whole:
            flow = whole(ctx, part.element, source, target, lambda c, s, t: diagram(c, part, s, t))
        else:
            flow = diagram(ctx, part, source, target)
        for place in flow.places():
            if element in initials and place.origin and place.origin.id == element.id:
                place.origin = ctx.origin(part.element)
        return flow

    ctx.assume(IN_TURN, ctx.label(element))
    name = stem(element.label)
    queue, served = ctx.place(f"queue_{name}", element), ctx.place(f"served_{name}", part.element)
    return Fragment(
        generator(ctx, arrival, [queue]),
        one_at_a_time(ctx, part.element, queue, served, work),
        ctx.transition(f"t_served_{name}", [served], [], part.element, Role.HELPER),
    )


def _remembers(part: Behavior, flow: Fragment) -> bool:
    """A machine has its state, and lifelines that must agree on a choice could take another release's."""
    if isinstance(part, Interaction):
        takers = Counter(place for transition in flow.transitions for place in transition.inputs)
        return any(count > 1 for count in takers.values()) and any(len(t.inputs) > 1 for t in flow.transitions)
    return not isinstance(part, Activity)


def _initials(part: Behavior) -> list[Element]:
    nodes = part.nodes if isinstance(part, Activity) else ()
    return [node.element for node in nodes if node.kind is NodeKind.INITIAL and node.parent is None]


def _in_single_file(ctx: Context, part: Behavior, arrivals: list[Arrival], flow: Fragment) -> Fragment:
    """The generators bring the tokens that the flow would start with, and those at its ends do not pile up."""
    flow.settle()
    taken = {place for transition in flow.transitions for place in (*transition.inputs, *transition.reads)}
    for transition in flow.transitions:
        transition.outputs = [p for p in transition.outputs if p in taken or p.kind is not PlaceKind.END]
    flow.loose_places = [place for place in flow.loose_places if place in taken]
    starts: dict[str, list[DraftPlace]] = {arrival.element.id: [] for arrival in arrivals}
    initials = {initial.id for initial in _initials(part)}
    for place in flow.places():
        if place.tokens and place.kind is PlaceKind.FLOW:
            id_ = place.origin.id if place.origin else ""
            if id_ not in starts:
                id_ = part.element.id if id_ in initials or part.element.id in starts else arrivals[0].element.id
            if id_ in starts:
                starts[id_] += [place] * place.tokens
                place.tokens = 0
    return Fragment(*(generator(ctx, arrival, starts[arrival.element.id]) for arrival in arrivals), flow)
