"""Time and energy bounds: shortest paths in the best-case graph, and longest paths in the worst-case graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.exploration import Case, Exploration, explore
from sysml2etpn.analysis.extremes import Extremes
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.perpetual import never_stops
from sysml2etpn.analysis.results import Figure, Figures, Witness
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.net.etpn import Net, PlaceKind


@dataclass(frozen=True, slots=True)
class _Extremes:
    """The figures of one case."""

    time: Figure
    energy_at_time: Figure
    energy: Figure
    classes: int
    diagnostic: Diagnostic | None
    has_no_run: bool = False
    endless: Figure | None = None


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
        endless=best.endless,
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
        figures = Extremes(self.integers, self.graph, self.ends, self.case, found.stop is None, self._witness).find()
        diagnostic = found.diagnostic("figures") if None in figures else None
        time, at_time, energy = (figure or Figure(is_undecided=True, explanation=found.reason()) for figure in figures)
        endless = self._endless() if self.case is Case.BEST and found.stop is None else None
        return _Extremes(time, at_time, energy, found.classes, diagnostic, endless=endless)

    def _endless(self) -> Figure | None:
        """A run into a cycle that has no way out. The reduction keeps every end, so the full graph has none either."""
        found, graph = self.found, self.graph
        components, engine = found.components(), self.integers.engine
        dead = set(found.explorer.dead.values())
        for node in engine.Recurrence(components, found.explorer.markings.store.size).bottoms.values():
            kinds = (self.net.places[place].kind for place in found.tokens(node))
            if node not in dead and PlaceKind.OVERRUN not in kinds:
                run, cycle = found.lasso(components, node, graph.first[node])
                return Figure(witness=self.witnesses.of(run, cycle=cycle))
        return None

    def _witness(self, edges: list[int], cycle: int | None, _length: int | None) -> Witness:
        return self.witnesses.of(self.graph.labels(edges), self.case is Case.WORST, cycle)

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
