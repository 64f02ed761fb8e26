"""A do-activity that a timeout or a signal from the model can cut short.

    source -> t_do_A -> doing_A, listen_A       doing_A -> (the activity) -> did_A
    did_A, listen_A -> t_did_A -> target
    listen_A -> (a timeout or a signal) -> (stop the activity) -> (the transition)

If one is already waiting, the activity is not started. That of a composite state is one more region, beside the others.
"""

from __future__ import annotations

from collections.abc import Callable

from sysml2etpn.model.machine import Effect, Vertex, VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.cancellation import stop
from sysml2etpn.rules.context import Context, RuleTransition
from sysml2etpn.rules.machine import departures, timeout, triggers, work
from sysml2etpn.rules.machine.chart import Area, Cause, Node, connect, implied
from sysml2etpn.rules.machine.transition import Transitions

Perform = Callable[[Context, Effect, DraftPlace, DraftPlace], Fragment]


def as_region(state: Node) -> None:
    do = state.vertex.do
    if do is not None and state.regions and work.has_work(state.ctx, do):
        region = Area(do.element, state)
        state.regions.append(region)
        doing = implied(state, VertexKind.STATE, region, Vertex(do.element, VertexKind.STATE, do=do))
        connect(implied(doing, VertexKind.INITIAL, region), doing)
        connect(doing, implied(doing, VertexKind.FINAL, region))


def do_activity(transitions: Transitions, leaf: Node, do: Effect, source: DraftPlace, target: DraftPlace) -> Fragment:
    lineage, inbox = leaf.lineage(), leaf.region.lane().inbox
    ways = [way for way in triggers.ways_from(leaf) if way.cause is Cause.SIGNAL]
    hurries = [state.hurry for state in lineage if state.hurry is not None]
    cutting = list(dict.fromkeys([*timeout.dues(lineage), *hurries, *(inbox[way.event] for way in ways)]))
    if not (cutting and work.has_work(leaf.ctx, do)):
        return work.perform(leaf.ctx, do, source, target)

    fragment, begin, listening = cuttable(transitions, leaf, do, source, target, work.perform)
    for spot in (departures.Spot(transitions, leaf, source), listening):
        pending = departures.hear(spot)
        departures.expire(spot)
        for flag in cutting:
            spot.halt(flag)
    begin.inhibitors = dict.fromkeys([*cutting, *pending], 1)
    return fragment


def cuttable(
    transitions: Transitions, leaf: Node, do: Effect, source: DraftPlace, target: DraftPlace, perform: Perform
) -> tuple[Fragment, RuleTransition, departures.Spot]:
    """The activity, the transition that begins it, and the spot from which a transition cuts it short."""
    scope = leaf.ctx.new_scope(do.element)
    ctx = leaf.ctx.within(scope)
    doing, did, listen = (ctx.place(f"{word}_{leaf.name}", do.element) for word in ("doing", "did", "listen"))
    fragment = perform(ctx, do, doing, did)

    def cut(first: RuleTransition) -> None:
        asked = ctx.place(f"cut_{leaf.name}", do.element)
        fragment.add(stop(ctx, scope, do.element, asked, first.outputs[0], is_interrupt=True))
        first.outputs[0] = asked

    begin = leaf.ctx.transition(f"t_do_{leaf.name}", [source], [doing, listen], do.element, Role.HELPER)
    fragment.add(begin, leaf.ctx.transition(f"t_did_{leaf.name}", [did, listen], [target], do.element, Role.HELPER))
    return fragment, begin, departures.Spot(transitions, leaf, listen, cut)
