"""Answers to queries. Each rests on one run, or on there being none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.crowding import crowded_loop
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.predicates import Form, Query, deadlock, marked, negation
from sysml2etpn.analysis.results import Witness
from sysml2etpn.analysis.run import is_counted
from sysml2etpn.analysis.searches import Ending, Finding, Searches
from sysml2etpn.analysis.solve import find_properties, refused
from sysml2etpn.analysis.uncut import Uncut
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.net.etpn import Net, PlaceKind

_CLASSES_BESIDE_FOLDS = 20_000


@dataclass(frozen=True)
class Answer:
    holds: bool | None  # None: undecided
    witness: Witness | None = None
    ending: Ending | None = None  # of the witness
    tokens: Mapping[int, int] = field(default_factory=dict)  # at its end
    since: int = 0  # how many of its firings lead to where a premise holds
    instant_loop: str = ""  # the steps of a loop that takes no time, and that is taken to be left in the end
    reason: str = ""  # why it is undecided
    diagnostics: tuple[Diagnostic, ...] = ()


class Queries:
    """The queries on one net, which share what they can. `limits` must be running.

    Counting a loop's passes can only take runs away. So the passes are counted only if a search without that finds
    a run which depends on them.
    """

    def __init__(self, net: Net, limits: Limits, reduce: bool = True) -> None:
        self.net, self._limits, self._reduce = net, limits, reduce
        self._bounded = {index for loop in net.loops if is_counted(loop) for index in (*loop.back, *loop.exits)}
        self._searches: dict[bool, tuple[Uncut, Searches]] = {}

    @property
    def classes(self) -> int:
        return sum(searches.classes for _, searches in self._searches.values())

    def answer(self, query: Query) -> Answer:
        predicate, opposite = query.predicate, negation(query.predicate)
        if query == Query(Form.ALWAYS, negation(deadlock(self.net))) and self._folds_without_deadlock():
            return Answer(True)
        match query.form:
            case Form.POSSIBLY:
                return self._decide(lambda searches: searches.reach(predicate), is_sought=True)
            case Form.ALWAYS:
                return self._decide(lambda searches: searches.reach(opposite), is_sought=False)
            case Form.POSSIBLY_ALWAYS:
                return self._decide(lambda searches: searches.stay(predicate, None), is_sought=True)
            case _:
                return self._decide(lambda searches: searches.stay(opposite, query.premise), is_sought=False)

    @cached_property
    def faultless(self) -> Answer:
        """Whether no queue can overflow, and no variable leave its range."""
        faults = [index for index, place in enumerate(self.net.places) if place.kind is PlaceKind.FAULT]
        if not faults:
            return Answer(True)
        return self._decide(lambda searches: searches.reach(marked(faults), skips_halfway=False), is_sought=False)

    def _folds_without_deadlock(self) -> bool:
        """A single diagram's properties are often found from its structure, however wide it is."""
        if not self._reduce or self.net.is_bare or self.net.observables:
            return False
        small = replace(self._limits, max_classes=min(self._limits.max_classes, _CLASSES_BESIDE_FOLDS))
        return bool(find_properties(self.net, small).deadlock_free.holds)

    def _decide(self, search: Callable[[Searches], Finding], is_sought: bool) -> Answer:
        uncut, searches = self._searching(keeps_bounds=False)
        found = search(searches)
        is_settled = self._bounded.isdisjoint(found.run.transitions) if found.run else found == Finding()
        if self._bounded and not is_settled:
            uncut, searches = self._searching(keeps_bounds=True)
            found = search(searches)
            if not found.unfinished and self._crowding:
                return self._crowding
        if found.unfinished:
            return Answer(None, reason=found.unfinished.reason(), diagnostics=(found.unfinished.diagnostic("a query"),))
        if found.run is None:
            return Answer(not is_sought, instant_loop=wording.steps(uncut.net, found.instant_loop or ()))
        run = found.run
        witness = uncut.retold(Witnesses(searches.integers).of(run.transitions, run.cycle is not None, run.cycle))
        since = sum(index < len(uncut.sources) for index in run.transitions[: run.since])
        holds = None if run.ending is Ending.IS_UNDEFINED else is_sought
        return Answer(holds, witness, run.ending, self._tokens_after(witness), since)

    def _searching(self, keeps_bounds: bool) -> tuple[Uncut, Searches]:
        if keeps_bounds not in self._searches:
            uncut = Uncut(self.net, keeps_bounds)
            self._searches[keeps_bounds] = uncut, Searches(uncut, self._limits, self._reduce)
        return self._searches[keeps_bounds]

    @cached_property
    def _crowding(self) -> Answer | None:
        loop = crowded_loop(self.net, self._searching(keeps_bounds=True)[0].net, self._limits)
        if loop is None:
            return None
        figures = refused(loop, 0, "The query is")
        return Answer(None, reason=figures.wcet.explanation, diagnostics=figures.diagnostics)

    def _tokens_after(self, witness: Witness) -> dict[int, int]:
        tokens = Counter({index: place.tokens for index, place in enumerate(self.net.places)})
        for firing in witness.firings:
            tokens.subtract(dict(firing.transition.inputs))
            tokens.update(dict(firing.transition.outputs))
        return dict(+tokens)
