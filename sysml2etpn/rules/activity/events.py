"""Sending a signal, and accepting a signal, an event of the environment or a time event.

in_A -> t_ex_A -> out_A, signal_S              send
in_B, signal_S -> t_on_S -> got_B -> t_ex_B    accept
"""

from __future__ import annotations

from sysml2etpn.diagnostics import Assumption
from sysml2etpn.model.activity import Node, NodeKind
from sysml2etpn.model.common import EventKind, Trigger
from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.activity.concurrency import Concurrency
from sysml2etpn.rules.activity.graph import Graph, Implied, Vertex
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.graphs import reachable
from sysml2etpn.rules.step import step
from sysml2etpn.rules.waiting import environment_event, timer
from sysml2etpn.units import ANY, ZERO, Range

ONCE = Assumption("accepted-once", "An accept action with no flow into it accepts one event: {}.")
ANY_MOMENT = Assumption("interrupting-event", "An event that ends other flows may come at any moment, or never: {}.")


def send(ctx: Context, node: Node, source: DraftPlace, target: DraftPlace) -> Fragment:
    transition = step(ctx, node.element, source, target)
    if node.signal:
        transition.outputs.append(ctx.shared_place("signal", node.signal))
    return Fragment(transition)


def triggers(node: Node) -> tuple[Trigger, ...]:
    return node.triggers or (Trigger(node.element, EventKind.ANY, node.element.label),)


def standing_listeners(graph: Graph) -> list[Vertex]:
    """Accept actions with no flow into them, for signals of the model: they take each one that is sent."""
    starters = [link.target for link in graph.start.outs if link.target.kind is NodeKind.ACCEPT]
    return [v for v in starters if v.node and all(_is_sent(graph.ctx, trigger) for trigger in triggers(v.node))]


def _is_sent(ctx: Context, trigger: Trigger) -> bool:
    is_signal = trigger.kind is EventKind.SIGNAL or (trigger.kind is EventKind.CALL and ctx.actor is not None)
    return is_signal and trigger.event in ctx.sent


def _is_timer(vertex: Vertex) -> bool:
    return vertex.node is not None and any(trigger.kind is EventKind.TIME for trigger in vertex.node.triggers)


class Events:
    """When the environment's events may come: that depends on what they compete with."""

    def __init__(self, graph: Graph, concurrency: Concurrency, standing: list[Vertex]) -> None:
        self._graph, self._concurrency, self._standing = graph, concurrency, standing
        self._ending: dict[Vertex, int] = {}
        self._unprompted: list[Vertex] = []
        if any(vertex.kind is NodeKind.ACCEPT for vertex in graph.vertices):
            # From here a flow gets to end others without waiting for them.
            stops = [v for v in graph.vertices if v.kind in (NodeKind.ACTIVITY_FINAL, Implied.INTERRUPT)]
            self._ending = reachable(stops, lambda v: [way[0].source for way in v.ways_in if len(way) == 1])
            running = reachable([graph.start], lambda v: [] if self._is_prompted(v) else [k.target for k in v.outs])
            self._unprompted = [v for v in running if v.is_action and not self._is_prompted(v)]

    def _is_prompted(self, vertex: Vertex) -> bool:
        if vertex.kind is not NodeKind.ACCEPT or vertex.node is None:
            return False
        return not any(t.kind is EventKind.TIME or _is_sent(self._graph.ctx, t) for t in triggers(vertex.node))

    def accept(self, ctx: Context, vertex: Vertex, source: DraftPlace, target: DraftPlace) -> Fragment:
        assert vertex.node is not None
        element = vertex.element
        got = ctx.place(f"got_{stem(element.label)}", element)
        fragment = Fragment()
        if len(vertex.node.triggers) > 1:
            ctx.race(f"'{ctx.label(element)}' waits for several events")
        if vertex in self._standing:
            source.kind = PlaceKind.MEMORY
        elif vertex.ins and vertex.ins[0].source.kind in (Implied.START, Implied.ARM) and not vertex.region:
            ctx.assume(ONCE, ctx.label(element))
        for trigger in triggers(vertex.node):
            if trigger.kind is EventKind.TIME:
                fragment.add(timer(ctx, trigger, source, got))
            elif _is_sent(ctx, trigger):
                ctx.race(f"'{ctx.label(element)}' waits for a signal")
                outputs = [got, source] if vertex in self._standing else [got]
                fragment.add(
                    taken := ctx.transition(f"t_on_{stem(trigger.event)}", [source], outputs, element, Role.WAIT)
                )
                if ctx.actor is None:
                    taken.inputs.append(ctx.shared_place("signal", trigger.event))
                else:
                    ctx.actor.accept(taken, trigger)
            elif trigger.kind is EventKind.CHANGE and ctx.actor is not None and ctx.actor.knows(trigger.expression):
                changed = ctx.transition(f"t_when_{stem(element.label)}", [source], [got], element, Role.WAIT)
                fragment.add(ctx.actor.permit(ctx, changed, trigger.expression, ()))
            else:
                fragment.add(self._from_environment(ctx, vertex, trigger, source, got))
        fragment.add(step(ctx, element, got, target))
        return fragment

    def _from_environment(
        self, ctx: Context, vertex: Vertex, trigger: Trigger, source: DraftPlace, target: DraftPlace
    ) -> Fragment:
        together = self._concurrency.together
        rivals = (other for other in self._unprompted if together(vertex, other))
        if vertex in self._ending and (vertex.is_listening or any(not _is_timer(other) for other in rivals)):
            # If it came without waiting, it would end every run at once.
            ctx.assume(ANY_MOMENT, trigger.event or ctx.label(vertex.element))
            name = f"t_on_{stem(trigger.event or vertex.element.label)}"
            transition = ctx.transition(name, [source], [target], trigger.element, Role.WAIT)
            transition.time = ANY
            return Fragment(transition)
        limit = _timeout_instead(ctx, vertex)
        is_raced = _is_timer(vertex) or any(_is_timer(other) and together(vertex, other) for other in self._ending)
        transition = environment_event(ctx, trigger, source, target, beside_timeout=is_raced or limit is not None)
        transition.time = limit or transition.time
        return Fragment(transition)


def _timeout_instead(ctx: Context, vertex: Vertex) -> Range | None:
    """After a decision between this event and a time event: how long the event may take."""
    choices = [way for link in vertex.ins for way in link.source.ways_out if link in way]
    rivals = [link.target.node for way in choices for link in way if link.target is not vertex]
    timers = [t for node in rivals if node for t in node.triggers if t.kind is EventKind.TIME]
    if not timers:
        return None
    costs = [ctx.behavior.costs.get(trigger.element.id) for trigger in timers]
    return Range(ZERO, min((c.time.high for c in costs if c and c.time and c.time.high is not None), default=None))
