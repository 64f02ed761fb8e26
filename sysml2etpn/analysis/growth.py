"""Proof that a net is unbounded: a firing sequence that can repeat for ever, and adds tokens each time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, starmap
from typing import TYPE_CHECKING

from sysml2etpn.analysis.integers import IntegerNet

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

_SHARE = 8  # each ancestor gets that part of the steps


@dataclass(frozen=True, slots=True)
class Growth:
    run: list[int]
    cycle: int  # the run repeats from this index on
    places: list[int]


class GrowthFinder:
    """The sequence must come back to the same firing domain with no fewer tokens anywhere. Where there are more, there
    must have been, all the way, as many as any arc asks about: then more of them enable and disable nothing."""

    def __init__(self, integers: IntegerNet, explorer: kernel.Explorer) -> None:
        self.integers = integers
        self.explorer = explorer

    def find(self) -> Growth | None:
        """Looks back from the fullest class and from the newest, for a small share of the time that they took.

        Those may lie on a last stretch that cannot repeat, so their ancestors are tried too, ever further apart.
        """
        explorer = self.explorer
        if explorer.height < 2:
            return None
        size = explorer.classes.size
        steps = 2000 + size // 64
        lasts = (explorer.highest, size - 1)
        tries = chain(
            ((last, steps) for last in lasts),
            ((ancestor, steps // _SHARE) for last in lasts for ancestor in self._ancestors(last, steps)),
        )
        return next(filter(None, starmap(self._ending_at, tries)), None)

    def _ancestors(self, node: int, steps: int) -> Iterator[int]:
        wanted = 1
        for distance in range(1, steps):
            node = self.explorer.graph.parent[node]
            if node == 0:
                return
            if distance == wanted:
                wanted += 1 + wanted // 2
                yield node

    def _ending_at(self, last: int, steps: int) -> Growth | None:
        graph, markings, net = self.explorer.graph, self.explorer.markings, self.integers.net
        final = self.integers.initial | markings.changes(graph.marking[last])
        bounds = self.explorer.bounds(last)
        gained: dict[int, int] = {}  # from `node` to `last`; no zeros
        fewest: dict[int, int] = {}
        losing = 0
        node = last
        for length in range(1, steps):
            if node == 0:
                break
            transition = net.transitions[graph.entry[node]]
            node = graph.parent[node]
            for sign, arcs in ((1, transition.outputs), (-1, transition.inputs)):
                for place, weight in arcs:
                    if markings.ceiling[place] < self.integers.infinity:
                        continue
                    before = gained.pop(place, 0)
                    after = before + sign * weight
                    losing += (after < 0) - (before < 0)
                    if after:
                        gained[place] = after
                    tokens = final.get(place, 0) - max(before, after)
                    fewest[place] = min(fewest.get(place, tokens), tokens)
            if losing or not gained or any(fewest[place] < self.integers.asked[place] for place in gained):
                continue
            if self.explorer.bounds(node) == bounds:
                run = graph.run_to(last)
                return Growth(run, len(run) - length, sorted(gained))
        return None
