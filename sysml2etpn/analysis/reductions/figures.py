"""The figures of a net, measured on its residue."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import inf

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.reductions.blocks import Repeated, Step, Ticks, TooLargeError, Way, steps_of
from sysml2etpn.analysis.reductions.fronts import front
from sysml2etpn.analysis.reductions.plan import Planner
from sysml2etpn.analysis.reductions.residue import BOOKKEEPING, Residue, Standing
from sysml2etpn.analysis.reductions.retelling import retold, steps
from sysml2etpn.analysis.reductions.unfolding import Unfolder
from sysml2etpn.analysis.reductions.workbench import Move
from sysml2etpn.analysis.results import FIGURES, Figure, Figures
from sysml2etpn.analysis.run import is_counted, one_run_with_sources
from sysml2etpn.diagnostics import Position, warning
from sysml2etpn.net.etpn import Net, Origin, Transition
from sysml2etpn.units import Dimension

Measure = Callable[[Net], Figures]  # of one run, with witnesses in the transitions of the net that it is given
_BEST, _WORST = ("bcet", "ecbc", "energy_min"), ("wcet", "ecwc", "energy_max")
_TOO_MANY = "Too many ways to take the shortest time differ in their energy."


def folded_figures(net: Net, measure: Measure) -> Figures:
    """Raises TooLargeError where folding does not pay."""
    return _Measurer(net, measure).figures()


def _lapped(net: Net) -> tuple[Net, list[Transition | None]]:
    """The net with its laps cut but its bounds not yet counted, and the original of each transition."""
    endless = tuple(loop for loop in net.loops if loop.is_endless)
    lapped, sources = one_run_with_sources(replace(net, loops=endless))
    variants: dict[int, list[int]] = {}
    for index in range(len(net.transitions), len(sources)):
        variants.setdefault(sources[index], []).append(index)

    def all_of(indices: tuple[int, ...]) -> tuple[int, ...]:
        return (*indices, *(variant for index in indices for variant in variants.get(index, ())))

    loops = (replace(loop, back=all_of(loop.back), exits=all_of(loop.exits)) for loop in filter(is_counted, net.loops))
    helpers = [None] * (len(lapped.transitions) - len(sources))
    return replace(lapped, loops=tuple(loops)), [*(net.transitions[source] for source in sources), *helpers]


class _Measurer:
    def __init__(self, net: Net, measure: Measure) -> None:
        self.net, self.measure = net, measure
        self.lapped, self.originals = _lapped(net)
        planner = Planner(self.lapped)
        self.plan, self.extremes = planner.plan(), planner.extremes
        self.setting, self.bench = self.plan.setting, self.plan.setting.bench
        self.calm = [move for move in self.setting.free if move not in self.plan.raced]
        # With no race at all, each case needs only one end of every interval, which leaves few orders of firing.
        self.is_pinned = not self.setting.racing() and any(m.inputs not in self.setting.alone for m in self.calm)
        self.classes = 0

    def figures(self) -> Figures:
        try:
            fronts: dict[Move, list[Way]] | None = self._fronts(0)
        except TooLargeError:
            fronts = None
        found = self._measured(fronts or {}, _BEST if self.is_pinned else FIGURES)
        if self.is_pinned:
            worst = self._measured({}, _WORST)
            diagnostics = worst.diagnostics or found.diagnostics
            found = replace(_with(found, {name: getattr(worst, name) for name in _WORST}), diagnostics=diagnostics)
        if found.bcet.value is not None:
            found = self._with_slack(found, fronts, int(found.bcet.value * self.bench.time.per_unit))
        return replace(found, classes=self.classes)

    def _fronts(self, deadline: Ticks) -> dict[Move, list[Way]]:
        """A move that is alone has no slack."""
        fronts = {}
        for move in self.calm:
            low = self.extremes.of(move.part).quickest.low
            is_alone = move.inputs in self.setting.alone
            if not (deadline and is_alone):
                fronts[move] = front(move.part, max(low, deadline), self.extremes)
        return fronts

    def _with_slack(self, found: Figures, fronts: dict[Move, list[Way]] | None, bcet: int) -> Figures:
        """Only now is it known how slow a move beside others may be in the best case."""
        try:
            if fronts is None:
                raise TooLargeError
            wider = self._fronts(bcet) if bcet else {}
        except TooLargeError:
            diagnostic = warning("too-many-ways", Position(label=self.net.name), f"ECBC is undecided. {_TOO_MANY}")
            ecbc = Figure(is_undecided=True, explanation=_TOO_MANY)
            return replace(found, ecbc=ecbc, diagnostics=(*found.diagnostics, diagnostic))
        leanest = {move: self.extremes.of(move.part).leanest for move in wider}
        if all(_point(way) == _point(leanest[move]) for move, ways in wider.items() for way in ways[1:]):
            return found
        again = self._measured(fronts | wider, _BEST)
        return replace(found, bcet=again.bcet, ecbc=again.ecbc, diagnostics=found.diagnostics or again.diagnostics)

    def _measured(self, fronts: dict[Move, list[Way]], names: Sequence[str]) -> Figures:
        """Only the figures with these names are right."""
        ways = dict(self.plan.raced)
        for move in self.calm:
            four = self.extremes.of(move.part)
            best = [*fronts.get(move, [four.quickest]), four.leanest] if "bcet" in names else []
            worst = [four.slowest, four.hungriest] if "wcet" in names else []
            ways[move] = [*{(w.low, w.high, w.least, w.most): w for w in (*best, *worst)}.values()]

        def span(way: Way) -> tuple[Ticks, Ticks]:
            if not self.is_pinned or way.high == inf:
                return way.low, way.high
            return (way.low, way.low) if names is _BEST else (way.high, way.high)

        residue = Residue(self.setting, ways, self._origins, span)
        found = self.measure(residue.net)
        self.classes += found.classes
        unfolder = Unfolder(residue, self.originals, {})
        told = (*names, "endless") if found.endless else names
        return _with(found, {name: self._unfolded(name, getattr(found, name), unfolder) for name in told})

    def _origins(self, move: Move) -> list[Origin]:
        if move.index < 0:
            return [BOOKKEEPING]
        transition = self.lapped.transitions[move.index]
        return [transition.origin or Origin(transition.name)]

    def _unfolded(self, name: str, figure: Figure, unfolder: Unfolder) -> Figure:
        run = figure.witness
        if run is None:
            return figure
        cause = None
        if figure.is_unbounded and run.cycle is None:
            dimension = Dimension.TIME if name == "wcet" else Dimension.ENERGY
            meanings = (unfolder.residue.meanings.get(firing.transition.name) for firing in run.firings)
            cause = next(_causes((m.way for m in meanings if isinstance(m, Standing)), dimension), None)
            if cause is not None:
                figure = replace(figure, explanation=self._explanation(cause, dimension))
        whole = unfolder.witness(run, name in _WORST, cause if isinstance(cause, Repeated) else None)
        explanation = retold(figure.explanation, unfolder.residue.net, run, self.net, whole)
        return replace(figure, witness=whole, explanation=explanation)

    def _explanation(self, cause: Way, dimension: Dimension) -> str:
        transitions = self.lapped.transitions
        if isinstance(cause, Step):
            return wording.unbounded_step(transitions[cause.index], dimension)
        (once,) = cause.parts
        time = None if once.high == inf else self.bench.time.value(once.high)
        energy = None if once.most == inf else self.bench.energy.value(once.most)
        through = steps(self.net, (transitions[index] for index in steps_of(once)))
        return wording.unbounded_loop(self.net, through, time, energy)


def _with(found: Figures, figures: dict[str, Figure]) -> Figures:
    named = {name: figures.get(name) or getattr(found, name) for name in (*FIGURES, "endless")}
    return Figures(**named, classes=found.classes, diagnostics=found.diagnostics)


def _point(way: Way) -> tuple[Ticks, Ticks]:
    return way.low, way.least


def _causes(ways: Iterator[Way], dimension: Dimension) -> Iterator[Way]:
    """For each way with no bound, the innermost loop or step that has none."""

    def is_unbounded(way: Way) -> bool:
        return (way.high if dimension is Dimension.TIME else way.most) == inf

    for way in filter(is_unbounded, ways):
        while inner := next(filter(is_unbounded, way.parts), None):
            way = inner
        yield way
