"""Entry and exit points. Each is the junction, fork or join that it acts as, on the side of the border that it leads to.

A connection point reference is the submachine's point itself.
"""

from __future__ import annotations

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.rules.machine.chart import Area, Chart, Node, connect, move_incoming, move_outgoing
from sysml2etpn.rules.machine.outline import Points


def place_points(chart: Chart, points: Points) -> None:
    for point, state in points.items():
        is_entry, point.kind = point.kind is VertexKind.ENTRY_POINT, VertexKind.JUNCTION
        if not (point.incoming or point.outgoing):
            point.region.nodes.remove(point)
        elif is_entry and not point.outgoing:
            connect(point, state)
        elif not point.incoming and state is not chart.root and not state.regions:
            move_outgoing(point, state)  # nothing inside can lead to it, so it stands for the border
            point.region.nodes.remove(point)
        elif is_entry:
            _entry_point(point, state)
        else:
            _exit_point(chart, point, state)


def _entry_point(point: Node, state: Node) -> None:
    regions = [_region_of(state, arrow.target) for arrow in point.outgoing]
    if _are_parallel(regions):
        point.kind = VertexKind.FORK
    elif regions[0] is not None and len(set(regions)) == 1:
        point.move_to(regions[0])


def _exit_point(chart: Chart, point: Node, state: Node) -> None:
    if _are_parallel([_region_of(state, arrow.source) for arrow in point.incoming]):
        point.kind = VertexKind.JOIN
    if point.outgoing:
        return
    if state is not chart.root:
        cause = f"No transition leaves the exit point '{point.element.label}', so the flow ends there."
        point.ctx.report(warning("dead-end", point.element, cause, "Draw a transition from it."))
    end = Node(point.ctx, point.vertex, VertexKind.FINAL if state is chart.root else VertexKind.STATE, point.region)
    point.region.nodes.append(end)
    if point.kind is VertexKind.JOIN:
        end.is_drawn = False
        connect(point, end)
    else:
        move_incoming(point, end)
        point.region.nodes.remove(point)


def _region_of(state: Node, node: Node) -> Area | None:
    return next((inner.region for inner in node.lineage() if inner.region.owner is state), None)


def _are_parallel(regions: list[Area | None]) -> bool:
    return len(regions) > 1 and None not in regions and len(set(regions)) == len(regions)
