"""The properties that one state-class graph shows, finished or not. None stands for what it leaves open."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.exploration import Exploration
from sysml2etpn.analysis.perpetual import cannot_deadlock
from sysml2etpn.analysis.results import Verdict, Witness
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.analysis.wording import Fate
from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.net.etpn import PlaceKind

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

_MOST_LOOPS = 5


class Survey:
    """`is_fair` says that the reduction puts no transition off for ever. Otherwise only dead classes are trusted to
    have no way out."""

    def __init__(self, found: Exploration, is_fair: bool, witnesses: Witnesses) -> None:
        self.found, self.witnesses = found, witnesses
        self.net, self.explorer, self.graph = found.integers.net, found.explorer, found.explorer.graph
        self.is_complete = found.stop is None
        self.components = found.components()
        self.recurrence: kernel.Recurrence = found.integers.engine.Recurrence(
            self.components, self.explorer.markings.store.size
        )
        self.dead: list[int] = self.explorer.dead.values()
        self.bottoms = sorted(self.recurrence.bottoms.values()) if is_fair else self.dead
        self.has_cycle = any(self.recurrence.recurs.values())

    def takes_from(self, places: set[int]) -> bool:
        """Whether a transition that fires takes tokens from one of these places."""
        fired = compress(self.net.transitions, self.recurrence.fires.values())
        return any(place in places for transition in fired for place, _ in transition.inputs)

    def _run_to(self, node: int) -> Witness:
        return self.witnesses.of(self.graph.run_to(node))

    def _yes(self) -> Verdict | None:
        """That something stays reachable is proved if every run ends, or if no clock runs beside anything else."""
        if not self.is_complete:
            return None
        return Verdict(True, on_class_graph=self.has_cycle and bool(self.explorer.markings.overlaps))

    def _fate(self, bottom: int) -> str:
        """What becomes of a run that enters this bottom component."""
        net, tokens = self.net, self.found.tokens(bottom)
        if bottom not in self.dead:
            return wording.fate(net, Fate.GOES_ON, tokens)
        return wording.fate(net, Fate.ENDS if not net.is_bare and net.is_end(list(tokens)) else Fate.STOPS, tokens)

    def deadlock_free(self) -> Verdict | None:
        net = self.net
        for node in self.dead:
            tokens = self.found.tokens(node)
            is_run = all(net.places[place].kind is not PlaceKind.OVERRUN for place in tokens)
            if is_run and (net.is_bare or not net.is_end(list(tokens))):
                explanation = f"It can reach a state in which nothing can go on: {wording.waiting(net, tokens)}."
                if net.is_bare:
                    explanation += " A bare net does not say where it ends, so every dead marking counts as a deadlock."
                return Verdict(False, explanation, self._run_to(node))
        return Verdict(True) if self.is_complete or cannot_deadlock(net) else None

    def bounded(self) -> Verdict | None:
        growth = self.found.growth
        if growth is not None:
            return Verdict(False, self.found.reason(), self.witnesses.of(growth.run, cycle=growth.cycle))
        return Verdict(True) if self.is_complete else None

    def safe(self) -> Verdict | None:
        node = self.explorer.unsafe
        if node < 0:
            return Verdict(True) if self.is_complete else None
        place, count = max(self.found.tokens(node).items(), key=lambda item: item[1])
        return Verdict(False, wording.crowd(self.net, self.net.places[place], count), self._run_to(node))

    @cached_property
    def _elements(self) -> list[list[int]]:
        """The transitions that liveness is about, with the variants of one drawn element together."""
        variants = defaultdict(list)
        for index, transition in enumerate(self.net.transitions):
            origin = transition.origin
            if not wording.is_bookkeeping(transition):
                variants[(origin.label, origin.role) if origin else index].append(index)
        return list(variants.values())

    def _failing(self, has_level: list[bool] | list[int]) -> list[list[int]]:
        return [element for element in self._elements if not any(map(has_level.__getitem__, element))]

    @cached_property
    def _mortal(self) -> list[list[int]]:
        """The elements that can lose every chance to fire."""
        if self.dead or not self.bottoms:
            return self._elements if self.dead else []
        return self._failing([count == len(self.bottoms) for count in self.recurrence.bottoms_firing.values()])

    def liveness(self) -> str | None:
        if not self.is_complete:
            return None
        if self._failing(self.recurrence.fires.values()):
            return "L0"
        return "L1" if self._failing(self.recurrence.recurs.values()) else "L3" if self._mortal else "L4"

    def live(self) -> Verdict | None:
        if not self._mortal:
            return self._yes()
        never = self._failing(self.recurrence.fires.values()) if self.is_complete else []
        first = (never or self._mortal)[0][0]
        bottom = next(node for node in self.dead or self.bottoms if not self.recurrence.holds(node, -1, first))
        if never:
            explanation = f"{wording.quoted(self.net.transitions[element[0]] for element in never)} can never happen."
        else:
            lost = "nothing happens" if self.dead else f"'{wording.name(self.net.transitions[first])}' never happens"
            explanation = f"It can {self._fate(bottom)}, and then {lost} again."
        return Verdict(False, explanation, self._run_to(bottom))

    @cached_property
    def _point_of_no_return(self) -> int | None:
        """A bottom component without the initial marking."""
        return next((node for node in self.dead + self.bottoms if not self.recurrence.holds(node, 0)), None)

    def reversible(self) -> Verdict | None:
        bottom = self._point_of_no_return
        if bottom is None:
            return self._yes()
        explanation = f"It can {self._fate(bottom)}, and never return to {wording.start(self.net)}."
        return Verdict(False, explanation, self._run_to(bottom))

    def home_state(self) -> Verdict | None:
        if len(self.bottoms) < 2 or (not self.dead and self.recurrence.has_common_marking()):
            return self._yes()
        first = (self.dead or self.bottoms)[0]
        marking = self.graph.marking[first]
        other = next(node for node in self.dead + self.bottoms if not self.recurrence.holds(node, marking))
        return Verdict(False, wording.no_home(self.net, self._fate(first), self._fate(other)), self._run_to(other))

    def may_have_skipped_initial(self) -> bool:
        """Whether a "no" to reversible may be due to the reduction, which skips markings that last no time."""
        bottom = self._point_of_no_return
        if bottom is None or self.dead or not self.explorer.pruned or not self.explorer.markings.is_urgent(0):
            return False
        refilled = {place for transition in self.net.transitions for place, _ in transition.outputs}
        tokens = self.found.tokens(bottom)
        return all(p in refilled or tokens.get(p) == count for p, count in self.found.integers.initial.items())

    def may_have_skipped_home(self) -> bool:
        """The same for a "no" to a home state."""
        is_no = len(self.bottoms) > 1 and not self.recurrence.has_common_marking()
        return is_no and not self.dead and self.explorer.pruned > 0

    def instant_loops(self) -> list[Diagnostic]:
        """A warning for each of the first few loops of [0,0] transitions."""
        is_instant = [upper == 0 for upper in self.found.integers.upper]
        if not any(one and other for one, other in zip(is_instant, self.recurrence.recurs.values(), strict=True)):
            return []
        components = self.found.components(is_instant)
        loops: dict[str, Diagnostic] = {}
        for source, edge in components.back_edges(4 * _MOST_LOOPS):
            run, cycle = self.found.lasso(components, source, edge)
            loop = wording.instant_loop(self.net, run[cycle:])
            loops.setdefault(loop.message, loop)
        return list(loops.values())[:_MOST_LOOPS]
