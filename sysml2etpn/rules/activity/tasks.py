"""An activity, split into the tasks that arrival patterns release: the parts that no flow connects."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Arrival, Behavior
from sysml2etpn.rules.graphs import reachable


def tasks(activity: Activity, arrivals: list[Arrival]) -> list[tuple[Behavior, list[Arrival]]]:
    """Each task with its patterns. What has none of its own is one more, with the activity's pattern if there is one."""
    near = _neighbours(activity)
    common = [arrival for arrival in arrivals if arrival.element.id == activity.element.id]
    rest = {node.element.id for node in activity.nodes}
    found: list[tuple[Behavior, list[Arrival]]] = []
    for arrival in arrivals:
        if arrival.element.id in rest:
            members = set(reachable([arrival.element.id], near.__getitem__))
            rest -= members
            part = _only(activity, members)
            initials = {n.element.id for n in part.nodes if n.kind is NodeKind.INITIAL and n.parent is None}
            own = [other for other in arrivals if other.element.id in initials]
            if len(initials) > 1:
                # Its releases come apart from each other, so none may end the others.
                nodes = (
                    replace(n, kind=NodeKind.FLOW_FINAL) if n.kind is NodeKind.ACTIVITY_FINAL and not n.parent else n
                    for n in part.nodes
                )
                part = replace(part, nodes=tuple(nodes))
            found.append((part, own + common if len(own) < len(initials) else own))
    return [*found, (_only(activity, rest), common)] if rest else found


def _neighbours(activity: Activity) -> dict[str, list[str]]:
    pairs = [(flow.source, flow.target) for flow in activity.flows]
    pairs += [(n.element.id, other) for n in activity.nodes for other in (n.parent, *n.handlers) if other]
    pairs += [(region.nodes[0], other) for region in activity.regions for other in region.nodes[1:]]
    near: dict[str, list[str]] = defaultdict(list)
    for one, other in pairs:
        near[one].append(other)
        near[other].append(one)
    return near


def _only(activity: Activity, members: set[str]) -> Activity:
    if len(members) == len(activity.nodes):
        return activity
    return replace(
        activity,
        nodes=tuple(node for node in activity.nodes if node.element.id in members),
        flows=tuple(flow for flow in activity.flows if flow.source in members),
        regions=tuple(region for region in activity.regions if members.intersection(region.nodes)),
    )
