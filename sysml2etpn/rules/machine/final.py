"""Where a region ends (section 4.1.5).

    out_A -> t_end_A -> endSta_A

A completion transition of a composite state waits for a final state in each region. Where a region has none, its
states with no way out stand in for it, as in definitions 4.6 and 4.7. A machine that is called ends in any of them.
"""

from __future__ import annotations

from sysml2etpn.diagnostics import listing, warning
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.rules.machine.chart import Area, Chart, Node, connect, implied, move_incoming


def find_ends(chart: Chart, is_called: bool) -> None:
    """Gives each region whose owner waits for it its one `final`, if it can end."""
    awaited: dict[Area, list[Node]] = {}
    ending: dict[Node, bool] = {chart.root: True} if is_called else {}  # with: whether any dead end inside is an end
    for node in chart.top.descendants():
        if node.regions and (node in ending or node.completions()):
            for region in node.regions:
                is_lenient = ending.get(node, False)
                has_final = any(inner.kind is VertexKind.FINAL for inner in region.nodes)
                dead_ends = [inner for inner in region.nodes if inner.kind is VertexKind.STATE and not inner.outgoing]
                awaited[region] = dead_ends if is_lenient or not has_final else []
                ending.update(dict.fromkeys(awaited[region], is_lenient))
    for region, dead_ends in reversed(awaited.items()):
        _end(region, [node for node in dead_ends if can_complete(node)])


def _end(region: Area, dead_ends: list[Node]) -> None:
    finals = [node for node in region.nodes if node.kind is VertexKind.FINAL]
    owner = region.owner
    assert owner is not None
    if owner.is_drawn and owner.completions() and not finals:
        if dead_ends:
            names = listing(f"'{node.element.label}'" for node in dead_ends)
            cause = f"A region of '{owner.element.label}' has no final state, so it has ended when {names} is done."
        else:
            names = listing(f"'{arrow.element.label}'" for arrow in owner.completions())
            cause = f"A region of '{owner.element.label}' never ends, and {names} has no trigger, so it is never taken."
        remedy = "Draw a final state in the region, or give the transition a trigger."
        owner.ctx.report(warning("no-final", owner.element, cause, remedy))
    if not finals and not dead_ends:
        return
    region.final = finals[0] if finals else implied(dead_ends[0], VertexKind.FINAL, region)
    for other in finals[1:]:
        move_incoming(other, region.final)
        region.nodes.remove(other)
    for node in dead_ends:
        connect(node, region.final)


def can_complete(state: Node) -> bool:
    return all(region.final is not None for region in state.regions)


def rest_kind(leaf: Node) -> PlaceKind:
    """A flow has ended where no transition waits to take it on."""
    return PlaceKind.FLOW if any(node.outgoing for node in leaf.lineage()) else PlaceKind.END


def end_name(final: Node) -> str:
    """The A of `endSta_A`."""
    return final.incoming[0].source.name if final.incoming else final.name
