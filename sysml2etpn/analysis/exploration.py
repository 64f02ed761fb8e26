"""Builds one state-class graph within the limits, and says why it is unfinished if it is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from math import isqrt
from typing import TYPE_CHECKING

from sysml2etpn import engine
from sysml2etpn.analysis import wording
from sysml2etpn.analysis.growth import Growth, GrowthFinder
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits, Stop
from sysml2etpn.diagnostics import Diagnostic, Located, Position, warning
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.units import decimal

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

# Slices of work between two looks at the limits: they start small, so that growth is seen early, and end near 20 ms.
_FIRST_SLICE = 400
_COMPILED_SLICE = 4_000_000
_PLAIN_SLICE = 40_000
_MOST_EDGES = 1 << 30  # the engine numbers edges, classes and the fields of links in 32 bits
_WALK_BYTES = 48  # for each class, what components and paths will need
_BOUND_BYTES = 64  # for each bound of the domain at hand, in all its working copies
_CLASSES_AFTER_GROWTH = 3000  # an infinite graph is explored this much further, for its deadlocks and short runs
_SEARCH_AFTER_GROWTH = 100_000  # and this much if something is sought in it


class Case(IntEnum):
    """Which dates the classes are anchored to."""

    PLAIN = 0
    BEST = -1
    WORST = 1


@dataclass(frozen=True, slots=True)
class Exploration:
    integers: IntegerNet
    explorer: kernel.Explorer
    limits: Limits
    stop: Stop | None
    growth: Growth | None

    @property
    def classes(self) -> int:
        return self.explorer.classes.size

    def tokens(self, node: int) -> dict[int, int]:
        """The marked places of a class."""
        return self.tokens_of(self.explorer.graph.marking[node])

    def tokens_of(self, marking: int) -> dict[int, int]:
        changes = self.explorer.markings.changes(marking)
        return {place: count for place, count in (self.integers.initial | changes).items() if count}

    def components(self, allowed: list[bool] | None = None, only_pruned: bool = False) -> kernel.Components:
        allowed = [True] * len(self.integers.upper) if allowed is None else allowed
        components: kernel.Components = self.integers.engine.Components(self.explorer.graph, allowed, only_pruned)
        return components

    def lasso(self, components: kernel.Components, source: int, edge: int) -> tuple[list[int], int]:
        """A run that reaches the edge and goes round a cycle through it, and the index where that cycle starts."""
        graph = self.explorer.graph
        router: kernel.Router = self.integers.engine.Router(components)
        head = graph.target[edge]
        prefix = graph.run_to(head)
        return prefix + graph.labels([*router.route(head, source), edge]), len(prefix)

    def reason(self) -> str:
        """Why the graph is unfinished."""
        limits = self.limits
        if self.growth is not None:
            return wording.pile(self.integers.net, self.growth.places, self.growth.run[self.growth.cycle :])
        if self.stop is Stop.CLASSES:
            return f"The analysis stopped at its limit of {limits.max_classes:,} state classes."
        if self.stop is Stop.MEMORY:
            return (
                f"The analysis stopped at its memory limit of {decimal(Fraction(limits.max_memory, 1 << 20), 4)} MiB."
            )
        if self.stop is Stop.TIME:
            return f"The analysis stopped at its time limit of {limits.timeout:g} s."
        return "The analysis was interrupted."

    def diagnostic(self, subject: str) -> Diagnostic:
        """For an unfinished graph, which leaves `subject` undecided."""
        assert self.stop is not None
        if self.growth is not None:
            at = wording.location(self.integers.net.places[self.growth.places[0]])
            remedy = "Make the loop wait for the flows that it starts, with a join, or bound it."
            return warning(Stop.GROWTH.value, at, f"{self.reason()} That leaves {subject} undecided.", remedy)
        at, cause, advice = self._likely_cause()
        options = {Stop.CLASSES: "--max-classes", Stop.MEMORY: "--max-memory", Stop.TIME: "--timeout"}
        remedy = f"Raise {options[self.stop]}" if self.stop in options else "Let it run for longer"
        remedy += f", or {advice}."
        if not engine.is_compiled():
            remedy += f" The engine is running uncompiled and much more slowly, since {engine.why_uncompiled()}."
        message = f"{self.reason()} That leaves {subject} undecided, after {self.classes:,} classes. {cause}"
        return warning(self.stop.value, at, message.strip(), remedy)

    def _likely_cause(self) -> tuple[Located, str, str]:
        explorer, net = self.explorer, self.integers.net
        newest = self.tokens(self.classes - 1)
        gains = {
            place: count - net.places[place].tokens
            for tokens in (newest, self.tokens(explorer.highest))
            for place, count in tokens.items()
        }
        fullest = max(gains, key=gains.__getitem__, default=None)
        if fullest is not None and gains[fullest] > max(3, explorer.width):
            place = net.places[fullest]
            if place.kind is PlaceKind.MEMORY:
                cause = f"'{wording.name(place)}' has counted to {gains[fullest]:,} so far."
                return wording.location(place), cause, "lower that bound"
            cause = f"'{wording.name(place)}' keeps growing: it has gained {gains[fullest]:,} tokens so far."
            return wording.location(place), cause, "bound the loop that fills it"
        if explorer.width < 2:
            return Position(label=net.name), "", "analyse a part of the behavior"
        moves = explorer.markings.moves_of(explorer.widest)
        cause = f"Up to {explorer.width} transitions are enabled side by side, at {wording.steps(net, moves)}."
        fork = max(net.transitions, key=lambda t: sum(net.places[p].kind is PlaceKind.FLOW for p, _ in t.outputs))
        branches = sum(net.places[place].kind is PlaceKind.FLOW for place, _ in fork.outputs)
        if branches > 1:
            cause += f" The widest fork is '{wording.name(fork)}', with {branches} branches."
        at = wording.location(fork if branches > 1 else net.transitions[moves[0]])
        return at, cause, "let fewer steps run in parallel, or round their times to a coarser unit"


def explore(
    integers: IntegerNet,
    markings: kernel.Markings,
    limits: Limits,
    phase: str,
    case: Case = Case.PLAIN,
    keeps_edges: bool = True,
    *,
    until: Callable[[kernel.Explorer], bool] | None = None,
    skips_included: bool = False,
) -> Exploration:
    """`limits` must be running. Even if they have expired, a first small slice is explored.

    `until` is asked after each slice. If it says yes, the graph is left as it is, with no `stop`.
    """
    most_clocks = isqrt(min(max(limits.max_memory, 1 << 20), 1 << 36) // _BOUND_BYTES)
    explorer: kernel.Explorer = integers.engine.Explorer(markings, int(case), keeps_edges, most_clocks, skips_included)
    finder = GrowthFinder(integers, explorer)
    effort, most_effort = _FIRST_SLICE, _COMPILED_SLICE if integers.is_compiled else _PLAIN_SLICE
    most_classes = min(limits.max_classes, _MOST_EDGES)
    further = _CLASSES_AFTER_GROWTH * keeps_edges if until is None else _SEARCH_AFTER_GROWTH
    growth = stop = None
    searched = 0
    while stop is None:
        explorer.advance(effort, most_classes)
        if (until is not None and until(explorer)) or explorer.is_complete():
            break
        size = explorer.classes.size
        memory = explorer.footprint() + _WALK_BYTES * size * keeps_edges
        stop = limits.check(phase, size, memory)
        longest = max(explorer.edges * keeps_edges, markings.links.size, markings.records.size, size)
        if explorer.is_too_wide or longest > _MOST_EDGES:
            stop = Stop.MEMORY
        if growth is None and (size >= 2 * searched or stop is not None):
            growth, searched = finder.find(), size
            if growth is not None:
                most_classes = min(most_classes, size + further - 1)
        if growth is not None and stop is None and size > most_classes:
            stop = Stop.GROWTH
        effort = min(2 * effort, most_effort)
    return Exploration(integers, explorer, limits, stop, growth)
