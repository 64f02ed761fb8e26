"""The ways on from a leaf: which transitions can start at which of its places, and what holds each back.

A transition of a composite state is copied to each leaf inside it. Nothing starts while a state further out is about
to be left, and a completion also yields to the state's own timeouts and to the signals that have come for it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import RuleTransition
from sysml2etpn.rules.machine import environment, guards, history, orthogonal, signals, timeout, triggers, work
from sysml2etpn.rules.machine.chart import HISTORIES, Arrow, Cause, Node, Way, below, domain
from sysml2etpn.rules.machine.final import rest_kind
from sysml2etpn.rules.machine.transition import Transitions
from sysml2etpn.rules.options import Environment
from sysml2etpn.rules.waiting import timer


@dataclass(frozen=True, slots=True)
class Spot:
    """A place in a leaf from which transitions start."""

    transitions: Transitions
    leaf: Node
    place: DraftPlace
    # Applied to each first step that starts here, to put something between it and what follows.
    detour: Callable[[RuleTransition], None] | None = None

    @property
    def is_at_work(self) -> bool:
        return self.place is self.leaf.open

    def start(self, way: Way, is_conditional: bool = True) -> RuleTransition:
        transitions, arrow, cuts = self.transitions, way.arrow, way.cause is not Cause.EVENT
        if self.is_at_work:
            first = orthogonal.leave(transitions.chart, self.leaf, transitions.route(arrow, cuts))
            first.reads.update(dict.fromkeys(self.leaf.claims.get(way.event, (None, []))[1], 1))
        elif is_conditional:
            first = transitions.begin(arrow, self.leaf, self.place, cuts=cuts)
        else:
            first = transitions.take(arrow, self.leaf, self.place)
        if self.detour is not None:
            self.detour(first)
        return first

    def halt(self, *flags: DraftPlace) -> RuleTransition | None:
        """Leaves the lane, if it is being halted and these places are marked too."""
        lane, leaf, chart = self.leaf.region.lane(), self.leaf, self.transitions.chart
        if lane.halted is None or lane.owner is None or lane.owner.leaving is None:
            return None
        route = self.transitions.halt(lane)
        if self.is_at_work:
            first = orthogonal.leave(chart, leaf, route)
        else:
            outputs = [route.departure(leaf)]
            first = leaf.ctx.transition(f"t_halt_{leaf.name}", [self.place], outputs, leaf.element, Role.HELPER)
            chart.add(first)
        first.reads.update(dict.fromkeys((lane.owner.leaving, *flags), 1))
        if self.detour is not None:
            self.detour(first)
        return first


def from_rest(transitions: Transitions, leaf: Node) -> None:
    """From the place in which the leaf's work is done."""
    spot, chart = Spot(transitions, leaf, leaf.done), transitions.chart
    arrows = completions(leaf)
    is_joined = any(arrow.target.kind is VertexKind.JOIN for arrow in arrows)
    stays = bool(arrows) and not is_joined and not guards.one_holds(arrows) and _can_wait(leaf)
    listens = work.has_own_cost(leaf) or work.has_work(leaf.ctx, leaf.vertex.do)
    pending = hear(spot, passes=bool(arrows) and not (is_joined or listens))
    held = dict.fromkeys([*timeout.urgent(leaf), *timeout.dues([leaf]), *pending], 1)
    for arrow in arrows:
        if arrow.target.kind is not VertexKind.JOIN:
            transitions.take(arrow, leaf, leaf.done).inhibitors.update(held)
    if stays:
        # Every guard may be false. The state then waits for a trigger.
        spot = Spot(transitions, leaf, rest_place(transitions, leaf, f"wait_{leaf.name}"))
        chart.add(leaf.ctx.transition(f"t_stay_{leaf.name}", [leaf.done], [spot.place], leaf.element, Role.HELPER))
        pending = hear(spot)
    expire(spot)
    _events(spot, pending)
    spot.halt()


