"""A terminate pseudostate: the machine ends at once, and no further state is exited.

in_X -> (stop every flow and timer, if there can be any) -> end
"""

from __future__ import annotations

from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.cancellation import stop
from sysml2etpn.rules.machine import triggers
from sysml2etpn.rules.machine.chart import Cause, Chart, Node
from sysml2etpn.rules.machine.fork import is_flat


def needs_scope(nodes: list[Node]) -> bool:
    around = [state for node in nodes if node.kind is VertexKind.TERMINATE for state in node.lineage()[1:]]
    if not around:
        return False
    is_parallel = any(state.is_orthogonal for state in around) or any(map(is_flat, nodes))
    is_watched = nodes[0].ctx.actor is not None and any(state.is_drawn for state in around)  # they stop being active
    return is_parallel or is_watched or triggers.has_way(around, Cause.TIMEOUT)


def terminate(chart: Chart, node: Node, target: DraftPlace | None) -> None:
    end = target or chart.ctx.place(f"endSta_{node.name}", node.element, PlaceKind.END)
    if chart.whole_scope is None:
        chart.add(node.ctx.transition(f"t_end_{node.name}", [node.done], [end], node.element))
    else:
        chart.add(stop(node.ctx, chart.whole_scope, node.element, node.done, end, is_interrupt=False))
