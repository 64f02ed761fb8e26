"""A join (definition 4.7): it takes all its sources at once, when the work of each is done.

    out_C, out_D -> t_sin_C_D -> (exits) -> (the work on its branches) -> join

Regions that have no branch to it are halted.
"""

from __future__ import annotations

from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import stem
from sysml2etpn.rules.machine import timeout
from sysml2etpn.rules.machine.chart import Node
from sysml2etpn.rules.machine.final import can_complete
from sysml2etpn.rules.machine.fork import branches, check_regions, groups
from sysml2etpn.rules.machine.route import Route, is_bare
from sysml2etpn.rules.machine.transition import Transitions


def join(transitions: Transitions, bar: Node) -> None:
    chart, ctx = transitions.chart, bar.ctx
    sources = [arrow.source for arrow in bar.incoming]
    name = f"t_sin_{stem(*(source.element.label for source in sources))}"
    first = ctx.transition(name, [], [], bar.element)
    chart.add(first)
    if any(len(source.outgoing) > 1 for source in sources):
        ctx.race(f"'{ctx.label(bar.element)}' competes with other transitions")
    ends: list[DraftPlace] = []
    for arrows in groups(bar).values():
        states = [arrow.source for arrow in arrows]
        if not check_regions(bar, states):
            return
        route = Route(chart, bar.region, bar.place("met"), states)
        leaves = [completed(state) for state in states]
        first.inputs += (
            leaf.done if can_complete(state) else state.place("never")
            for state, leaf in zip(states, leaves, strict=True)
        )
        first.inhibitors.update(
            {place: 1 for leaf in leaves for place in (*timeout.urgent(leaf), *timeout.dues([leaf]))}
        )
        left = [node for leaf in leaves for node in leaf.lineage()[: -len(bar.lineage())]]
        if all(is_bare(node) and not node.region.was for node in left) and _is_whole(route, leaves):
            first.outputs.append(route.end)
        else:
            first.outputs += map(route.departure, leaves)
            route.commit(first)
        ends.append(route.end)
    if len(ends) > 1 and first.outputs == ends:
        first.outputs, ends = ends[:1], ends[:1]
    branches(chart, bar, bar.incoming, ends, [bar.first], None)


def completed(state: Node) -> Node:
    """The leaf that is active when the state has completed."""
    return (state.regions[0].final or state) if len(state.regions) == 1 else state


def _is_whole(route: Route, leaves: list[Node]) -> bool:
    """Whether the join's branches are all there is to the states that it leaves."""
    tops = [node for leaf in leaves for node in leaf.lineage() if node.region is route.domain]
    return all(map(is_bare, tops)) and all(state.open is None for state in route.crossed())
