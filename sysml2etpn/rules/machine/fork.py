"""A fork (definition 4.7): the work of its branches, side by side, and then the state that holds their targets.

    fork -> t_in_par_C_D -> in_C, in_D

Targets that are not in the regions of one state run in parallel all the same, as after an activity's fork.
"""

from __future__ import annotations

from sysml2etpn.diagnostics import error, warning
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import Edge, stem
from sysml2etpn.rules.machine import effect, guards, work
from sysml2etpn.rules.machine.chart import Arrow, Chart, Node, are_orthogonal, below
from sysml2etpn.rules.machine.entrance import entrance
from sysml2etpn.rules.machine.transition import Transitions, add_work, within


def groups(bar: Node) -> dict[Node, list[Arrow]]:
    """The branches of a fork or join, by the vertex beside the bar that holds their other end."""
    found: dict[Node, list[Arrow]] = {}
    for arrow in bar.outgoing if bar.kind is VertexKind.FORK else bar.incoming:
        end = arrow.target if bar.kind is VertexKind.FORK else arrow.source
        found.setdefault(below(end, bar.region)[-1], []).append(arrow)
    return found


def check_regions(bar: Node, ends: list[Node]) -> bool:
    if are_orthogonal(ends):
        return True
    cause = f"Two branches of '{bar.element.label}' lie in one region, which has only one active state at a time."
    bar.ctx.report(error("same-region", bar.element, cause, "Give each branch a region of its own."))
    return False


def is_flat(node: Node) -> bool:
    return node.kind is VertexKind.FORK and len(groups(node)) > 1


def flat_branches(bar: Node) -> list[Node]:
    """The vertices that a flat fork's flows get to before they are joined."""
    flows = {bar: 1}  # how many there are on getting to each
    pending = [bar]
    for node in pending:
        count = flows[node]
        if node.kind in (VertexKind.FORK, VertexKind.JOIN):
            count += (len(groups(node)) - 1) * (1 if node.kind is VertexKind.FORK else -1)
        onward = [below(arrow.target, bar.region)[-1] for arrow in node.outgoing] if count > 1 else []
        for other in (*onward, *(inner for region in node.regions for inner in region.nodes)):
            if other not in flows:
                flows[other] = count
                pending.append(other)
    return pending


def fork(transitions: Transitions, bar: Node) -> None:
    chart, ctx = transitions.chart, bar.ctx
    by_state = groups(bar)
    starts = [bar.done]
    if len(by_state) > 1:
        _check_flat(bar)
        starts = [bar.place("br") for _ in by_state]
        name = f"t_in_par_{stem(*(arrow.target.element.label for arrow in bar.outgoing))}"
        chart.add(ctx.transition(name, [bar.done], starts, bar.element))
    for start, arrows in zip(starts, by_state.values(), strict=True):
        targets = [arrow.target for arrow in arrows]
        if check_regions(bar, targets):
            outputs = entrance(chart, targets, bar.region)
            branches(chart, bar, arrows, [start], outputs, transitions.edge(arrows[0]))


def branches(
    chart: Chart, bar: Node, arrows: list[Arrow], inputs: list[DraftPlace], outputs: list[DraftPlace], edge: Edge | None
) -> None:
    """The work on the branches of a fork or join, side by side."""
    ctx, starts, ends = bar.ctx, [], []
    for arrow in arrows:
        guards.assume(arrow)
        if work.arrow_has_work(arrow):
            starts.append(bar.place("br"))
            ends.append(bar.place("did"))
            add_work(
                chart, bar.region, effect.own_step(within(arrow, bar.region), arrow, starts[-1], ends[-1:], None)[0]
            )
    if starts:
        chart.add(ctx.transition(f"t_split_{bar.name}", inputs, starts, bar.element))
    last = ctx.transition(f"t_{bar.name}", ends or inputs, outputs, bar.element, edge=edge)
    chart.add(last)
    chart.spare[last] = bar.kind is VertexKind.FORK


def _check_flat(bar: Node) -> None:
    """Whatever leaves the states around it would have to find several tokens in one region."""
    ctx, around = bar.ctx, bar.lineage()[1:]
    ctx.assume(assumptions.PARALLEL, f"the branches of {ctx.label(bar.element)}")
    cause = f"The branches of '{bar.element.label}' do not lead into the regions of one state"
    remedy = "Put them in the regions of one composite state."
    nodes, lane = flat_branches(bar), bar.region.lane()
    ends = any(node.region is bar.region and not node.outgoing for node in nodes)
    is_left = any(state.ways or (state.outgoing and ends) for state in around) or lane.halted
    if is_left or lane.inbox or any(node.region.owner is None for node in nodes):
        ctx.report(error("flat-fork", bar.element, f"{cause}, so it is not defined how they are left.", remedy))
    else:
        ctx.race(f"the branches of '{ctx.label(bar.element)}' may meet")
        ctx.report(warning("flat-fork", bar.element, f"{cause}. They are read as parallel flows.", remedy))