def completions(leaf: Node) -> list[Arrow]:
    """The transitions without a trigger that can start when the leaf's work is done."""
    state = leaf.region.owner if leaf.kind is VertexKind.FINAL and not leaf.region.is_lane else leaf
    assert state is not None
    return state.completions() if state is leaf or leaf is leaf.region.final else []


def from_regions(transitions: Transitions, state: Node) -> None:
    """From an orthogonal state whose regions are under way."""
    if state.open is not None:
        spot = Spot(transitions, state, state.open)
        hear(spot)
        expire(spot)
        _events(spot, [])
        spot.halt()
        signals.dispatch(transitions.chart, state)


def from_pseudostate(transitions: Transitions, node: Node) -> None:
    for arrow in node.outgoing:
        first = transitions.take(arrow, node, node.done)
        if node.kind in HISTORIES:
            history.if_none(node.region, first)
    if any(map(leaves_lane, node.outgoing)):
        Spot(transitions, node, node.done).halt()  # another region has been first to leave


def rest_place(transitions: Transitions, leaf: Node, name: str) -> DraftPlace:
    if triggers.has_way([leaf], Cause.TIMEOUT) and not leaf.timers:
        return leaf.ctx.place(name, leaf.element)  # a timer runs on it
    return transitions.chart.still(name, leaf.element, leaf.ctx, rest_kind(leaf))


def hear(spot: Spot, *, passes: bool = False) -> list[DraftPlace]:
    """Takes or discards the signals that have come. Returns the inboxes that must be empty before the leaf goes on."""
    leaf, pending = spot.leaf, []
    for signal, inbox, may_discard in signals.heard(leaf, passes=passes):
        found = triggers.reaction(leaf.chain(), signal)
        for way in found.ways:
            first = spot.start(way)
            first.inputs.append(inbox)
            first.inhibitors.update(dict.fromkeys(timeout.urgent(way.arrow.source), 1))
        if may_discard and not spot.is_at_work:
            signals.discard(spot.transitions.chart, leaf, signal, inbox, spot.place)
        pending.append(inbox)
    return pending


def expire(spot: Spot) -> None:
    chain = spot.leaf.chain()
    halting = [state.leaving for state in spot.leaf.lineage()[1:] if state.leaving is not None]
    for index, state in enumerate(chain):
        for way in state.ways:
            if way.cause is not Cause.TIMEOUT:
                continue
            first, flags = spot.start(way), state.timers.get(way)
            if flags is None:
                waiting = timer(way.arrow.ctx, way.trigger, spot.place, first.outputs[0])
                first.name, first.origin, first.time = waiting.name, waiting.origin, waiting.time
                first.time_distribution = waiting.time_distribution
                first.inhibitors.update(dict.fromkeys(timeout.urgent(state), 1))
            else:
                first.inputs.append(flags.due)
                first.outputs.append(flags.spent if flags.spent and triggers.is_local(way.arrow) else flags.due)
                first.inhibitors.update(dict.fromkeys([*timeout.dues(chain[:index]), *halting], 1))


def _events(spot: Spot, pending: list[DraftPlace]) -> None:
    def start(way: Way, is_conditional: bool) -> RuleTransition:
        first = spot.start(way, is_conditional)
        first.inhibitors.update(dict.fromkeys([*timeout.urgent(way.arrow.source), *pending], 1))
        return first

    for way in triggers.ways_from(spot.leaf):
        if way.cause is Cause.EVENT:
            environment.event(spot.transitions.chart, way, spot.leaf, spot.is_at_work, partial(start, way))


def _can_wait(leaf: Node) -> bool:
    """Whether a trigger could come later than the moment at which the leaf's work is done."""
    lineage = leaf.lineage()
    is_patient = leaf.ctx.options.environment is Environment.PATIENT
    late = lineage if is_patient else lineage[len(leaf.chain()) :]
    return triggers.has_way(lineage, Cause.TIMEOUT, Cause.SIGNAL) or triggers.has_way(late, Cause.EVENT)


def leaves_lane(arrow: Arrow) -> bool:
    return any(state.is_orthogonal for state in below(arrow.source, domain(arrow.source, arrow.target))[1:])
