"""Entering a state, perhaps at a vertex deep inside it.

Every way in passes the state's one first place. A token in `via_V` tells a region to start at V, not by default.
"""

from __future__ import annotations

from collections.abc import Mapping

from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.machine.chart import Area, Chart, Node, below


def entrance(chart: Chart, targets: list[Node], region: Area) -> list[DraftPlace]:
    """The places to mark, to get to targets that all lie in one vertex of the region."""
    path = {node.region: node for target in targets for node in below(target, region)}
    return [path[region].first, *tags(chart, path[region], path)]


def tags(chart: Chart, state: Node, path: Mapping[Area, Node]) -> list[DraftPlace]:
    found = []
    for region in state.regions:
        child = path.get(region)
        if child not in region.tags:
            region.tags[child] = chart.flag("via", child) if child else chart.flag("default", state)
        found.append(region.tags[child])
        if child is not None:
            found += tags(chart, child, path)
    return found
