"""A state machine: read it as a chart, give each vertex its places, then build each one's fragment between them."""

from __future__ import annotations

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.machine import StateMachine, VertexKind
from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.machine import departures, do_activity, final, history, orthogonal, terminate
from sysml2etpn.rules.machine.chart import Chart, Node, connect, implied
from sysml2etpn.rules.machine.entrance import tags
from sysml2etpn.rules.machine.fork import fork
from sysml2etpn.rules.machine.initial import start_region
from sysml2etpn.rules.machine.join import join
from sysml2etpn.rules.machine.outline import outline
from sysml2etpn.rules.machine.points import place_points
from sysml2etpn.rules.machine.reactions import Reactions
from sysml2etpn.rules.machine.repairs import repair
from sysml2etpn.rules.machine.shapes import tighten
from sysml2etpn.rules.machine.state import state
from sysml2etpn.rules.machine.transition import Transitions
from sysml2etpn.rules.machine.wholes import Wholes


def state_machine(
    ctx: Context, machine: StateMachine, source: DraftPlace | None, target: DraftPlace | None
) -> Fragment:
    chart, points = outline(ctx, machine)
    place_points(chart, points)
    repair(chart)
    wholes, transitions = Wholes(chart, state_machine), Transitions(chart)
    reactions = ctx.actor.reactions(transitions, machine) if ctx.actor else Reactions(transitions)
    reactions.find_ways()
    nodes = _read(chart, wholes, is_called=target is not None)
    _prepare(reactions, nodes)
    _start(chart, nodes, source)
    for node in nodes:
        state(reactions, wholes, node)
        _ways_on(reactions, node, target)
    idle = {tag for node in nodes for region in node.regions for tag in start_region(chart, region)}
    wholes.settle()
    tighten(chart, idle)
    return chart.fragment


def _read(chart: Chart, wholes: Wholes, is_called: bool) -> list[Node]:
    """Completes the chart with what its drawing implies. Returns every node, each before those inside it."""
    root = chart.root
    if not root.regions:
        cause = f"'{root.element.label}' has no states, so it ends at once."
        chart.ctx.report(warning("empty-behavior", root.element, cause, "Draw its states."))
    for node in chart.top.descendants():
        wholes.close(node)
        do_activity.as_region(node)
    for node in chart.top.descendants():
        for region in node.regions:
            history.add_resumes(region)
    if is_called:
        connect(root, implied(root, VertexKind.FINAL, chart.top))
    final.find_ends(chart, is_called)
    return list(chart.top.descendants())


def _prepare(reactions: Reactions, nodes: list[Node]) -> None:
    chart = reactions.chart
    if terminate.needs_scope(nodes):
        chart.whole_scope = chart.ctx.new_scope(chart.root.element)
    halted, hurried = orthogonal.find_halts(nodes)
    for node in nodes:
        owner = node.region.owner
        scope = owner.ctx.scope if owner else chart.whole_scope or chart.ctx.scope
        if node.ctx.scope is not scope:
            node.ctx = node.ctx.within(scope)
        reactions.watch(node)
        _add_places(reactions.transitions, node)
        for region in node.regions:
            history.remember(chart, region)
        if node.is_orthogonal:
            reactions.share(node, halted, hurried)


def _add_places(transitions: Transitions, node: Node) -> None:
    node.first = node.place("in")
    if node.regions:
        node.inside = node.regions[0].start = node.place("inside")
    if node.kind is VertexKind.FINAL:
        node.done = departures.rest_place(transitions, node, f"endSta_{final.end_name(node)}")
    elif node.is_state:
        node.done = departures.rest_place(transitions, node, f"out_{node.name}")
    elif node.kind is VertexKind.INITIAL:
        node.done = node.ctx.place(f"staIni_{node.outgoing[0].target.name}", node.element)
    else:
        node.done = node.ctx.place(node.name, node.element)


def _start(chart: Chart, nodes: list[Node], source: DraftPlace | None) -> None:
    root, first = chart.root, chart.root.first
    if source is not None:
        for region in (region for node in nodes for region in node.regions if region.was):
            first = history.forget(chart, region, root, first)  # each call starts afresh
    start = source or root.ctx.place(f"staIni_{root.name}", root.element, tokens=1)
    outputs = [first, *tags(chart, root, {})]
    begin = root.ctx.transition(f"t_start_{root.name}", [start], outputs, root.element, Role.HELPER)
    chart.add(start, begin)
    if source is None:
        chart.spare[begin] = True


def _ways_on(reactions: Reactions, node: Node, target: DraftPlace | None) -> None:
    transitions, chart = reactions.transitions, reactions.chart
    if node.is_orthogonal:
        orthogonal.regions(chart, node)
        reactions.from_regions(node)
        if node.completions() and final.can_complete(node):
            reactions.from_rest(node)
    elif node.kind is VertexKind.FINAL and node.region is chart.top and target is not None:
        node.done.kind = PlaceKind.FLOW
        chart.add(node.ctx.transition(f"t_return_{node.name}", [node.done], [target], node.element, Role.HELPER))
    elif node.is_leaf:
        reactions.from_rest(node)
    elif node.kind is VertexKind.TERMINATE:
        terminate.terminate(chart, node, target)
    elif node.kind is VertexKind.FORK:
        fork(transitions, node)
    elif not node.is_state:
        if node.kind is VertexKind.JOIN:
            join(transitions, node)
        reactions.from_pseudostate(node)
