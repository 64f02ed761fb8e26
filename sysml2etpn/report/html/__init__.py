"""A result as one HTML page that needs no other file and no network."""

from __future__ import annotations

from sysml2etpn.api.results import Result
from sysml2etpn.api.simulation.results import Simulation


def to_html(result: Result, simulation: Simulation | None = None) -> str:
    """The page that `sysml2etpn report` writes. The simulation must be of the same model, with the same options."""
    from sysml2etpn.report.html.page import page

    return page(result, simulation)
