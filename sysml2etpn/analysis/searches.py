"""The runs that queries ask for: one that reaches a goal, and one that stays among some markings for ever."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

from sysml2etpn.analysis.exploration import Exploration
from sysml2etpn.analysis.fairness import explore_fairly
from sysml2etpn.analysis.instructions import instructions
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.predicates import (
    Dead,
    Operation,
    Predicate,
    Tokens,
    conjunction,
    disjunction,
    marked,
    negation,
)
from sysml2etpn.analysis.uncut import Uncut
from sysml2etpn.analysis.visibility import changers, spoilers
from sysml2etpn.engine.conditions import UNDEFINED

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

_COMPILED_SLICE, _PLAIN_SLICE = 10_000_000, 50_000  # instructions between two looks at the limits
_GROWTH_BETWEEN_LOOKS = 8  # for an endless run, in an unfinished graph


class Ending(Enum):
    """How a run that was found goes on."""

    REACHES = auto()  # it need not
    STOPS = auto()  # nothing is enabled
    WAITS = auto()  # nothing has to fire
    LOOPS = auto()
    IS_TRAPPED = auto()  # in a loop that takes no time
    IS_UNDEFINED = auto()  # a predicate has no value where it has got to


@dataclass(frozen=True)
class Run:
    transitions: list[int]
    ending: Ending
    cycle: int | None = None
    since: int = 0  # how many firings lead to where it begins to stay


@dataclass(frozen=True)
class Finding:
    run: Run | None = None
    unfinished: Exploration | None = None  # none was found, but the search was stopped
    instant_loop: list[int] | None = None  # one that would stay for ever, if it were never left


@dataclass(frozen=True)
class _Explored:
    found: Exploration
    visible: frozenset[int] | None
    uncounted: frozenset[int]  # places with a ceiling

    def serves(self, visible: frozenset[int] | None, needs_edges: bool) -> bool:
        explorer = self.found.explorer
        shows = not explorer.pruned or (visible is not None and self.visible is not None and visible <= self.visible)
        return shows and not (needs_edges and explorer.included)


class Searches:
    """The last graph that was explored as far as it would go is kept for the next search."""

    def __init__(self, uncut: Uncut, limits: Limits, reduce: bool) -> None:
        self.net, self.limits, self.reduce = uncut.net, limits, reduce
        self.integers = IntegerNet(uncut.net)
        self.classes = 0
        self._last: _Explored | None = None
        self._is_run = negation(marked(uncut.overruns))
        self._is_halfway = conjunction(marked(uncut.net.transient), negation(Dead()))

    def reach(self, goal: Predicate, skips_halfway: bool = True) -> Finding:
        sought = conjunction(self._is_run, *[negation(self._is_halfway)] * skips_halfway, goal)
        visible = spoilers(self.net, conjunction(goal, self._is_run)) if self.reduce else None
        truths = _Truths(self, sought)

        def look(explorer: kernel.Explorer, _is_last: bool) -> Finding:
            (condition,) = truths.of(explorer)
            if (node := condition.first(explorer.graph, 1)) < 0:
                return Finding()
            is_undefined = condition.truth[explorer.graph.marking[node]] == UNDEFINED
            return Finding(Run(explorer.graph.run_to(node), Ending.IS_UNDEFINED if is_undefined else Ending.REACHES))

        return self._search(look, _counted(goal), visible, needs_edges=False)

    def stay(self, among: Predicate, start: Predicate | None) -> Finding:
        """From the initial marking or, with `start`, from any that has that too."""
        inside = conjunction(self._is_run, disjunction(self._is_halfway, among))
        sources = inside if start is None else conjunction(inside, negation(self._is_halfway), start)
        asked = conjunction(among, start or among)
        truths, looked = _Truths(self, inside, sources), [0]

        def look(explorer: kernel.Explorer, is_last: bool) -> Finding:
            size = explorer.classes.size
            if not is_last and looked[0] <= size < _GROWTH_BETWEEN_LOOKS * looked[0]:
                return Finding()
            found, looked[0] = truths.of(explorer), size
            for condition in found:
                if (node := condition.first(explorer.graph, UNDEFINED)) >= 0:
                    return Finding(Run(explorer.graph.run_to(node), Ending.IS_UNDEFINED))
            region = self.integers.engine.Region(explorer, found[0].truth, found[1].truth, start is None)
            return self._endless(explorer, region, is_last and explorer.is_complete())

        return self._search(look, _counted(asked), changers(self.net, asked) if self.reduce else None, needs_edges=True)

    def _search(
        self,
        look: Callable[[kernel.Explorer, bool], Finding],
        counted: set[int],
        visible: frozenset[int] | None,
        needs_edges: bool,
    ) -> Finding:
        last = self._last
        if last is not None and last.uncounted.isdisjoint(counted):
            if last.serves(visible, needs_edges):
                return self._conclusion(look, last.found)
            if not needs_edges and (finding := self._conclusion(look, last.found)).run:
                return finding
        if last is not None and 4 * last.found.explorer.footprint() > self.limits.max_memory:
            self._last = last = None
        counted = counted | {place for observable in self.net.observables for place, _ in observable.places}
        ceilings = {place: most for place, most in self.integers.ceilings().items() if place not in counted}
        markings = partial(self.integers.markings, ceilings=ceilings, visible=visible or ())
        early: list[Finding] = []

        def is_found(explorer: kernel.Explorer) -> bool:
            with suppress(TimeoutError):  # the exploration will stop too
                if not explorer.is_complete() and (finding := look(explorer, False)).run:
                    early.append(finding)
            return bool(early)

        skips_included = self.reduce and not needs_edges
        found, _, classes = explore_fairly(
            self.integers, markings, visible is not None, self.limits, "query", is_found, skips_included
        )
        self.classes += classes
        if early:
            return early[0]
        self._last = _Explored(found, visible, frozenset(ceilings))
        return self._conclusion(look, found)

    def _conclusion(self, look: Callable[[kernel.Explorer, bool], Finding], found: Exploration) -> Finding:
        try:
            finding = look(found.explorer, True)
        except TimeoutError:
            return Finding(unfinished=replace(found, stop=self.limits.expired()))
        return finding if finding.run or found.stop is None else Finding(unfinished=found)

    def _endless(self, explorer: kernel.Explorer, region: kernel.Region, is_whole: bool) -> Finding:
        engine, graph = self.integers.engine, region.graph
        if (node := region.rest()) >= 0:
            before, staying = region.run_to(node)
            ending = Ending.WAITS if explorer.markings.moves_of(graph.marking[node]) else Ending.STOPS
            return Finding(Run(before + staying, ending, since=len(before)))
        components: kernel.Components = engine.Components(graph, [True] * len(self.net.transitions))
        if waypoints := region.timed_loop(components):
            return Finding(self._lasso(region, components, waypoints, Ending.LOOPS))
        if not is_whole or not (back := components.back_edges(1)):
            return Finding()
        instant = engine.Components(graph, [lower == 0 for lower in self.integers.lower])
        if waypoints := engine.Traps(instant, explorer.graph, explorer.markings).waypoint():
            return Finding(self._lasso(region, instant, waypoints, Ending.IS_TRAPPED))
        spinning = self._lasso(region, components, list(back[0]), Ending.LOOPS)
        return Finding(instant_loop=spinning.transitions[spinning.cycle :])

    def _lasso(self, region: kernel.Region, components: kernel.Components, waypoints: list[int], ending: Ending) -> Run:
        router: kernel.Router = self.integers.engine.Router(components)
        node = first = waypoints[0]
        edges: list[int] = []
        for source, edge in zip(waypoints[::2], waypoints[1::2], strict=True):
            if edge not in edges:
                edges += (*router.route(node, source), edge)
                node = region.graph.target[edge]
        edges += router.route(node, first)
        before, staying = region.run_to(first)
        return Run(before + staying + region.graph.labels(edges), ending, len(before + staying), len(before))


class _Truths:
    """Predicates on the markings of whichever graph is being explored."""

    def __init__(self, searches: Searches, *predicates: Predicate) -> None:
        self._integers, self._limits = searches.integers, searches.limits
        self._codes = [instructions(predicate) for predicate in predicates]
        self._explorer: kernel.Explorer | None = None
        self._conditions: list[kernel.Condition] = []

    def of(self, explorer: kernel.Explorer) -> list[kernel.Condition]:
        """Raises TimeoutError if the limits expire first."""
        if explorer is not self._explorer:
            self._explorer = explorer
            self._conditions = [self._integers.engine.Condition(explorer.markings, code) for code in self._codes]
        for condition in self._conditions:
            while not condition.advance(_COMPILED_SLICE if self._integers.is_compiled else _PLAIN_SLICE):
                if self._limits.expired():
                    raise TimeoutError
        return self._conditions


def _counted(predicate: Predicate) -> set[int]:
    """The places of which it matters how many tokens they have, and not just whether they have any."""
    places: set[int] = set()
    pending = [predicate]
    for node in pending:
        if isinstance(node, Tokens):
            places.update(place for place, _ in node.places)
        elif isinstance(node, Operation):
            first = node.operands[0] if node.operands else None
            if not (isinstance(first, Tokens) and node == marked(place for place, _ in first.places)):
                pending += node.operands
    return places
