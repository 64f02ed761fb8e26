"""An event from the environment, at a place from which its transition can start.

As published it comes without waiting: a [0,0] rival of the other ways on. It comes at any moment, [0,∞), beside a
timeout, and where it would otherwise be forced on a composite state whose inside has yet to move. Unless the
environment is patient, a second, [0,0] copy then fires once there is nothing left to wait for.
"""

from __future__ import annotations

from collections.abc import Callable

from sysml2etpn.diagnostics import Assumption
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.rules.cancellation import unless_timing
from sysml2etpn.rules.context import RuleTransition, Scope
from sysml2etpn.rules.machine import triggers
from sysml2etpn.rules.machine.chart import Cause, Chart, Node, Way
from sysml2etpn.rules.options import Environment
from sysml2etpn.rules.waiting import event_delay
from sysml2etpn.units import ANY

AFTER_ANY = Assumption("leaves-after-any", "An event from the environment may end {} after any substate.")


def needs_idleness(chart: Chart, state: Node) -> bool:
    """Whether an event will have to know when nothing in this state can move any more."""
    if not state.is_orthogonal and (state is not chart.root or not chart.ctx.sent):
        return False
    return state is chart.root or triggers.has_way(state.chain(), Cause.EVENT)


def event(chart: Chart, way: Way, leaf: Node, at_work: bool, start: Callable[[bool], RuleTransition]) -> None:
    """`start` makes the transition's first step, and is told whether that will be given a delay or further arcs."""
    ctx, state, lineage = way.arrow.ctx, way.arrow.source, leaf.lineage()
    if state.regions:
        ctx.assume(AFTER_ANY, ctx.label(state.element))
    timeouts = [(node, other) for node in lineage for other in node.ways if other.cause is Cause.TIMEOUT]
    delay = event_delay(ctx, way.trigger, beside_timeout=bool(timeouts))
    busy = _awaited(chart, leaf, state, at_work)
    is_optional = way.arrow.target is state and _waits_for_others(leaf)
    if delay is None and busy is None and not is_optional:
        start(False)
        return
    late = start(True)
    late.time, late.origin = (
        ANY,
        ctx.origin(way.trigger.element, Role.HELPER if at_work or state is not leaf else Role.WAIT),
    )
    timers = [node.timers.get(other) for node, other in timeouts]
    is_prompt = ctx.options.environment is Environment.PROMPT and not is_optional
    if is_prompt and all(timer and timer.spent for timer in timers):
        last = start(True)
        last.origin = ctx.origin(way.trigger.element, Role.HELPER)
        last.inhibitors.update({timer.running: 1 for timer in timers if timer})
        if busy is not None:
            unless_timing(busy, last)


def _waits_for_others(leaf: Node) -> bool:
    """Whether only another flow can get it on. Its self-transitions are then not forced, to use up their bounds."""
    is_joined = any(arrow.target.kind is VertexKind.JOIN for arrow in leaf.outgoing)
    waits = is_joined or leaf.region.lane().halted is not None or triggers.has_way(leaf.chain(), Cause.SIGNAL)
    return waits and not triggers.can_go_on(leaf)


def _awaited(chart: Chart, leaf: Node, state: Node, at_work: bool) -> Scope | None:
    """What may still move the inside of `state` on."""
    inner = leaf.lineage()[: leaf.lineage().index(state)]
    if at_work:
        inner += (node for region in leaf.regions for node in region.descendants())
    if leaf.region.lane() is not chart.top and triggers.has_way(inner, Cause.SIGNAL):
        return chart.root.busy  # any other region may yet send the signal
    return leaf.busy if at_work else None
