"""A state S with several regions (definition 4.7).

    in_S -> t_in_par_C_D -> in_C, in_D        out_C, out_D -> t_sin_C_D -> out_S

If it can be left before all its regions have ended, `open_S` is marked while they run. The transition that leaves
takes that token and marks `leaving_S`. From then on nothing inside starts a transition: each region finishes the work
under way, exits its states and arrives in `halted_R`, and when all have, the transition goes on.
"""

from __future__ import annotations

from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import RuleTransition, stem
from sysml2etpn.rules.machine import triggers
from sysml2etpn.rules.machine.chart import Area, Cause, Chart, Node, below, domain
from sysml2etpn.rules.machine.final import can_complete, end_name
from sysml2etpn.rules.machine.initial import opening
from sysml2etpn.rules.machine.route import Route


def find_halts(nodes: list[Node]) -> tuple[set[Area], set[Node]]:
    """The regions that a transition from inside another one halts, and their states if it is a timeout or signal."""
    halted: set[Area] = set()
    hurried: set[Node] = set()
    for node in nodes:
        for arrow in node.outgoing:
            if arrow.target.region is node.region:
                continue
            is_joined = arrow.target.kind is VertexKind.JOIN
            sources = [other.source for other in arrow.target.incoming] if is_joined else [node]
            own = {around.region for source in sources for around in source.lineage()}
            for state in below(node, domain(node, arrow.target))[1:]:
                if state.is_orthogonal:
                    halted.update(region for region in state.regions if region not in own)
                    if any(way.arrow is arrow and way.cause is not Cause.EVENT for way in node.ways):
                        hurried.add(state)
    return halted, hurried


def prepare(chart: Chart, state: Node, halted: set[Area], hurried: set[Node]) -> None:
    """To be called for the states around it first."""
    is_left_whole = bool(triggers.ways_from(state)) or state.region.lane().halted is not None
    for region in state.regions:
        if is_left_whole or region in halted:
            region.halted = state.ctx.place(f"halted_{stem(opening(region))}", state.element)
    if any(region.halted for region in state.regions):
        state.ctx.race(f"'{state.ctx.label(state.element)}' can be left while its regions are at work")
        state.leaving = chart.flag("leaving", state)
        if state in hurried or triggers.has_way(state.chain(), Cause.SIGNAL):
            state.hurry = chart.flag("hurry", state)
    if state.leaving or state.region.lane().inbox:
        state.open = chart.flag("open", state)


def regions(chart: Chart, state: Node) -> None:
    ctx, opened = state.ctx, [state.open] if state.open else []
    ctx.assume(assumptions.PARALLEL, f"the regions of {ctx.label(state.element)}")
    starts = []
    for region in state.regions:
        region.start = ctx.place(f"start_{stem(opening(region))}", state.element)
        starts.append(region.start)
    name = f"t_in_par_{stem(*map(opening, state.regions))}"
    split = ctx.transition(name, [state.inside], starts + opened, state.element)
    split.inhibitors = {place: 1 for region in state.regions for place in region.inbox.values()}
    chart.add(split)
    finals = [region.final for region in state.regions if region.final]
    if state.completions() and can_complete(state):
        inputs = [*(place for final in finals for place in (final.done, *final.marks)), *opened]
        chart.add(ctx.transition(f"t_sin_{stem(*map(end_name, finals))}", inputs, [state.done], state.element))


def leave(chart: Chart, state: Node, route: Route) -> RuleTransition:
    """The transition that starts to halt all the regions for this route. The caller adds its conditions."""
    assert state.open is not None
    reason = chart.flag("why", state)
    route.gather(state, state.regions).inputs.append(reason)
    outputs = [reason, *route.flags(state)]
    first = state.ctx.transition(f"t_leave_{state.name}", [state.open], outputs, state.element, Role.HELPER)
    chart.add(route.commit(first))
    return first
