"""Exact time and energy bounds for SysML and UML behaviors.

What this module exports is the public API. Everything in the modules below it may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "BehaviorResult",
    "Check",
    "Diagnostic",
    "Figure",
    "InputError",
    "Inventory",
    "Options",
    "Point",
    "Property",
    "Result",
    "Search",
    "Simulation",
    "Source",
    "Step",
    "Sweep",
    "analyze",
    "check",
    "convert",
    "cost_table",
    "count_classes",
    "list_behaviors",
    "load",
    "simulate",
    "sweep",
    "to_html",
    "to_json",
]

if TYPE_CHECKING:
    from sysml2etpn.api.analyze import analyze
    from sysml2etpn.api.check import check
    from sysml2etpn.api.convert import convert
    from sysml2etpn.api.inventory import Inventory, cost_table, count_classes, list_behaviors
    from sysml2etpn.api.options import Options
    from sysml2etpn.api.results import BehaviorResult, Check, Figure, Property, Result, Step
    from sysml2etpn.api.simulate import simulate
    from sysml2etpn.api.simulation.results import Simulation
    from sysml2etpn.api.source import Source, load
    from sysml2etpn.api.sweep import sweep
    from sysml2etpn.api.sweeps.results import Point, Search, Sweep
    from sysml2etpn.diagnostics import Diagnostic, InputError
    from sysml2etpn.report.html import to_html
    from sysml2etpn.report.json import to_json
else:
    # Each name is imported when it is first used, so that a command starts with only what it needs.
    _MODULES = {
        "api.analyze": ["analyze"],
        "api.check": ["check"],
        "api.convert": ["convert"],
        "api.inventory": ["Inventory", "cost_table", "count_classes", "list_behaviors"],
        "api.options": ["Options"],
        "api.results": ["BehaviorResult", "Check", "Figure", "Property", "Result", "Step"],
        "api.simulate": ["simulate"],
        "api.simulation.results": ["Simulation"],
        "api.source": ["Source", "load"],
        "api.sweep": ["sweep"],
        "api.sweeps.results": ["Point", "Search", "Sweep"],
        "diagnostics": ["Diagnostic", "InputError"],
        "report.html": ["to_html"],
        "report.json": ["to_json"],
    }

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(_import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
