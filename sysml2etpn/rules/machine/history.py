"""Shallow and deep history H of a region.

    (exit of V) -> was_V          when the region is left, or H is next
    in_H, was_V -> in_V           back to V; a deep history sends V's regions to their own histories
    in_H -> (its default)         while no `was_V` is marked

Any other start of the region forgets. A final state leaves no history.
"""

from __future__ import annotations

from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, DraftTransition
from sysml2etpn.rules.graphs import reachable
from sysml2etpn.rules.machine.chart import HISTORIES, Area, Chart, Node, implied
from sysml2etpn.rules.machine.entrance import tags


def add_resumes(region: Area) -> None:
    """Gives the regions of its states the histories that a deep history in it needs."""
    if any(node.kind is VertexKind.DEEP_HISTORY for node in region.nodes):
        for state in region.nodes:
            for inner in state.regions:
                inner.resume = implied(state, VertexKind.DEEP_HISTORY, inner)


def remember(chart: Chart, region: Area) -> None:
    histories = [node for node in region.nodes if node.kind in HISTORIES]
    if histories:
        states = (node for node in region.nodes if node.kind is VertexKind.STATE and node.is_drawn)
        region.was = {state: chart.flag("was", state) for state in states}

        def before(node: Node) -> list[Node]:
            return [a.source for a in node.incoming if a.source.region is region and not a.source.is_state]

        region.recalling = set(reachable(histories, before))


def restore(chart: Chart, history: Node) -> None:
    for state, was in history.region.was.items():
        is_deep = history.kind is VertexKind.DEEP_HISTORY
        path = {region: region.resume for region in state.regions if is_deep and region.resume}
        outputs = [state.first, *tags(chart, state, path)]
        name = f"t_restore_{state.name}"
        chart.add(history.ctx.transition(name, [history.done, was], outputs, history.element, Role.HELPER))


def if_none(region: Area, transition: DraftTransition) -> DraftTransition:
    transition.inhibitors.update(dict.fromkeys(region.was.values(), 1))
    return transition


def forget(chart: Chart, region: Area, at: Node, after: DraftPlace) -> DraftPlace:
    """The place from which a token gets to `after`, and the region has no history."""
    before = at.place("forget")
    for was in (None, *region.was.values()):
        inputs = [before] if was is None else [before, was]
        transition = at.ctx.transition(f"t_forget_{at.name}", inputs, [after], at.element, Role.HELPER)
        chart.add(if_none(region, transition) if was is None else transition)
    return before
