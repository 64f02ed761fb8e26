"""Folding as much as is right. What turns out to be wrongly folded is frozen, and the net is folded again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sysml2etpn.analysis.reductions.blocks import Step, TooLargeError, Way, steps_of
from sysml2etpn.analysis.reductions.extremes import Extremes
from sysml2etpn.analysis.reductions.folding import fold
from sysml2etpn.analysis.reductions.setting import Setting
from sysml2etpn.analysis.reductions.spreads import Durations
from sysml2etpn.analysis.reductions.workbench import Move, Workbench
from sysml2etpn.net.etpn import Net

_MOST_ROUNDS = 8


@dataclass(frozen=True, slots=True)
class Plan:
    setting: Setting
    raced: dict[Move, list[Way]]  # the moves that a race depends on, with every duration that they can have


class Planner:
    """Plans for the figures. Raises TooLargeError where folding does not pay."""

    for_figures = True

    def __init__(self, net: Net) -> None:
        self.net, self.extremes = net, Extremes()
        self.frozen: set[int] = set()

    def plan(self) -> Plan:
        if any(transition.priority > 0 for transition in self.net.transitions):
            raise TooLargeError  # it goes before a [0,0] step but not before a delay, and a fold would blur the two
        for _ in range(_MOST_ROUNDS):
            if plan := self._attempt():
                return plan
        raise TooLargeError

    def _attempt(self) -> Plan | None:
        """None if it had to freeze more."""
        count = len(self.frozen)
        bench = Workbench(self.net, self.frozen, self.for_figures)
        self.fold(bench)
        if bench.fixed and not bench.spinners and all(isinstance(move.part, Step) for move in bench.free_moves()):
            raise TooLargeError
        self.frozen.update(self._unconfirmed(bench))
        if len(self.frozen) > count:
            return None
        setting = Setting(bench, self.lefts)
        self.frozen.update(setting.wrongly_free())
        if len(self.frozen) > count:
            return None
        raced = setting.before(self.races(setting))
        durations = self._durations(raced) if len(self.frozen) == count else {}
        return Plan(setting, durations) if len(self.frozen) == count and len(durations) == len(raced) else None

    def _unconfirmed(self, bench: Workbench) -> list[int]:
        """The guided rivals that no sweep has taken in."""
        shared = {places[0] for places in bench.guided.values() if bench.takers[places[0]]}
        transitions = self.net.transitions if shared else ()
        return [index for index, t in enumerate(transitions) if any(place in shared for place, _ in t.inputs)]

    def fold(self, bench: Workbench) -> None:
        fold(bench)

    def lefts(self, move: Move) -> Iterable[int]:
        return move.left

    def races(self, setting: Setting) -> list[int]:
        return setting.racing()

    def _durations(self, moves: set[Move]) -> dict[Move, list[Way]]:
        durations, raced = Durations(), {}
        takers: Counter[int] = Counter()
        for move in moves:
            try:
                raced[move] = durations.of(move.part)
            except TooLargeError:
                # Without its choices, it falls into stretches that have one interval each.
                transitions = self.net.transitions
                takers = takers or Counter(place for transition in transitions for place, _ in transition.inputs)
                self.frozen.update(i for i in steps_of(move.part) if takers[transitions[i].inputs[0][0]] > 1)
        return raced
