"""Which places can hold tokens at the same time, judged pair by pair from the arcs alone.

Time and priorities are left out, so two places that are said to be apart really are. A place that is beside itself
may hold two tokens. (The relation is that of Kovalyov and Esparza, with read and inhibitor arcs added.)
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sysml2etpn.analysis.reductions.blocks import TooLargeError
from sysml2etpn.net.etpn import Transition

_MOST_WORK = 6_000_000  # members of sets that are looked at: about a second at worst


class Shape(NamedTuple):
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]  # a place that gets several tokens stands twice
    reads: tuple[int, ...] = ()
    inhibitors: tuple[int, ...] = ()  # those for which one token is enough

    @property
    def needs(self) -> tuple[int, ...]:
        return (*self.inputs, *(place for place in self.reads if place not in self.inputs))


def shape_of(transition: Transition) -> Shape:
    return Shape(
        tuple(place for place, _ in transition.inputs),
        tuple(place for place, weight in transition.outputs for _ in range(min(weight, 2))),
        tuple(place for place, _ in transition.reads),
        tuple(place for place, weight in transition.inhibitors if weight == 1),
    )


class Concurrency:
    """Raises TooLargeError."""

    def __init__(self, tokens: Sequence[int], shapes: Sequence[Shape]) -> None:
        self.shapes, self.needs = shapes, [shape.needs for shape in shapes]
        self.beside: dict[int, set[int]] = {}  # for each place that can be marked
        self.can_fire = [False] * len(shapes)
        self.users: dict[int, list[int]] = defaultdict(list)
        for number, needs in enumerate(self.needs):
            for place in needs:
                self.users[place].append(number)
        self.sources = [number for number, needs in enumerate(self.needs) if not needs]
        self._work = 0
        marked = self._mark([p for p, count in enumerate(tokens) if count for _ in range(min(count, 2))], set())
        queue = deque(self._affected(marked))
        queued = set(queue)
        while queue:
            queued.remove(number := queue.popleft())
            if changed := self._fire(number):
                woken = self._affected(changed) - queued
                queue += woken
                queued |= woken
            if self._work > _MOST_WORK:
                raise TooLargeError

    def _affected(self, places: set[int]) -> set[int]:
        return {number for place in places for number in self.users.get(place, ())}.union(self.sources)

    def are_together(self, places: Collection[int]) -> bool:
        """Whether all these distinct places may be marked at once."""
        wanted = set(places)
        return all(place in self.beside and wanted - self.beside[place] <= {place} for place in places)

    def around(self, places: Collection[int]) -> set[int]:
        """The places that may hold a further token while all these are marked."""
        if not places:
            return set(self.beside)
        rows = sorted((self.beside.get(place, set()) for place in places), key=len)
        return rows[0].intersection(*rows[1:])

    def is_alone(self, places: Collection[int]) -> bool:
        """Whether, while these are marked, nothing can be enabled but what needs one of them."""
        around = self.around(places)
        for number in (*self.sources, *(number for place in around for number in self.users.get(place, ()))):
            is_inhibited = any(place in places for place in self.shapes[number].inhibitors)
            if self.can_fire[number] and not is_inhibited and around.issuperset(self.needs[number]):
                return False
        return True

    def _fire(self, number: int) -> set[int]:
        shape, needs = self.shapes[number], self.needs[number]
        if not self.can_fire[number]:
            self._work += len(needs)
            if any(place not in self.beside for place in needs) or not self.are_together(needs):
                return set()
            self.can_fire[number] = True
        staying = self.around(needs).union(needs[len(shape.inputs) :]).difference(shape.inhibitors)
        self._work += (len(staying) + 10) * (len(needs) + len(shape.outputs)) // 10
        return self._mark(shape.outputs, staying)

    def _mark(self, places: Sequence[int], staying: set[int]) -> set[int]:
        """The places whose rows have grown."""
        changed = {place for place in places if place not in self.beside}
        for place in changed:
            self.beside[place] = set()
        for at, place in enumerate(places):
            new = staying.union(places[:at]) - self.beside[place]
            if new:
                self.beside[place] |= new
                for other in new:
                    self.beside[other].add(place)
                changed |= new
                changed.add(place)
                self._work += 5 * len(new)
        return changed
