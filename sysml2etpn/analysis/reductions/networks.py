"""The courses through a network that matter, found stage by stage.

A label holds the dates at which the stages ahead have been woken, and the energy so far. Since dates only add up and
wait for each other, a label that is no better than another in any of them can be dropped. Knowing how much time can
still come makes that bite: a date that cannot be on the critical path is levelled, so only the energy is compared.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import inf
from operator import le
from typing import Any

from sysml2etpn.analysis.reductions.blocks import END, Course, Edge, Network, Part, Rest, Ticks, TooLargeError, Way

_MOST_COMPARISONS = 4_000_000  # of labels, in one search
_PRUNE_EVERY = 16  # stages

_Trail = tuple[Any, Edge, Way | None] | None  # a linked list, from the last stage back
_Label = tuple[dict[int, Ticks], Ticks, _Trail]
_Option = tuple[Way, Ticks, Ticks]  # with the time and the energy that it is taken at
_Options = list[list[tuple[Edge, Sequence[_Option]]]]  # by stage and edge


def course(taken: Sequence[tuple[Edge, Way | None]]) -> Course:
    parts: list[Way] = []
    links: list[tuple[int, tuple[int, ...]]] = []
    for stage, (edge, way) in enumerate(taken):
        if way is not None:
            parts.append(way)
            links.append((stage, edge.wakes))
        if edge.left:
            parts.append(Rest(edge.left))
            links.append((stage, ()))
    return Course(parts, links)


def by_energy(network: Network, way_of: Callable[[Part], Way], energy_of: Callable[[Way], Ticks]) -> Way:
    """The course with the smallest sum."""
    found: dict[int, tuple[Ticks, _Trail]] = {0: (0, None)}
    for edges in network.stages:
        following: dict[int, tuple[Ticks, _Trail]] = {}
        for edge in edges:
            energy, trail = found[edge.source]
            way = None if edge.part is None else way_of(edge.part)
            energy += energy_of(way) if way else 0
            if edge.target not in following or energy < following[edge.target][0]:
                following[edge.target] = energy, (trail, edge, way)
        found = following
    ((_, trail),) = found.values()
    return _course_of(trail)


def quickest(network: Network, ways_of: Callable[[Part], Sequence[Way]]) -> Way:
    search = _Search(network, ways_of, is_slow=False)
    floor, gap = search.least[0], 0  # type: Ticks, Ticks
    while not (labels := search.within(floor, floor + gap)):
        gap, floor = 2 * gap + search.nearest_miss - floor, search.nearest_miss
    return _course_of(min(labels, key=lambda label: (max(label[0].values()), label[1]))[2])


def in_time(network: Network, ways_of: Callable[[Part], Sequence[Way]], floor: Ticks, deadline: Ticks) -> list[Way]:
    """The courses that trade time from `floor` to `deadline` against energy."""
    labels = _Search(network, ways_of, is_slow=False).within(floor, deadline)
    return [_course_of(label[2]) for label in labels]


def slowest(network: Network, ways_of: Callable[[Part], Sequence[Way]]) -> Way:
    """Of the slowest courses, the hungriest."""
    search = _Search(network, ways_of, is_slow=True)
    labels = search.reaching(search.most[0]) or search.reaching(0)
    return _course_of(max(labels, key=lambda label: (max(label[0].values()), label[1]))[2])


def courses(
    network: Network, ways_of: Callable[[Part], Sequence[Way]], keep: Callable[[list[tuple[int, ...]]], list[int]]
) -> list[Way]:
    """Every course, but `keep` picks among those that meet by what they have left behind; instant ones come first."""
    found: dict[int, list[tuple[bool, tuple[int, ...], _Trail]]] = {0: [(False, (), None)]}
    for edges in network.stages:
        following: dict[int, list[tuple[bool, tuple[int, ...], _Trail]]] = {}
        for edge in edges:
            for way in (None,) if edge.part is None else ways_of(edge.part):
                more, is_timed = (edge.left + way.left, way.high > 0) if way else (edge.left, False)
                labels = following.setdefault(edge.target, [])
                for was_timed, left, trail in found[edge.source]:
                    labels.append((was_timed or is_timed, left + more, (trail, edge, way)))
        for marking, labels in following.items():
            if len(labels) > 1:
                labels.sort(key=lambda label: label[0])
                following[marking] = [labels[at] for at in keep([left for _, left, _ in labels])]
        found = following
    return [_course_of(trail) for labels in found.values() for _, _, trail in labels]


def _course_of(trail: _Trail) -> Course:
    taken = []
    while trail is not None:
        trail, edge, way = trail
        taken.append((edge, way))
    return course(taken[::-1])


class _Search:
    def __init__(self, network: Network, ways_of: Callable[[Part], Sequence[Way]], is_slow: bool) -> None:
        def options(edge: Edge) -> Sequence[_Option]:
            ways = () if edge.part is None else ways_of(edge.part)
            return [(way, way.high, way.most) if is_slow else (way, way.low, way.least) for way in ways]

        self.is_slow, self.comparisons = is_slow, 0
        self.nearest_miss: Ticks = inf
        self.stages: _Options = [[(edge, options(edge)) for edge in edges] for edges in network.stages]
        # From the start of each stage to the end of it all. The last entry serves END.
        least: list[Ticks] = [0] * (len(self.stages) + 1)
        most = least.copy()
        stranding = {stage for edges in network.stages for edge in edges for stage in edge.strands}
        for stage in reversed(range(len(self.stages))):
            low, high = inf, 0  # type: Ticks, Ticks
            for edge, ways in self.stages[stage]:
                soon = late = 0  # type: Ticks
                for woken in edge.wakes:
                    soon = least[woken] if least[woken] > soon else soon
                    late = most[woken] if most[woken] > late else late
                for _, time, _ in ways:
                    low = time + soon if time + soon < low else low
                    high = time + late if time + late > high else high
            least[stage], most[stage] = 0 if stage in stranding or low == inf else low, high
        self.least, self.most = least, most

    def within(self, floor: Ticks, deadline: Ticks) -> list[_Label]:
        """No course is quicker than `floor`."""
        least, most = self.least, self.most
        self.nearest_miss = inf

        def level(date: Ticks, stage: int) -> Ticks | None:
            if date + least[stage] > deadline:
                self.nearest_miss = min(self.nearest_miss, date + least[stage])
                return None
            return date if date + most[stage] >= floor else floor - most[stage]

        return self._run(level, lambda _: True)

    def reaching(self, goal: Ticks) -> list[_Label]:
        most = self.most

        def can_reach(label: _Label) -> bool:
            return any(date + most[stage] >= goal for stage, date in label[0].items())

        labels = self._run(lambda date, stage: date if date + most[stage] >= goal else 0, can_reach)
        return list(filter(can_reach, labels))

    def _run(self, level: Callable[[Ticks, int], Ticks | None], is_alive: Callable[[_Label], bool]) -> list[_Label]:
        found: dict[int, list[_Label]] = {0: [({0: 0}, 0, None)]}
        for stage, edges in enumerate(self.stages):
            following: dict[int, list[_Label]] = {}
            for edge, ways in edges:
                labels = following.setdefault(edge.target, [])
                for before, spent, trail in found.get(edge.source, ()):
                    if not ways:
                        labels.append((_skipping(before, stage), spent, (trail, edge, None)))
                    for way, time, energy in ways:
                        dates = before.copy()
                        end = dates.pop(stage) + time
                        for woken in edge.wakes:
                            date = level(end, woken)
                            if date is None:
                                break
                            if date >= dates.get(woken, 0):
                                dates[woken] = date
                        else:
                            labels.append((dates, spent + energy, (trail, edge, way)))
            is_due = len(edges) > len(following) or stage % _PRUNE_EVERY == 0 or stage == len(self.stages) - 1
            for marking, labels in following.items():
                if len(labels) > 1 and (is_due or len(labels) > len(found.get(marking, ()))):
                    following[marking] = list(self._undominated(list(filter(is_alive, labels))))
            found = following
        return [label for labels in found.values() for label in labels]

    def _undominated(self, labels: list[_Label]) -> Iterator[_Label]:
        sign = -1 if self.is_slow else 1
        stages = list({stage for label in labels for stage in label[0]})
        rows = [(sign * energy, *[sign * dates.get(stage, 0) for stage in stages]) for dates, energy, _ in labels]
        kept: list[tuple[Ticks, ...]] = []
        for at in sorted(range(len(rows)), key=rows.__getitem__):
            row = rows[at]
            self.comparisons += len(kept) + _PRUNE_EVERY
            if self.comparisons > _MOST_COMPARISONS:
                raise TooLargeError
            if not any(all(map(le, other, row)) for other in reversed(kept)):
                kept.append(row)
                yield labels[at]


def _skipping(dates: dict[int, Ticks], stage: int) -> dict[int, Ticks]:
    if stage not in dates:
        return dates
    dates = dates.copy()
    dates[END] = max(dates.pop(stage), dates.get(END, 0))
    return dates
