"""The engine's classes, uncompiled. The compiled module has the same names."""

from sysml2etpn.engine.components import Components, Recurrence
from sysml2etpn.engine.explorer import Explorer
from sysml2etpn.engine.markings import Markings
from sysml2etpn.engine.paths import LongestPath, Router, ShortestPath
from sysml2etpn.engine.tables import Tables

__all__ = ["Components", "Explorer", "LongestPath", "Markings", "Recurrence", "Router", "ShortestPath", "Tables"]
