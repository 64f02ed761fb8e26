"""The figures and the properties of a net."""

from __future__ import annotations

from sysml2etpn.analysis.figures import measure
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.analysis.results import Figures, Properties
from sysml2etpn.analysis.run import one_run
from sysml2etpn.net.etpn import Net


def find_figures(net: Net, limits: Limits, reduce: bool = True) -> Figures:
    """The figures of one run: laps are cut and loop bounds are kept."""
    return measure(one_run(net), limits, reduce)


def find_properties(net: Net, limits: Limits, reduce: bool = True) -> Properties:
    """The properties of the whole net, with no lap cut and no loop counter."""
    return judge(net, limits, reduce)
