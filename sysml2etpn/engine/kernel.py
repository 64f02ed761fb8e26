"""The engine's classes, uncompiled. The compiled module has the same names."""

from sysml2etpn.engine.choices import Choices
from sysml2etpn.engine.components import Components, Recurrence
from sysml2etpn.engine.conditions import Condition
from sysml2etpn.engine.draws import Draws
from sysml2etpn.engine.explorer import Explorer
from sysml2etpn.engine.game import Game
from sysml2etpn.engine.markings import Markings
from sysml2etpn.engine.paths import LongestPath, Router, ShortestPath
from sysml2etpn.engine.primitives import Dice
from sysml2etpn.engine.region import Region, Traps
from sysml2etpn.engine.simulator import Simulator
from sysml2etpn.engine.spans import Backlog, Spans
from sysml2etpn.engine.tables import Tables
from sysml2etpn.engine.tallies import Tallies
from sysml2etpn.engine.watch import Watch

__all__ = ["Components", "Explorer", "LongestPath", "Markings", "Recurrence", "Router", "ShortestPath", "Tables"]
__all__ += ["Backlog", "Condition", "Region", "Spans", "Traps"]
__all__ += ["Choices", "Dice", "Draws", "Game", "Simulator", "Tallies", "Watch"]
