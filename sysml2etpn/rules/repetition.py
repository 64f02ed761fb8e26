"""Something that is done several times: a loop fragment or node, or `rep` on a whole.

    source -> t_in_loop_L -> loop_L -> t_pass_L -> (body) -> t_back_L -> loop_L
                             loop_L -> t_out_loop_L -> target

The net itself leaves the number of passes open. The bounds travel with it, and a run must keep them.
"""

from __future__ import annotations

import math

from sysml2etpn.model.common import Element
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, Edge, Rule, stem
from sysml2etpn.units import Range


def counted_edge(ctx: Context, element: Element, passes: Range | None) -> Edge:
    """The way back of a loop that is taken after each pass. Add the transitions that leave it to `exits`."""
    edge = Edge(element, ctx.origin(element), is_counted=True)
    if passes is not None:
        edge.least = math.floor(passes.low)
        edge.most = None if passes.high is None else math.ceil(passes.high)
    return edge


def repeated(
    ctx: Context, element: Element, passes: Range | None, source: DraftPlace, target: DraftPlace, body: Rule
) -> Fragment:
    return looping(ctx, counted_edge(ctx, element, passes), source, target, body)


def looping(ctx: Context, edge: Edge, source: DraftPlace, target: DraftPlace, body: Rule) -> Fragment:
    element, name = edge.element, stem(edge.element.label)
    head, first, last = (ctx.place(f"{part}_{name}", element) for part in ("loop", "pass", "passed"))
    edge.exits.append(ctx.transition(f"t_out_loop_{name}", [head], [target], element))
    return Fragment(
        ctx.transition(f"t_in_loop_{name}", [source], [head], element),
        ctx.transition(f"t_pass_{name}", [head], [first], element),
        body(ctx, first, last),
        ctx.transition(f"t_back_{name}", [last], [head], element, edge=edge),
        *edge.exits,
    )
