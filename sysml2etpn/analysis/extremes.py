"""The figures of one case, from the extreme paths in an anchored graph."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.exploration import Case
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.results import Figure, Witness
from sysml2etpn.units import Dimension

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel
    from sysml2etpn.engine.graph import Graph

# The time, the energy at that time, and the extreme energy. Each is None if the graph is too unfinished to tell.
Triple = tuple[Figure | None, Figure | None, Figure | None]
# Dates a path: from its edges, the index at which its cycle starts, and its doubled time if that is the figure.
Teller = Callable[[list[int], int | None, int | None], Witness]

_APPROACHED = "Open bounds let runs come as close to this time as they like, but none attains it."
_COSTS = (Dimension.TIME, Dimension.ENERGY)


class Extremes:
    """`ends` says of each end whether it is attained. The label after the last transition's costs nothing."""

    def __init__(
        self, integers: IntegerNet, graph: Graph, ends: Mapping[int, bool], case: Case, is_complete: bool, tell: Teller
    ) -> None:
        self.integers, self.net, self.graph, self.ends = integers, integers.net, graph, ends
        self.case, self.is_complete, self.tell = case, is_complete, tell
        self.least_energy, self.most_energy = [*integers.least_energy, 0], [*integers.most_energy, 0]

    def find(self) -> Triple:
        if not self.ends:
            return None, None, None
        return self._best() if self.case is Case.BEST else self._worst()

    def _exact(self, doubled_time: int | None, energy: int, edges: list[int]) -> tuple[Figure, Figure]:
        witness = self.tell(edges, None, doubled_time)
        doubled_time = doubled_time or 0
        is_attained = doubled_time % 2 == 0
        ticks = (doubled_time + (self.case is Case.WORST)) // 2
        explanation = "" if is_attained else _APPROACHED
        time = Figure(ticks * self.integers.tick, is_attained=is_attained, explanation=explanation, witness=witness)
        return time, Figure(energy * self.integers.quantum, witness=witness)

    def _best(self) -> Triple:
        time, energy_at_time = self._shortest(is_timed=True)
        if energy_at_time is not None and energy_at_time.value == 0:
            return time, energy_at_time, energy_at_time
        return time, energy_at_time, self._shortest(is_timed=False)[1]

    def _shortest(self, is_timed: bool) -> tuple[Figure | None, Figure | None]:
        """Each is None if the unexplored part of the graph might better it."""
        integers = self.integers
        path: kernel.ShortestPath = integers.engine.ShortestPath(
            self.graph, self.least_energy, self.ends, is_timed, integers.infinity
        )
        totals = path.totals(path.end)
        beyond = totals if path.frontier < 0 else path.totals(path.frontier)
        if beyond[0] < totals[0]:
            return None, None
        time, energy = self._exact(totals[0] if is_timed else None, totals[1], path.edges())
        return time, energy if beyond >= totals else None

    def _worst(self) -> Triple:
        components = self.integers.engine.Components(self.graph, [True] * len(self.most_energy))
        energy = self._longest(components, is_timed=False)[1]
        time, energy_at_time = self._longest(components, is_timed=True)
        return time, energy if time is not None and time.is_unbounded else energy_at_time, energy

    def _longest(self, components: kernel.Components, is_timed: bool) -> tuple[Figure | None, Figure | None]:
        """An unfinished graph can show that a figure is unbounded, and nothing else."""
        integers = self.integers
        path: kernel.LongestPath = integers.engine.LongestPath(
            components, self.most_energy, self.ends, is_timed, integers.infinity
        )
        totals = path.totals()
        assert totals is not None
        if totals[0] == integers.infinity:
            return self._unbounded(path, Dimension.TIME), None
        if not self.is_complete and (is_timed or totals[1] < integers.infinity):
            return None, None
        doubled_time, most = totals
        time, energy = self._exact(doubled_time if is_timed else None, most, path.edges(False)[0])
        return time, self._unbounded(path, Dimension.ENERGY) if totals[1] == integers.infinity else energy

    def _unbounded(self, path: kernel.LongestPath, dimension: Dimension) -> Figure:
        prefix, cycle = path.edges(True)
        run = self.graph.labels(prefix + cycle)
        figure = Figure(is_unbounded=True, witness=self.tell(prefix + cycle, len(prefix) if cycle else None, None))
        if cycle:
            steps = wording.steps(self.net, run[len(prefix) :])
            costs = (self._pass_cost(cycle, what) for what in _COSTS)
            return replace(figure, explanation=wording.unbounded_loop(self.net, steps, *costs))
        costs_of = self._amounts(prefix, dimension)
        step = self.net.transitions[run[costs_of.index(self.integers.infinity)]]
        return replace(figure, explanation=wording.unbounded_step(step, dimension))

    def _amounts(self, edges: list[int], dimension: Dimension) -> list[int]:
        if dimension is Dimension.TIME:
            return [self.graph.weight[edge] for edge in edges]
        return [self.most_energy[label] for label in self.graph.labels(edges)]

    def _pass_cost(self, cycle: list[int], dimension: Dimension) -> Fraction | None:
        amounts = self._amounts(cycle, dimension)
        unit = self.integers.tick if dimension is Dimension.TIME else self.integers.quantum
        return None if self.integers.infinity in amounts else sum(amounts) * unit
