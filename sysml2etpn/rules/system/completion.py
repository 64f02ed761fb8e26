"""Run to completion: a machine takes an event only at rest, and only when no completion transition is enabled."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from sysml2etpn.diagnostics import Assumption
from sysml2etpn.model.machine import Effect, VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, RulePlace, stem
from sysml2etpn.rules.machine import departures, history, orthogonal, triggers, work
from sysml2etpn.rules.machine.chart import HISTORIES, Area, Arrow, Cause, Node
from sysml2etpn.rules.machine.departures import Spot
from sysml2etpn.rules.machine.do_activity import cuttable
from sysml2etpn.rules.machine.reactions import Reactions
from sysml2etpn.rules.machine.transition import Transitions
from sysml2etpn.rules.system.dispatch import Dispatcher
from sysml2etpn.rules.system.events import Events
from sysml2etpn.rules.system.queues import Queue
from sysml2etpn.rules.system.selection import Lane, Selection
from sysml2etpn.rules.system.steps import stepwise
from sysml2etpn.rules.system.terms import Term, all_of, any_of, certain, is_free, none_of, possible
from sysml2etpn.rules.system.timers import add_timers, final_dues
from sysml2etpn.rules.system.ways import Ways
from sysml2etpn.rules.system.wiring import Priority

if TYPE_CHECKING:
    from sysml2etpn.rules.system.actors import MemberActor

WAITS = Assumption("waiting-guards", "A transition with a guard and no trigger waits until its guard holds: {}.")


class RunToCompletion(Reactions):
    def __init__(self, transitions: Transitions, actor: MemberActor, queues: dict[str, Queue]) -> None:
        """`queues` holds, for each signal that the model sends it, the queue in which that arrives."""
        super().__init__(transitions)
        self._actor, self._wiring = actor, actor.wiring
        self._ways = Ways(self.chart, actor, list(queues))
        self._selection = Selection(self._ways, self._wiring)
        self._dispatcher = Dispatcher(transitions, self._selection, self._wiring)
        self._events = Events(self._dispatcher, actor, queues)

    def find_ways(self) -> None:
        self.transitions.evaluated = self._ways.evaluated()

    def watch(self, node: Node) -> None:
        add_timers(self.chart, node, self._ways, self._wiring)
        if node.is_state and node.is_drawn and node.element.id:
            active = self._actor.state(node.ctx.label(node.element))
            mark, like = active.place, self.chart.flag("active", node)
            assert isinstance(mark, RulePlace) and isinstance(like, RulePlace)
            mark.name, mark.origin, mark.scope = like.name, like.origin, like.scope
            node.marks.append(mark)
            self._selection.active[node], active.group = active, node.region
            path = [state.element for state in reversed(node.lineage()) if state.is_drawn]
            prefix = self.chart.ctx.prefix.removeprefix(f"{self._actor.name}.").replace("/", ".")
            self._wiring.marks[mark] = prefix + ".".join(" ".join(e.name.split()) or e.label for e in path)
        elif node.is_state and (node.ways or node.regions) and node is not self.chart.root:
            node.marks.append(self.chart.flag("active", node))
            self._selection.active[node] = self._wiring.marked(node.marks[-1], node.region)
        if node.is_leaf and self._may_stay(node):
            self._selection.waits[node] = departures.rest_place(self.transitions, node, f"wait_{node.name}")

    def _may_stay(self, leaf: Node) -> bool:
        """A transition that may be enabled must fire, so turning a free guard down takes a transition too."""
        arrows = _completions(leaf)
        guards = any_of(*map(self._ways.guard, arrows))
        if not arrows or certain(guards) == 1 or len(arrows) < len(departures.completions(leaf)):
            return False
        return triggers.has_way(leaf.lineage(), *Cause) if is_free(guards) else leaf.ctx.options.strict_uml

    def share(self, state: Node, halted: set[Area], hurried: set[Node]) -> None:
        chart = self.chart
        orthogonal.prepare(chart, state, halted, hurried)
        state.open = state.open or chart.flag("open", state)
        state.hurry = state.hurry or (state.leaving and chart.flag("hurry", state))
        for region in state.regions:
            lane = self._selection.lanes[region] = Lane(chart.flag("resting", state), chart.flag("listening", state))
            self._wiring.tallies.update({lane.resting: set(), lane.listening: set()})
            for event in self._events.passed_to(region):
                lane.inbox[event] = chart.flag(f"inbox_{stem(event)}", state)
                unheard = state.ctx.transition(
                    f"t_unheard_{stem(event)}", [lane.inbox[event]], [], state.element, Role.HELPER
                )
                unheard.priority = Priority.UNHEARD
                chart.add(unheard)

    def do(self, leaf: Node, do: Effect, source: DraftPlace, target: DraftPlace) -> Fragment:
        if not work.has_work(leaf.ctx, do):
            return work.perform(leaf.ctx, do, source, target)
        hurries = [state.hurry for state in leaf.lineage()[1:] if state.hurry is not None]
        hurries += (due for state in leaf.lineage() for due in final_dues(state, self._ways))
        if not (hurries or self._events.can_come(leaf)):
            return _beside(leaf.ctx, do, source, target)
        fragment, _, spot = cuttable(self.transitions, leaf, do, source, target, _beside)
        self._rest(spot, is_listening=True)
        for hurry in hurries:
            self._halt(spot, hurry)
        return fragment

    def from_rest(self, leaf: Node) -> None:
        ways, dispatcher = self._ways, self._dispatcher
        spot, wait = Spot(self.transitions, leaf, leaf.done), self._selection.waits.get(leaf)
        arrows = _completions(leaf)
        guards = any_of(*map(ways.guard, arrows))
        free = all_of(dispatcher.not_leaving(spot), none_of(self._events.goes_first(leaf)))
        for arrow in arrows:
            self._complete(spot, arrow, all_of(free, ways.guard(arrow)))
        if wait is not None:
            stay = leaf.ctx.transition(f"t_stay_{leaf.name}", [leaf.done], [wait], leaf.element, Role.HELPER)
            self.chart.add(stay)
            dispatcher.add(spot, stay, all_of(dispatcher.not_leaving(spot), none_of(guards)))
        if arrows and not leaf.ctx.options.strict_uml and not self._actor.always_holds(leaf.ctx, possible(guards)):
            leaf.ctx.assume(WAITS, leaf.ctx.label(leaf.element))
        spots = [spot] if wait is None else [spot, Spot(self.transitions, leaf, wait)]
        for arrow in arrows if wait is not None and not leaf.ctx.options.strict_uml else ():
            if (holds := certain(ways.guard(arrow))) != 0:
                self._complete(spots[1], arrow, all_of(dispatcher.not_leaving(spot), holds))
        for each in spots:
            self._rest(each)
            self._halt(each)

    def from_regions(self, state: Node) -> None:
        assert state.open is not None
        spot = Spot(self.transitions, state, state.open)
        self._rest(spot)
        self._halt(spot)
        self._actor.turns.update(region.start for region in state.regions if region.start)

    def from_pseudostate(self, node: Node) -> None:
        ctx, spot = node.ctx, Spot(self.transitions, node, node.done)
        guards = [self._ways.guard(arrow) for arrow in node.outgoing]
        for arrow, guard in zip(node.outgoing, guards, strict=True):
            take = self.transitions.take if guard == 1 else partial(self.transitions.begin, cuts=False)
            first = take(arrow, node, node.done)
            if node.kind in HISTORIES:
                history.if_none(node.region, first)
            if guard != 1:
                self._dispatcher.add(spot, first, guard)
        if guards:
            stuck = ctx.transition("t_stuck", [node.done], [], node.element)
            for box, value in self._wiring.cases(ctx, ctx.origin(node.element), possible(any_of(*guards))):
                if value == 0:
                    fault = self._wiring.fault(stuck, box, f"No guard holds at {ctx.label(node.element)}")
                    self.chart.add(history.if_none(node.region, fault) if node.kind in HISTORIES else fault)
        if any(map(departures.leaves_lane, node.outgoing)):
            spot.halt()

    def _complete(self, spot: Spot, arrow: Arrow, condition: Term) -> None:
        first = self.transitions.begin(arrow, spot.leaf, spot.place, cuts=False)
        first.priority = Priority.START
        self._dispatcher.add(spot, first, condition)

    def _rest(self, spot: Spot, *, is_listening: bool = False) -> None:
        self._wiring.rests.add(spot.place)
        if lane := self._selection.lanes.get(spot.leaf.region.lane()):
            self._wiring.tallies[lane.listening if is_listening else lane.resting].add(spot.place)
        self._events.offer(spot, is_listening)

    def _halt(self, spot: Spot, *flags: DraftPlace) -> None:
        if (first := spot.halt(*flags)) is not None:
            first.priority = Priority.REGION


def _completions(leaf: Node) -> list[Arrow]:
    return [arrow for arrow in departures.completions(leaf) if arrow.target.kind is not VertexKind.JOIN]


def _beside(ctx: Context, do: Effect, source: DraftPlace, target: DraftPlace) -> Fragment:
    """A do-activity is no part of the step that starts it."""
    return stepwise(work.perform(ctx, do, source, target))
