"""A join, a merge, or several flows into one node (definition 4.11).

out_A, out_B -> t_join_A_B -> join_A_B      a join
out_A -> t_A_M -> M,  out_B -> t_B_M -> M   a merge
"""

from __future__ import annotations

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.activity import NodeKind
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace, Fragment, fuse
from sysml2etpn.rules.activity.flow import flow, is_plain
from sysml2etpn.rules.activity.graph import Implied, Link, Vertex
from sysml2etpn.rules.context import Context, stem


def join(ctx: Context, vertex: Vertex, target: DraftPlace | None, spare: set[Link]) -> Fragment:
    """Brings the vertex's links to its first place. The token of a `spare` link may be left over in the end."""
    fragment = Fragment()
    arrived: dict[Link, DraftPlace] = {}

    def arrival(link: Link) -> DraftPlace:
        if link.place is not None and is_plain(ctx, link) and link not in spare:
            return link.place
        if link not in arrived:
            kind = PlaceKind.END if link in spare else PlaceKind.FLOW
            arrived[link] = ctx.place(f"from_{stem(link.source.element.label)}", link.source.element, kind)
            fragment.add(flow(ctx, link, arrived[link]))
        return arrived[link]

    for way in vertex.ways_in:
        link = way[0]
        if len(way) > 1 and target is not None:
            name = f"t_join_{stem(*(link.source.element.label for link in way))}"
            fragment.add(ctx.transition(name, map(arrival, way), [target], vertex.element, edge=link.edge))
        elif link.source.kind is Implied.START:
            continue
        elif vertex.kind is NodeKind.FORK and len(vertex.ins) == 1 and is_plain(ctx, link):
            assert link.place is not None and target is not None
            fuse(link.place, target)
        else:
            fragment.add(flow(ctx, link, target))
    if vertex.kind is NodeKind.JOIN and vertex.node and vertex.node.body.strip().lower() not in ("", "and", "true"):
        cause = f"The specification of '{vertex.element.label}' is not evaluated: the join waits for all its flows."
        ctx.report(warning("join-specification", vertex.element, cause, "Draw it with merges and joins."))
    return fragment
