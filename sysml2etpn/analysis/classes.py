"""The size of the plain, unreduced state-class graph."""

from __future__ import annotations

from sysml2etpn.analysis.exploration import explore
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import GraphSize
from sysml2etpn.net.etpn import Net


def count_classes(net: Net, limits: Limits) -> GraphSize:
    """On a limit, the counts are those of the part that was built."""
    with limits.running() as limits:
        integers = IntegerNet(net)
        found = explore(integers, integers.markings(), limits, "state classes", keeps_edges=False)
    explorer = found.explorer
    return GraphSize(
        classes=found.classes,
        edges=explorer.edges,
        markings=explorer.markings.store.size,
        dead=explorer.dead.size,
        is_complete=found.stop is None,
        diagnostics=() if found.stop is None else (found.diagnostic("the size of the graph"),),
    )
