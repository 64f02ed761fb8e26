"""The events that can come to a machine at rest: signals from its queue, timeouts, changes, and the environment's."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import RuleTransition, stem
from sysml2etpn.rules.machine import triggers, work
from sysml2etpn.rules.machine.chart import Area, Cause, Node, Way
from sysml2etpn.rules.machine.departures import Spot
from sysml2etpn.rules.system.dispatch import Dispatcher
from sysml2etpn.rules.system.queues import Queue
from sysml2etpn.rules.system.selection import Outcomes
from sysml2etpn.rules.system.terms import Term, all_of, any_of, none_of, possible
from sysml2etpn.rules.system.timers import after_expiry, final_dues
from sysml2etpn.rules.system.wiring import Priority
from sysml2etpn.rules.waiting import event_delay
from sysml2etpn.units import ANY

if TYPE_CHECKING:
    from sysml2etpn.rules.system.actors import MemberActor


class Events:
    def __init__(self, dispatcher: Dispatcher, actor: MemberActor, queues: dict[str, Queue]) -> None:
        self._dispatcher, self._actor, self._queues = dispatcher, actor, queues
        self._selection, self._ways, self._wiring = dispatcher.selection, dispatcher.selection.ways, dispatcher.wiring
        self._chart, self._marked = dispatcher.transitions.chart, dispatcher.wiring.marked

    @cached_property
    def _kept(self) -> dict[str, Queue]:
        """Deferred signals wait here, and go before those in the queue."""
        deferred = {event for node in self._chart.top.descendants() for event in self._ways.deferred(node)}
        return {s: Queue(queue.owner, [s], queue.size, "kept") for s, queue in self._queues.items() if s in deferred}

    def _is_passed(self, way: Way) -> bool:
        """Timeouts and changes belong to their state. Other events come to the machine as a whole."""
        return way.cause is Cause.EVENT or way.event in self._queues

    def passed_to(self, region: Area) -> list[str]:
        nodes = list(region.descendants())
        named = [way.event for node in nodes for way in node.ways if self._is_passed(way)]
        named += (event for node in nodes for event in sorted(self._ways.deferred(node)))
        return list(dict.fromkeys(named))

    def can_come(self, leaf: Node) -> bool:
        """Whether anything but the environment's events needs an answer while the leaf is active."""
        return bool(self._queues) or triggers.has_way(leaf.lineage(), Cause.TIMEOUT, Cause.SIGNAL)

    def goes_first(self, leaf: Node) -> Term:
        """Whether a timeout is due, or an event has come during the leaf's own work that it takes."""
        waiting: list[Term] = [self._marked(each.due) for state in leaf.lineage() for each in state.timers.values()]
        kept = {signal: self._marked(queue.head(signal)) for signal, queue in self._kept.items()}
        # A region must not wait for the queue while that waits for another region to take a deferred signal.
        is_next = none_of(*kept.values()) if leaf.region.lane() is not self._chart.top else 1
        for way in (way for state in leaf.chain() for way in state.ways if work.has_own_cost(leaf)):
            if way.cause is Cause.SIGNAL:
                queue, event = self._queues.get(way.event), way.event
                has_come = any_of(all_of(self._marked(queue.head(event)), is_next), kept.get(event, 0)) if queue else 1
                waiting.append(all_of(has_come, self._selection.outcomes(leaf, event, False).is_taken))
        return any_of(*waiting)

    def offer(self, spot: Spot, is_listening: bool) -> None:
        leaf = spot.leaf
        own = [way for state in leaf.chain() for way in state.ways]
        for state in leaf.chain():
            for way in state.timers:
                self._timeout(spot, way)
        for event in dict.fromkeys(way.event for way in own if way.cause is Cause.SIGNAL and not self._is_passed(way)):
            self._dispatcher.take(spot, event, self._outcomes(spot, event), _start, self._is_free(spot, event))
        if lane := self._selection.lanes.get(leaf.region.lane()):
            for event, inbox in lane.inbox.items():
                if event in self._queues or not is_listening:
                    self._select(spot, event, inbox)
            return
        for signal in self._queues:
            self._signal(spot, signal)
        inner = (
            way for region in leaf.regions if spot.is_at_work for node in region.descendants() for way in node.ways
        )
        for way in {way.event: way for way in (*own, *inner) if way.cause is Cause.EVENT and not is_listening}.values():
            self._from_environment(spot, way)

    def _outcomes(self, spot: Spot, event: str) -> Outcomes:
        return self._selection.outcomes(spot.leaf, event, spot.is_at_work)

    def _is_free(self, spot: Spot, event: str) -> Term:
        """Whether the machine is through with its last event."""
        selection, leaf = self._selection, spot.leaf
        around = leaf.lineage() if spot.is_at_work else leaf.lineage()[1:]
        orthogonal = [state for state in around if state.is_orthogonal]
        return all_of(
            none_of(selection.is_completing(leaf, spot.place, event)),
            selection.is_calm(orthogonal[-1], event, leaf) if orthogonal else 1,
            selection.is_ready(leaf, event, Cause.SIGNAL) if spot.is_at_work else 1,
        )

    def _timeout(self, spot: Spot, timeout: Way) -> None:
        state, chain = timeout.arrow.source, spot.leaf.chain()
        timer = state.timers[timeout]

        def claim(first: RuleTransition, way: Way | None) -> None:
            _start(first, way)
            first.inputs.append(timer.due)
            first.outputs.append(after_expiry(way or timeout, timer))

        earlier = (due for inner in chain[: chain.index(state)] for due in final_dues(inner, self._ways))
        condition = none_of(*map(self._marked, earlier))
        outcomes = self._outcomes(spot, timeout.event)
        self._dispatcher.take(spot, timeout.event, outcomes, claim, condition)
        self._dispatcher.drop(spot, timeout.trigger.element.label, claim, all_of(condition, outcomes.is_dropped))

    def _select(self, spot: Spot, event: str, inbox: DraftPlace) -> None:
        def claim(first: RuleTransition, _: Way | None) -> None:
            first.inputs.append(inbox)
            first.priority = Priority.SELECT

        outcomes = self._outcomes(spot, event)
        self._dispatcher.take(spot, event, outcomes, claim, 1)
        if possible(taken := any_of(outcomes.is_taken, outcomes.goes_down)) != taken:
            self._dispatcher.drop(spot, event, claim, none_of(taken))  # a free guard may fail

    def _signal(self, spot: Spot, signal: str) -> None:
        dispatcher, outcomes = self._dispatcher, self._outcomes(spot, signal)
        if not outcomes.ways and outcomes.is_kept == 0 and outcomes.goes_down != 0:
            outcomes = Outcomes(goes_down=1)  # the regions can drop it themselves
        free = self._is_free(spot, signal)
        held = (
            any_of(none_of(self._marked(q.head(s))), self._outcomes(spot, s).is_kept) for s, q in self._kept.items()
        )
        in_turn = all_of(free, possible(all_of(*held)))
        for queue, condition in ((self._queues[signal], in_turn), (self._kept.get(signal), free)):
            if queue is not None:
                claim = partial(_take, queue, signal)
                dispatcher.take(spot, signal, outcomes, claim, condition)
                dispatcher.drop(spot, signal, claim, all_of(condition, outcomes.is_dropped))
        if signal in self._kept and possible(outcomes.is_kept) != 0:
            leaf = spot.leaf
            keeping = leaf.ctx.transition(f"t_defer_{stem(signal)}", [], [], leaf.element, Role.HELPER)
            keeping.reads[spot.place], origin = 1, keeping.origin
            _take(self._queues[signal], signal, keeping, None)
            keeping.origin = origin
            for variant in self._wiring.variants(leaf.ctx, keeping, all_of(in_turn, outcomes.is_kept)):
                self._chart.add(*self._kept[signal].put(self._wiring, variant, signal, f"it defers one more {signal}"))

    def _from_environment(self, spot: Spot, named: Way) -> None:
        leaf, event = spot.leaf, named.event
        inside = [node for region in leaf.regions if spot.is_at_work for node in region.descendants()]
        has_timeout = triggers.has_way([*leaf.lineage(), *inside], Cause.TIMEOUT)

        def claim(first: RuleTransition, way: Way | None) -> None:
            trigger, ctx = (way or named).trigger, (way or named).arrow.ctx
            is_late = event_delay(ctx, trigger, beside_timeout=has_timeout) is not None
            if way is not None:
                # Even a prompt event is not forced where the state could do something else, or would only stay.
                is_outer = way.arrow.source is not leaf and bool(leaf.outgoing)
                is_late = is_late or is_outer or spot.is_at_work or way.arrow.source is way.arrow.target
            first.origin = replace(ctx.origin(trigger.element, Role.WAIT), signal=event)
            first.priority, first.time = Priority.START, ANY if is_late else first.time
            first.inhibitors.update(dict.fromkeys((self._wiring.stepping, *self._wiring.starts.values()), 1))

        condition = self._selection.is_ready(leaf, event, Cause.EVENT) if spot.is_at_work else 1
        self._dispatcher.take(spot, event, self._outcomes(spot, event), claim, condition)


def _start(first: RuleTransition, _: Way | None) -> None:
    first.priority = Priority.START


def _take(queue: Queue, signal: str, first: RuleTransition, way: Way | None) -> None:
    _start(first, way)
    queue.take(first, signal)
