"""Deadlock, liveness, reversibility, home state, boundedness and safeness, on the plain state-class graph."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sysml2etpn.analysis.fairness import explore_fairly
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import PROPERTIES, Properties, Verdict
from sysml2etpn.analysis.starvation import can_leave_every_instant
from sysml2etpn.analysis.verdicts import Survey
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.diagnostics import listing
from sysml2etpn.net.etpn import Net

_CONFIRMING_CLASSES = 30_000
_BRANCHING = ("live", "reversible", "home_state")


def judge(net: Net, limits: Limits, reduce: bool = True) -> Properties:
    """`net.loops` is not read. With `reduce`, independent [0,0] transitions are explored in one order only."""
    with limits.running() as limits:
        return _Judge(IntegerNet(net), limits).properties(reduce)


class _Judge:
    def __init__(self, integers: IntegerNet, limits: Limits) -> None:
        self.integers, self.limits = integers, limits
        self.witnesses = Witnesses(integers)
        self.classes = 0
        self.ceilings: dict[int, int] = {}

    def properties(self, reduce: bool) -> Properties:
        survey = self._survey(self.limits, reduce)
        verdicts: dict[str, Verdict | None] = {name: getattr(survey, name)() for name in PROPERTIES}
        if survey.found.growth is not None:
            survey = self._without_piles(survey, verdicts, reduce)
        liveness, diagnostics = survey.liveness(), survey.instant_loops()

        if survey.explorer.pruned:
            can_starve = bool(diagnostics) and self.integers.tables.top_priority > 0
            can_starve = can_starve and not can_leave_every_instant(self.integers.net)
            survey = self._confirm(survey, verdicts, can_starve)
            live = verdicts["live"]
            if liveness == "L4" and (live is None or not live.holds):
                liveness = None if live is None else "L3"
        open_ones = [name.replace("_", " ") for name, verdict in verdicts.items() if verdict is None]
        if open_ones or liveness is None:
            diagnostics.append(survey.found.diagnostic(listing(open_ones) or "the level of liveness"))
        decided = {name: verdict or Verdict(None, survey.found.reason()) for name, verdict in verdicts.items()}
        return Properties(**decided, liveness=liveness, classes=self.classes, diagnostics=tuple(diagnostics))

    def _without_piles(self, survey: Survey, verdicts: dict[str, Verdict | None], reduce: bool) -> Survey:
        """Stops counting the tokens that pile up, which is exact for as long as no firing takes any of them."""
        piles: set[int] = set()
        while (growth := survey.found.growth) is not None:
            idle = {place for place in growth.places if not survey.takes_from({place})}
            if not idle:
                break
            exact, self.ceilings = self.ceilings, self.integers.ceilings(piles | idle)
            capped = self._survey(self.limits, reduce)
            if capped.takes_from(piles | idle):
                self.ceilings = exact
                break
            survey, piles = capped, piles | idle
            for name in ("deadlock_free", "live"):
                verdicts[name] = verdicts[name] or getattr(survey, name)()
        if piles and (survey.is_complete or piles & self.integers.ceilings().keys()):
            # Those tokens never leave, so no marking stays reachable.
            verdicts["reversible"] = verdicts["home_state"] = verdicts["bounded"]
        return survey

    def _survey(self, limits: Limits, reduce: bool) -> Survey:
        markings = partial(self.integers.markings, ceilings=self.ceilings)
        found, is_fair, classes = explore_fairly(self.integers, markings, reduce, limits, "properties", only_traps=True)
        self.classes += classes
        return Survey(found, is_fair, self.witnesses)

    def _confirm(self, survey: Survey, verdicts: dict[str, Verdict | None], can_starve: bool) -> Survey:
        """Asks the unreduced graph what the reduced one may have missed, and corrects `verdicts`.

        Two things must be settled: it has more markings that last no time, which can turn a "no" into a "yes"; and in
        it a zero-time loop may outrank a transition for ever (`can_starve`), which can turn a "yes" into a "no".
        Its narrower classes can also refute a "yes" that is not proved anyway; that is tried while it is small.
        """
        yeses = {name: verdict for name in _BRANCHING if (verdict := verdicts[name]) and verdict.holds}
        doubts = {"reversible": survey.may_have_skipped_initial(), "home_state": survey.may_have_skipped_home()}
        doubtful = [name for name, is_in_doubt in doubts.items() if is_in_doubt and not self.ceilings]
        doubtful += yeses if can_starve else []
        if not doubtful and not any(verdict.on_class_graph for verdict in yeses.values()):
            return survey
        small = replace(self.limits, max_classes=min(self.limits.max_classes, _CONFIRMING_CLASSES))
        whole = self._survey(self.limits if doubtful else small, False)
        for name in {*doubtful, *yeses}:
            verdicts[name] = getattr(whole, name)() or (None if name in doubtful else verdicts[name])
        return survey if whole.is_complete or not doubtful else whole
