"""A fork, or several flows out of one node (definition 4.10).

    out_A -> t_fork_B_C -> br_B, br_C

A guarded branch may be dropped instead of started: `br_B -> t_skip_B`.
"""

from __future__ import annotations

from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.activity.graph import Vertex
from sysml2etpn.rules.context import Context, stem


def fork(ctx: Context, vertex: Vertex, source: DraftPlace) -> Fragment:
    """Gives each of the vertex's links the place that it starts from."""
    names = [way[0].target.element.label for way in vertex.ways_out]
    branches = [source] * len(names)
    fragment = Fragment()
    if len(names) > 1:
        branches = [ctx.place(f"br_{stem(name)}", vertex.element) for name in names]
        fragment.add(ctx.transition(f"t_fork_{stem(*names)}", [source], branches, vertex.element))
        if vertex.node is not None:
            ctx.assume(assumptions.PARALLEL, f"the branches of {ctx.label(vertex.element)}")
    for name, branch, way in zip(names, branches, vertex.ways_out, strict=True):
        for link in way:
            link.place = branch
        if way[0].is_optional:
            skip = ctx.transition(f"t_skip_{stem(name)}", [branch], [], vertex.element)
            fragment.add(ctx.actor.permit(ctx, skip, "else", [way[0].guard]) if ctx.actor else skip)
    return fragment
