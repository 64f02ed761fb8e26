"""The place of a node that is no action: a decision (definition 4.12), a merge, an initial or an object node.

t_in_deci -> deci_B_C -> t_in_B
             deci_B_C -> t_in_C
"""

from __future__ import annotations

from sysml2etpn.model.activity import NodeKind
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.activity.graph import Vertex
from sysml2etpn.rules.context import Context, stem


def control_place(ctx: Context, vertex: Vertex) -> DraftPlace:
    if vertex.kind is NodeKind.INITIAL:
        prefix, neighbours = "staIni", [link.target for link in vertex.outs]
    elif vertex.kind is NodeKind.DECISION:
        prefix, neighbours = "deci", [link.target for link in vertex.outs]
    elif vertex.kind is NodeKind.JOIN:
        prefix, neighbours = "join", [link.source for link in vertex.ins]
    else:
        prefix, neighbours = vertex.kind.name.lower(), []
    return ctx.place(f"{prefix}_{stem(*(v.element.label for v in neighbours or [vertex]))}", vertex.element)
