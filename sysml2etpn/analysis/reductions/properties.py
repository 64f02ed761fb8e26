"""The properties of a net, judged on its residue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.analysis.reductions.blocks import (
    Repetition,
    Step,
    TooLargeError,
    outer_loops,
    pieces_of,
    steps_of,
)
from sysml2etpn.analysis.reductions.folding import copy_tail, fold, is_tail
from sysml2etpn.analysis.reductions.naming import name_moves
from sysml2etpn.analysis.reductions.plan import Planner
from sysml2etpn.analysis.reductions.residue import BOOKKEEPING, Residue
from sysml2etpn.analysis.reductions.retelling import retold
from sysml2etpn.analysis.reductions.setting import Setting
from sysml2etpn.analysis.reductions.spinners import set_spinners_aside
from sysml2etpn.analysis.reductions.spreads import Endings
from sysml2etpn.analysis.reductions.unfolding import Unfolder
from sysml2etpn.analysis.reductions.workbench import Move, Workbench
from sysml2etpn.analysis.results import PROPERTIES, Properties, Verdict
from sysml2etpn.diagnostics import Diagnostic, Position, warning
from sysml2etpn.net.etpn import Net, Origin

_MOST_LOOPS = 5
_CROWD = 4  # flows
_HOME_CLASSES = 300_000  # of the whole net, where only it can tell whether there is a home state
_IN_STEP = "It depends on how endless loops with exact times keep in step, and they have too many states together."


def folded_properties(net: Net, limits: Limits) -> Properties:
    """Raises TooLargeError where folding does not pay."""
    for thins_crowds in (True, False):
        planner = _Planner(replace(net, loops=()), thins_crowds)
        plan = planner.plan()
        setting, bench = plan.setting, plan.setting.bench
        ways = {move: plan.raced.get(move) or planner.endings.of(move.part) for move in setting.free}
        residue = Residue(setting, ways, planner.origins.__getitem__)
        found = judge(residue.net, limits)
        if not (planner.has_thinned and found.safe.holds):
            break

    def fires(inputs: tuple[int, ...]) -> bool:
        if found.liveness not in ("L0", None):
            return True
        only = Residue(setting, ways, lambda move: [Origin("") if move.inputs == inputs else BOOKKEEPING])
        kept = (t if t.origin == Origin("") else replace(t, origin=BOOKKEEPING) for t in only.net.transitions)
        return judge(replace(only.net, transitions=tuple(kept)), limits).liveness != "L0"

    laps = {head: planner.extremes.of(lap.part).slowest for head, lap in bench.spinners.items()}
    unfolder = Unfolder(residue, net.transitions, laps)
    verdicts: dict[str, Verdict] = {name: getattr(found, name) for name in PROPERTIES}
    for name, verdict in verdicts.items():
        if planner.is_race_free:  # what can happen next then never depends on the clocks
            verdict = verdicts[name] = replace(verdict, on_class_graph=False)
        if verdict.witness is not None:
            whole = unfolder.witness(verdict.witness, is_dear=False)
            explanation = retold(verdict.explanation, residue.net, verdict.witness, net, whole)
            verdicts[name] = replace(verdict, explanation=explanation, witness=whole)
    loops = islice(_instant_loops(setting, planner.endings), _MOST_LOOPS)
    diagnostics = [*dict.fromkeys(diagnostic for inputs, diagnostic in loops if fires(inputs)), *found.diagnostics]
    if found.home_state.holds and planner.may_be_out_of_step(setting):
        verdicts["home_state"] = judge(
            net, replace(limits, max_classes=min(limits.max_classes, _HOME_CLASSES))
        ).home_state
        if verdicts["home_state"].holds is None:
            verdicts["home_state"] = Verdict(None, _IN_STEP)
            diagnostics.append(warning("class-limit", Position(label=net.name), f"Home state is undecided. {_IN_STEP}"))
    return Properties(**verdicts, liveness=found.liveness, classes=found.classes, diagnostics=tuple(diagnostics))


class _Planner(Planner):
    for_figures = False

    def __init__(self, net: Net, thins_crowds: bool) -> None:
        super().__init__(net)
        self.endings, self.thins_crowds, self.has_thinned = Endings(net), thins_crowds, False
        self.origins: dict[Move, list[Origin]] = {}
        self.rigid, self.are_in_step, self.is_race_free = 0, True, False

    def fold(self, bench: Workbench) -> None:
        fold(bench)
        self.rigid, self.are_in_step = set_spinners_aside(bench, self.extremes)
        self.has_thinned = self.thins_crowds and self._thin_crowds(bench)
        if bench.spinners or self.has_thinned:
            fold(bench)

    def _thin_crowds(self, bench: Workbench) -> bool:
        """Where many flows end in one place, only `safe` depends on when. Two that can meet there settle it, so all
        but the likeliest two are made to end on their own. If those never meet, that proves nothing."""
        crowded = [p for p, givers in enumerate(bench.givers) if len(givers) > _CROWD and is_tail(bench, p)]
        crowded = [p for p in crowded if len({giver.inputs for giver in bench.givers[p]}) > _CROWD]
        for place in crowded:
            lows = {giver: self.extremes.of(giver.part).quickest.low for giver in bench.givers[place]}
            pairs = (pair for pair in pairwise(sorted(lows, key=lows.__getitem__)) if pair[0].inputs != pair[1].inputs)
            nearest = min(pairs, key=lambda pair: lows[pair[1]] - lows[pair[0]])
            copy_tail(bench, place, [giver for giver in lows if giver not in nearest])
        return bool(crowded)

    def lefts(self, move: Move) -> Iterable[int]:
        most: Counter[int] = Counter()
        for way in self.endings.of(move.part) if move.left else ():
            most |= Counter(way.left)
        return most.elements()

    def races(self, setting: Setting) -> list[int]:
        """Which markings come back depends on the timing of flows that go round side by side, so those stay whole."""
        bench, free = setting.bench, setting.free
        beside = setting.concurrency.beside
        for head, lap in bench.spinners.items():
            if head in beside.get(head, ()):
                self.frozen.update(steps_of(lap.part))
        instant = setting.on_cycles(lambda number: self._can_be_instant(setting, number))
        if instant and (bench.spinners or not all(map(setting.runs_alone, instant))):
            raise TooLargeError  # such a loop can keep time from passing for the others
        given = {place for shape in setting.shapes for place in shape.outputs if bench.tokens[place]}
        returning = [
            n for n, move in enumerate(free) if not given.isdisjoint(move.inputs) and not setting.runs_alone(n)
        ]
        races = [*returning, *setting.on_cycles(lambda number: not setting.runs_alone(number))]
        folded = (free[n].part for n in races if n < len(free) and not isinstance(free[n].part, Step))
        self.frozen.update(index for part in folded for index in steps_of(part))
        self.origins, only_loops = name_moves(setting)
        self.frozen.update(only_loops)
        races += (n for n, move in enumerate(free) if move.inputs[0] in beside.get(move.inputs[0], ()))  # tails
        races += setting.racing()
        self.is_race_free = not races
        return races

    def _can_be_instant(self, setting: Setting, number: int) -> bool:
        if number in setting.kept:
            return setting.kept[number].is_immediate
        return self.endings.of(setting.free[number].part)[0].high == 0

    def may_be_out_of_step(self, setting: Setting) -> bool:
        if self.rigid and setting.on_cycles(lambda _: True):
            return True
        return self.rigid > 1 and not self.are_in_step


def _instant_loops(setting: Setting, endings: Endings) -> Iterator[tuple[tuple[int, ...], Diagnostic]]:
    """Those that have been folded away, each with the inputs of its move. The engine finds the others."""
    net, concurrency = setting.bench.net, setting.concurrency
    laps = [((head,), Repetition(lap.part, 0, None)) for head, lap in setting.bench.spinners.items()]
    for inputs, part in (*laps, *((move.inputs, move.part) for move in setting.free)):
        if not concurrency.are_together(inputs):
            continue
        loops = (piece for loop in outer_loops([part]) for piece in pieces_of(loop) if isinstance(piece, Repetition))
        for once in dict.fromkeys(loop.parts[0] for loop in loops):
            if (way := endings.of(once)[0]).high == 0:
                yield inputs, wording.instant_loop(net, list(steps_of(way)))
