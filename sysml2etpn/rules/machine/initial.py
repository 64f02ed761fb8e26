"""Where a region starts (section 4.1.5).

    staIni_A -> t_in_A -> in_A

If it can start in several ways, the token in `via_V` or `default_S` that came with the flow says which.
"""

from __future__ import annotations

from sysml2etpn.diagnostics import listing, warning
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import RuleTransition
from sysml2etpn.rules.machine import history
from sysml2etpn.rules.machine.chart import HISTORIES, Area, Chart, Node
from sysml2etpn.rules.machine.entrance import tags


def start_region(chart: Chart, region: Area) -> list[DraftPlace]:
    """To be called after every way into the region is built. Returns the tag that is not needed, if there is one."""
    assert region.start is not None
    starts = sorted(region.tags, key=lambda node: node is not None) or [None]
    for start in starts:
        for node in [start] if start else _defaults(region):
            transition = _start(chart, region.start, node, by_default=start is None)
            if len(starts) > 1:
                transition.inputs.append(region.tags[start])
            elif start or node.kind is VertexKind.INITIAL or region.owner is not chart.root:
                chart.spare[transition] = False
    for node in region.nodes:
        if node.kind in HISTORIES:
            for default in [] if node.outgoing else _defaults(region, node):
                history.if_none(region, _start(chart, node.done, default, by_default=True, forgets=False))
            history.restore(chart, node)
    return list(region.tags.values()) if len(starts) == 1 else []


def _start(chart: Chart, source: DraftPlace, node: Node, *, by_default: bool, forgets: bool = True) -> RuleTransition:
    region, owner = node.region, node.region.owner
    assert owner is not None
    outputs = [node.first, *(tags(chart, node, {}) if by_default else ())]
    transition = owner.ctx.transition(f"t_in_{node.name}", [source], outputs, owner.element, Role.HELPER)
    chart.add(transition)
    if forgets and region.was and node not in region.recalling:
        transition.inputs = [owner.place("fresh")]
        before = history.forget(chart, region, owner, transition.inputs[0])
        transition = owner.ctx.transition(f"t_anew_{node.name}", [source], [before], owner.element, Role.HELPER)
        chart.add(transition)
    return transition


def _defaults(region: Area, after: Node | None = None) -> list[Node]:
    """The vertices that it may start at by default; `after` is a history that has nothing to go back to."""
    owner = region.owner
    assert owner is not None
    nodes = [node for node in region.nodes if after is None or node not in region.recalling]
    found = [node for node in nodes if node.kind is VertexKind.INITIAL]
    if len(found) == 1:
        return found
    code, what = "several-initials", "several initial pseudostates"
    if not found:
        found, code, what = _likely(nodes), "no-initial", "no initial pseudostate that leads to a state"
    if after is None or after.is_drawn:
        names = listing(f"'{node.element.label}'" for node in found)
        start = f"at any one of {names}" if len(found) > 1 else f"at {names}"
        cause = f"A region of '{owner.element.label}' has {what}, so it starts {start}."
        owner.ctx.report(warning(code, owner.element, cause, "Draw one initial pseudostate in each region."))
    return found


def _likely(nodes: list[Node]) -> list[Node]:
    """Those that lead somewhere and that nothing leads to; failing that, the first state that may be a beginning."""
    drawn = [node for node in nodes if node.is_drawn and node.kind is not VertexKind.JOIN] or nodes
    sources = [node for node in drawn if node.outgoing and all(arrow.source is node for arrow in node.incoming)]
    states = [node for node in drawn if node.kind is VertexKind.STATE]
    entered = [node for node in states if any(arrow.source.region is not node.region for arrow in node.incoming)]
    return sources or (entered or [node for node in states if node.outgoing] or states or drawn)[:1]


def opening(region: Area) -> str:
    """The state that a region is called by: the C of `t_in_par_C_D`."""
    initial = next((node for node in region.nodes if node.kind is VertexKind.INITIAL), None)
    return (initial.outgoing[0].target if initial else region.nodes[0]).element.label
