"""The properties of a net, judged on its residue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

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
from sysml2etpn.analysis.reductions.folding import fold
from sysml2etpn.analysis.reductions.naming import name_moves
from sysml2etpn.analysis.reductions.plan import Planner
from sysml2etpn.analysis.reductions.residue import Residue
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
_HOME_CLASSES = 300_000  # of the whole net, where only it can tell whether there is a home state
_IN_STEP = "It depends on how endless loops with exact times keep in step, and they have too many states together."


def folded_properties(net: Net, limits: Limits) -> Properties:
    """Raises TooLargeError where folding does not pay."""
    planner = _Planner(replace(net, loops=()))
    plan = planner.plan()
    setting, bench = plan.setting, plan.setting.bench
    ways = {move: plan.raced.get(move) or planner.endings.of(move.part) for move in setting.free}
    residue = Residue(setting, ways, lambda move: planner.origins[move.inputs])
    found = judge(residue.net, limits)
    laps = {head: planner.extremes.of(lap).slowest for head, lap in bench.spinners.items()}
    unfolder = Unfolder(residue, net.transitions, laps)
    verdicts: dict[str, Verdict] = {name: getattr(found, name) for name in PROPERTIES}
    for name, verdict in verdicts.items():
        if planner.is_race_free:  # what can happen next then never depends on the clocks
            verdict = verdicts[name] = replace(verdict, on_class_graph=False)
        if verdict.witness is not None:
            whole = unfolder.witness(verdict.witness, is_dear=False)
            explanation = retold(verdict.explanation, residue.net, verdict.witness, net, whole)
            verdicts[name] = replace(verdict, explanation=explanation, witness=whole)
    diagnostics = [*[*dict.fromkeys(planner.instant_loops(setting))][:_MOST_LOOPS], *found.diagnostics]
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

    def __init__(self, net: Net) -> None:
        super().__init__(net)
        self.endings = Endings(net)
        self.origins: dict[tuple[int, ...], list[Origin]] = {}  # by the inputs of the moves that they name
        self.rigid, self.are_in_step, self.is_race_free = 0, True, False

    def fold(self, bench: Workbench) -> None:
        fold(bench)
        self.rigid, self.are_in_step = set_spinners_aside(bench, self.extremes)
        if bench.spinners:
            fold(bench)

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
                self.frozen.update(steps_of(lap))
        instant = setting.on_cycles(lambda number: self._can_be_instant(setting, number))
        if instant and (bench.spinners or not all(map(setting.runs_alone, instant))):
            raise TooLargeError  # such a loop can keep time from passing for the others
        given = {place for shape in setting.shapes for place in shape.outputs if bench.tokens[place]}
        returning = [
            n for n, move in enumerate(free) if not given.isdisjoint(move.inputs) and not setting.runs_alone(n)
        ]
        races = [*returning, *setting.on_cycles(lambda number: not setting.runs_alone(number))]
        self.freeze([free[n] for n in races if n < len(free) and not isinstance(free[n].part, Step)])
        self.origins, only_loops = name_moves(setting)
        self.frozen.update(only_loops)
        races += setting.racing()
        self.is_race_free = not races
        return races

    def _can_be_instant(self, setting: Setting, number: int) -> bool:
        if number in setting.kept:
            return setting.kept[number].is_immediate
        return self.endings.of(setting.free[number].part)[0].high == 0

    def instant_loops(self, setting: Setting) -> Iterator[Diagnostic]:
        """Those that have been folded away; the engine finds the others."""
        can_fire = setting.concurrency.can_fire
        laps = [lap for head, lap in setting.bench.spinners.items() if head in setting.concurrency.beside]
        parts = [*laps, *(move.part for number, move in enumerate(setting.free) if can_fire[number])]
        loops = (piece for loop in outer_loops(parts) for piece in pieces_of(loop) if isinstance(piece, Repetition))
        for once in dict.fromkeys((*laps, *(loop.parts[0] for loop in loops))):
            if (way := self.endings.of(once)[0]).high == 0:
                indices = list(steps_of(way))
                through = wording.steps(self.net, sorted(indices))
                message = f"The loop through {through} takes no time, so it can repeat for ever at one instant."
                at = wording.location(self.net.transitions[indices[0]])
                yield warning("zero-time-loop", at, message, "Give one of its steps a time.")

    def may_be_out_of_step(self, setting: Setting) -> bool:
        if self.rigid and setting.on_cycles(lambda _: True):
            return True
        return self.rigid > 1 and not self.are_in_step
