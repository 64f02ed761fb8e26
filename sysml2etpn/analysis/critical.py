"""The critical path of a run, and the slack of the steps that are not on it."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from fractions import Fraction
from math import lcm

from sysml2etpn.analysis.results import Firing, Witness
from sysml2etpn.net.etpn import Arcs, Loop, Net, PlaceKind, Role

_MOST_WORK = 3_000_000  # arcs to visit, for the steps whose slack takes a search of its own
_START = -1


def critical_path(witness: Witness) -> list[Firing]:
    """The chain of firings that ends last, in which each had to wait for the one before."""
    firings = witness.firings
    touches: dict[int, list[int]] = defaultdict(list)  # by place: the firings that take from it or give to it
    for index, firing in enumerate(firings):
        for place, _ in (*firing.transition.inputs, *firing.transition.outputs):
            touches[place].append(index)

    def cause(index: int, arcs: Arcs) -> int:
        """The last firing at these places that had ended when this one was enabled."""
        found = -1
        for place, _ in arcs:
            at = bisect_left(touches[place], index)
            while at and firings[touches[place][at - 1]].end > firings[index].start:
                at -= 1
            found = max(found, touches[place][at - 1] if at else -1)
        return found

    path, index = [], len(firings) - 1
    while index >= 0:
        path.append(firing := firings[index])
        needed = cause(index, firing.transition.inputs + firing.transition.reads)
        is_explained = needed >= 0 and firings[needed].end == firing.start
        index = needed if is_explained else max(needed, cause(index, firing.transition.inhibitors))
    return path[::-1]


def slack(net: Net, wcet: Fraction) -> dict[str, Fraction] | None:
    """How much longer than its greatest time each step may take, at every pass, before the WCET grows.

    The net must have no race and no deadlock. Its WCET is then the longest path through it, since the worst choice
    and the slowest branch are both maxima. None if that does not come to `wcet`, or would take too long.
    """
    paths = _Paths(net)
    longest = paths.longest()
    if longest is None or Fraction(longest, paths.scale) != wcet:
        return None
    before, after = paths.dates, paths.remaining()
    steps: dict[str, list[int]] = defaultdict(list)
    for index, transition in enumerate(net.transitions):
        origin = transition.origin
        if origin is not None and origin.role is Role.WORK and paths.node(index) in before:
            steps[origin.label].append(paths.node(index))
    found: dict[str, Fraction] = {}
    work = 0
    for label, nodes in steps.items():
        spare: int | Fraction = min(longest - before[node] - after[node] for node in nodes)
        if spare and (len(nodes) > 1 or not paths.looped.isdisjoint(nodes)):
            if (work := work + 4 * paths.size) > _MOST_WORK:
                return None
            spare = _repeated_slack(paths, nodes, longest, spare)
        found[label] = Fraction(spare, paths.scale)
    return found


def _repeated_slack(paths: _Paths, nodes: list[int], longest: int | Fraction, spare: int | Fraction) -> int | Fraction:
    """The longest path is convex in the step's overrun, so secants from above reach the point where it starts to grow."""
    above, high = 2 * spare, paths.longest(nodes, 2 * spare)
    while (low := paths.longest(nodes, spare)) != longest and low is not None and high is not None:
        above, high, spare = spare, low, spare - Fraction((low - longest) * (above - spare), high - low)
    return spare


class _Paths:
    """The net as an acyclic graph: edges back are left out, and a loop's further passes are charged to its head."""

    def __init__(self, net: Net) -> None:
        self._first = len(net.places)
        self.scale = lcm(*{t.time.high.denominator for t in net.transitions if t.time.high is not None})
        self._time: defaultdict[int, int | Fraction] = defaultdict(int)
        self._next: dict[int, list[int]] = defaultdict(list)
        self._loops: dict[int, list[Loop]] = defaultdict(list)
        backs = {(index, loop.head) for loop in net.loops for index in loop.back}
        flows = [place.kind is not PlaceKind.MEMORY for place in net.places]
        self._next[_START] = [index for index, place in enumerate(net.places) if place.tokens and flows[index]]
        for index, transition in enumerate(net.transitions):
            node = self.node(index)
            if high := transition.time.high:
                self._time[node] = high.numerator * (self.scale // high.denominator)
            for place, _ in transition.inputs:
                if flows[place]:
                    self._next[place].append(node)
            self._next[node] = [p for p, _ in transition.outputs if flows[p] and (index, p) not in backs]
        for loop in net.loops:
            if not loop.is_endless:
                self._loops[loop.head].append(loop)
        # A pass that goes back is not the last, so a path may not end there.
        self._dead_ends = {self.node(index) for loop in net.loops if not loop.is_endless for index in loop.back}
        bodies = [loop.body for loops in self._loops.values() for loop in loops]
        self.looped = {node for body in bodies for place in body for node in self._next[place]}
        self._order = self._topological_order()
        self._rank = {node: rank for rank, node in enumerate(self._order)}
        self.size = len(self._order) + 2 * sum(map(len, bodies))
        self.dates: dict[int, int | Fraction] = {}
        self._weight: dict[int, int | Fraction] = self._time

    def node(self, transition: int) -> int:
        return self._first + transition

    def _topological_order(self) -> list[int]:
        waiting: dict[int, int] = defaultdict(int)
        seen = [_START]
        for node in seen:
            for successor in self._next[node]:
                if not waiting[successor]:
                    seen.append(successor)
                waiting[successor] += 1
        order = [_START]
        for node in order:
            for successor in self._next[node]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    order.append(successor)
        return order if len(order) == len(seen) else []

    def longest(self, slowed: list[int] | None = None, overrun: int | Fraction = 0) -> int | Fraction | None:
        """The longest path, with an overrun at some nodes. None if the loops do not account for every cycle."""
        if not self._order:
            return None
        weight = self._time.copy()
        for node in slowed or ():
            weight[node] += overrun
        for head in sorted(self._loops.keys() & self._rank.keys(), key=self._rank.__getitem__, reverse=True):
            self._charge_passes(head, weight)
        dates = self._dates(self._order, weight)
        if slowed is None:
            self.dates, self._weight = dates, weight
        return max(dates[node] for node in self._order if not self._next[node] and node not in self._dead_ends)

    def _charge_passes(self, head: int, weight: dict[int, int | Fraction]) -> None:
        for body in sorted({loop.body for loop in self._loops[head]}, key=len):
            nodes = {node for place in body for node in (place, *self._next[place]) if node in self._rank}
            dates = self._dates(sorted(nodes, key=self._rank.__getitem__), weight, head)
            for loop in self._loops[head]:
                if loop.body == body:
                    weight[head] += (loop.most or 0) * max(dates.get(self.node(index), 0) for index in loop.back)

    def _dates(
        self, order: list[int], weight: dict[int, int | Fraction], first: int = _START
    ) -> dict[int, int | Fraction]:
        dates = {first: weight[first]}
        for node in order:
            if (date := dates.get(node)) is not None:
                for successor in self._next[node]:
                    if dates.get(successor, -1) < date + weight[successor]:
                        dates[successor] = date + weight[successor]
        return dates

    def remaining(self) -> dict[int, int | Fraction]:
        """For each node, no more than the longest way from after it to the end."""
        after: dict[int, int | Fraction] = {}
        for node in reversed(self._order):
            ways = [after[successor] + self._weight[successor] for successor in self._next[node]]
            after[node] = max(ways) if ways else -self.dates[node] if node in self._dead_ends else 0
        return after
