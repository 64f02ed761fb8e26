"""Time and energy bounds: shortest paths in the best-case graph, and longest paths in the worst-case graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.exploration import Case, Exploration, explore
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.perpetual import never_stops
from sysml2etpn.analysis.results import Figure, Figures
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.net.etpn import Net, PlaceKind
from sysml2etpn.units import Dimension

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

_APPROACHED = "Open bounds let runs come as close to this time as they like, but none attains it."
_COSTS = (Dimension.TIME, Dimension.ENERGY)


@dataclass(frozen=True, slots=True)
class _Extremes:
    """The figures of one case."""

    time: Figure
    energy_at_time: Figure
    energy: Figure
    classes: int
    diagnostic: Diagnostic | None
    has_no_run: bool = False


def measure(net: Net, limits: Limits, reduce: bool = True) -> Figures:
    """The figures over the runs that end. `net.loops` is not read: the arcs are taken as they are.

    With `reduce`, independent [0,0] transitions are explored in one order only.
    """
    with limits.running() as limits:
        best, worst = _both_cases(IntegerNet(net), limits, reduce)
    classes = best.classes + worst.classes
    if best.has_no_run or worst.has_no_run:
        best = worst = best if best.has_no_run else worst
    diagnostic = worst.diagnostic or best.diagnostic
    return Figures(
        bcet=best.time,
        wcet=worst.time,
        ecbc=best.energy_at_time,
        ecwc=worst.energy_at_time,
        energy_min=best.energy,
        energy_max=worst.energy,
        classes=classes,
        diagnostics=() if diagnostic is None else (diagnostic,),
    )


def _both_cases(integers: IntegerNet, limits: Limits, reduce: bool) -> tuple[_Extremes, _Extremes]:
    def solver(case: Case) -> Callable[[], _Extremes]:
        def solve() -> _Extremes:
            try:
                return _Runs(integers, limits, reduce, case).extremes()
            except OverflowError:
                return _Runs(IntegerNet(integers.net, is_wide=True), limits, reduce, case).extremes()

        return solve

    best, worst = solver(Case.BEST), solver(Case.WORST)
    return limits.together(best, worst) if integers.is_compiled else (best(), worst())


class _Runs:
    """The runs of a net, in the graph that is anchored for one case."""

    def __init__(self, integers: IntegerNet, limits: Limits, reduce: bool, case: Case) -> None:
        self.integers, self.net, self.case = integers, integers.net, case
        markings = integers.markings(reduce, integers.ceilings())
        self.found: Exploration = explore(integers, markings, limits, f"{case.name.lower()} case", case)
        explorer = self.found.explorer
        self.graph = explorer.graph
        self.ends = {
            node: explorer.is_attained(node)
            for node in explorer.dead.values()
            if self.net.is_end(list(self.found.tokens(node)))
        }
        self.witnesses = Witnesses(integers)

    def extremes(self) -> _Extremes:
        found = self.found
        if not self.ends and (found.stop is None or never_stops(self.net)):
            absent = self._no_run()
            return _Extremes(absent, absent, absent, found.classes, None, has_no_run=True)
        search = self._best if self.case is Case.BEST else self._worst
        figures = search() if self.ends else (None, None, None)
        diagnostic = found.diagnostic("figures") if None in figures else None
        time, at_time, energy = (figure or Figure(is_undecided=True, explanation=found.reason()) for figure in figures)
        return _Extremes(time, at_time, energy, found.classes, diagnostic)

    def _exact(self, doubled_time: int, energy: int, edges: list[int]) -> tuple[Figure, Figure]:
        witness = self.witnesses.of(self.graph.labels(edges), self.case is Case.WORST)
        is_attained = doubled_time % 2 == 0
        ticks = (doubled_time + (self.case is Case.WORST)) // 2
        explanation = "" if is_attained else _APPROACHED
        time = Figure(ticks * self.integers.tick, is_attained=is_attained, explanation=explanation, witness=witness)
        return time, Figure(energy * self.integers.quantum, witness=witness)

    def _best(self) -> tuple[Figure | None, Figure | None, Figure | None]:
        time, energy_at_time = self._shortest(is_timed=True)
        if energy_at_time is not None and energy_at_time.value == 0:
            return time, energy_at_time, energy_at_time
        return time, energy_at_time, self._shortest(is_timed=False)[1]

    def _shortest(self, is_timed: bool) -> tuple[Figure | None, Figure | None]:
        """Each is None if the unexplored part of the graph might better it."""
        integers = self.integers
        path: kernel.ShortestPath = integers.engine.ShortestPath(
            self.graph, integers.least_energy, self.ends, is_timed, integers.infinity
        )
        totals = path.totals(path.end)
        beyond = totals if path.frontier < 0 else path.totals(path.frontier)
        if beyond[0] < totals[0]:
            return None, None
        time, energy = self._exact(*totals, path.edges())
        return time, energy if beyond >= totals else None

    def _worst(self) -> tuple[Figure | None, Figure | None, Figure | None]:
        components = self.found.components()
        energy = self._longest(components, is_timed=False)[1]
        time, energy_at_time = self._longest(components, is_timed=True)
        return time, energy if time is not None and time.is_unbounded else energy_at_time, energy

    def _longest(self, components: kernel.Components, is_timed: bool) -> tuple[Figure | None, Figure | None]:
        """An unfinished graph can show that a figure is unbounded, and nothing else."""
        integers = self.integers
        path: kernel.LongestPath = integers.engine.LongestPath(
            components, integers.most_energy, self.ends, is_timed, integers.infinity
        )
        totals = path.totals()
        assert totals is not None
        if totals[0] == integers.infinity:
            return self._unbounded(path, Dimension.TIME), None
        if self.found.stop is not None and (is_timed or totals[1] < integers.infinity):
            return None, None
        time, energy = self._exact(*totals, path.edges(False)[0])
        return time, self._unbounded(path, Dimension.ENERGY) if totals[1] == integers.infinity else energy

    def _unbounded(self, path: kernel.LongestPath, dimension: Dimension) -> Figure:
        prefix, cycle = path.edges(True)
        run = self.graph.labels(prefix + cycle)
        figure = Figure(is_unbounded=True, witness=self.witnesses.of(run, True, len(prefix) if cycle else None))
        if cycle:
            steps = wording.steps(self.net, run[len(prefix) :])
            costs = " and ".join(filter(None, (self._pass_cost(cycle, what) for what in _COSTS)))
            return replace(figure, explanation=f"Nothing bounds the loop through {steps}: one pass takes {costs}.")
        costs_of = self._amounts(prefix, dimension)
        step = self.net.transitions[run[costs_of.index(self.integers.infinity)]]
        return replace(figure, explanation=f"'{wording.name(step)}' has no upper bound on its {dimension}.")

    def _amounts(self, edges: list[int], dimension: Dimension) -> list[int]:
        if dimension is Dimension.TIME:
            return [self.graph.weight[edge] for edge in edges]
        return [self.integers.most_energy[label] for label in self.graph.labels(edges)]

    def _pass_cost(self, cycle: list[int], dimension: Dimension) -> str:
        amounts = self._amounts(cycle, dimension)
        if self.integers.infinity in amounts:
            return f"any amount of {dimension}"
        unit = self.integers.tick if dimension is Dimension.TIME else self.integers.quantum
        if not any(amounts):
            return "no time" if dimension is Dimension.TIME else ""
        return f"up to {wording.quantity(self.net, sum(amounts) * unit, dimension)}"

    def _no_run(self) -> Figure:
        net, found = self.net, self.found
        overruns = []
        for node in found.explorer.dead.values():
            tokens = found.tokens(node)
            broken = [net.places[place] for place in tokens if net.places[place].kind is PlaceKind.OVERRUN]
            if not broken:
                explanation = f"No run ends. It can deadlock: {wording.waiting(net, tokens)}."
                return Figure(explanation=explanation, witness=self.witnesses.of(self.graph.run_to(node)))
            overruns += broken
        if overruns:
            return Figure(explanation=f"No run ends without breaking the bound on {wording.quoted(overruns)}.")
        components = found.components()
        if back := components.back_edges(1):
            run, cycle = found.lasso(components, *back[0])
        elif found.growth is not None:
            run, cycle = found.growth.run, found.growth.cycle
        else:
            return Figure(explanation="No run ends: some transition is always enabled.")
        explanation = f"No run ends: it goes on for ever, as in the loop through {wording.steps(net, run[cycle:])}."
        return Figure(explanation=explanation, witness=self.witnesses.of(run, cycle=cycle))
