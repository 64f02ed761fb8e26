"""Who causes each trigger, and which transitions an event can fire: the innermost enabled one wins."""

from __future__ import annotations

from dataclasses import dataclass, field

from sysml2etpn.model.common import EventKind, Trigger
from sysml2etpn.model.machine import TransitionKind, VertexKind
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.machine import guards
from sysml2etpn.rules.machine.chart import Arrow, Cause, Node, Way


@dataclass(slots=True)
class Reaction:
    """What a chain of states does with one event."""

    ways: list[Way] = field(default_factory=list)
    is_settled: bool = False  # it goes no further out
    is_deferred: bool = False
    is_absorbed: bool = False  # by an internal transition


def event_of(trigger: Trigger) -> str:
    if trigger.kind is EventKind.TIME:
        return trigger.element.id
    return (trigger.expression if trigger.kind is EventKind.CHANGE else trigger.event) or trigger.element.label


def cause_of(ctx: Context, trigger: Trigger) -> Cause:
    if trigger.kind is EventKind.TIME:
        return Cause.TIMEOUT
    return Cause.SIGNAL if trigger.kind is EventKind.SIGNAL and trigger.event in ctx.sent else Cause.EVENT


def find_ways(state: Node) -> list[Way]:
    ways = [
        Way(arrow, trigger, cause_of(arrow.ctx, trigger), event_of(trigger))
        for arrow in state.outgoing
        for trigger in arrow.transition.triggers
    ]
    for way in [way for way in ways if way.trigger.kind is EventKind.ANY]:
        unnamed = sorted(state.ctx.sent - {other.event for other in ways if other.trigger.kind is not EventKind.ANY})
        ways += [Way(way.arrow, way.trigger, Cause.SIGNAL, signal) for signal in unnamed]
    return ways


def events_of(state: Node) -> list[str]:
    """Those that the state itself takes or defers."""
    triggers = [*state.vertex.deferred, *(t for arrow in state.internal for t in arrow.transition.triggers)]
    return [*(way.event for way in state.ways), *map(event_of, triggers)]


def reaction(chain: list[Node], event: str) -> Reaction:
    found = Reaction()
    for state in chain:
        ways = [way for way in state.ways if way.event == event]
        internal = [a for a in state.internal if any(event_of(t) == event for t in a.transition.triggers)]
        found.ways += ways
        found.is_absorbed |= bool(internal)
        found.is_settled = guards.one_holds([*(way.arrow for way in ways), *internal])
        if not found.is_settled and any(event_of(trigger) == event for trigger in state.vertex.deferred):
            found.is_settled = found.is_deferred = True
        if found.is_settled:
            break
    return found


def ways_from(leaf: Node) -> list[Way]:
    """The triggered ways on from a leaf: its own, and those of the states around it in its lane."""
    chain = leaf.chain()
    events = dict.fromkeys(way.event for state in chain for way in state.ways)
    return [way for event in events for way in reaction(chain, event).ways]


def is_local(arrow: Arrow) -> bool:
    """Whether it stays inside its source. Some tools call every transition local, so the ends must bear it out."""
    return arrow.transition.kind is not TransitionKind.EXTERNAL and arrow.source in arrow.target.lineage()[1:]


def may_fail(way: Way) -> bool:
    """Whether to let the guard come out false: only if the state then has another way on that it can count on."""
    state = way.arrow.source
    if guards.one_holds(other.arrow for other in state.ways if other.event == way.event):
        return False
    if guards.one_holds(state.completions()) or _is_left_from_inside(state):
        return True
    return any(
        other.event != way.event and (other.cause is not Cause.TIMEOUT or _outlasts(other, way))
        for around in state.lineage()
        for other in around.ways
        if other.cause is not Cause.SIGNAL or way.cause is Cause.TIMEOUT or not guards.is_free(other.arrow)
    )


def _is_left_from_inside(state: Node) -> bool:
    inner = [node for region in state.regions for node in region.descendants()]
    members = {state, *inner}
    return any(arrow.target not in members for node in inner for arrow in node.outgoing)


def _outlasts(timeout: Way, way: Way) -> bool:
    if not guards.is_free(timeout.arrow):
        return not is_local(timeout.arrow)
    if way.cause is not Cause.TIMEOUT or timeout.arrow.source is not way.arrow.source:
        return False
    one, other = (way.arrow.ctx.behavior.costs.get(each.trigger.element.id) for each in (timeout, way))
    return bool(one and other and one.time and other.time and one.time.low > other.time.low)


def has_way(nodes: list[Node], *causes: Cause) -> bool:
    return any(way.cause in causes for node in nodes for way in node.ways)


def can_go_on(state: Node) -> bool:
    """Whether a state whose work is done has a way on at once, other than a self-transition."""
    is_end = state is state.region.final and not state.region.is_lane
    completions = (state.region.owner or state).completions() if is_end else state.completions()
    events = [way.arrow for way in ways_from(state) if way.cause is Cause.EVENT]
    return any(a.source is not a.target and a.target.kind is not VertexKind.JOIN for a in (*completions, *events))
