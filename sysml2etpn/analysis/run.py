"""What a run is: the net with its laps cut and its loop bounds counted, in plain places and weighted arcs.

A counter is two places, `left` and `done`, whose tokens add up to its size, so that plain arcs can test it either
way. A transition that depends on a counter is split into variants, of which exactly one is enabled. The variant that
would break a bound keeps the interval, so it still wins the races that it would have won, and marks an OVERRUN place.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from sysml2etpn.net.etpn import Arcs, Loop, Net, Place, PlaceKind, Role, Transition


def one_run(net: Net, cut_laps: bool = True) -> Net:
    """The net whose runs are those that the figures range over. Without `cut_laps`, endless loops go on for ever."""
    return one_run_with_sources(net, cut_laps)[0]


def one_run_with_sources(net: Net, cut_laps: bool = True) -> tuple[Net, list[int]]:
    """Also, for each transition, the index of the one in `net` that it is a variant of; the added ones come last."""
    net = net.ending_when_idle() if cut_laps else net
    if not net.loops:
        return net, list(range(len(net.transitions)))
    return _built(_Builder(net), cut_laps)


def one_random_run(net: Net, cut_laps: bool) -> tuple[Net, list[int], dict[Loop, int]]:
    """Also, by bounded loop, the place with the returns that are left. An edge back can always break its bound.

    Otherwise the chance of going back once too often would go to the ways out, or not, as the loop is drawn.
    """
    builder = _Builder(net, always_overruns=True)
    return *_built(builder, cut_laps), builder.returns


def _built(builder: _Builder, cut_laps: bool) -> tuple[Net, list[int]]:
    net = builder.net
    if cut_laps:
        for loop in net.loops:
            if loop.is_endless:
                builder.cut_lap(loop)
    for loop in net.loops:
        if is_counted(loop):
            builder.count(loop)
    return builder.finish()


def is_counted(loop: Loop) -> bool:
    return not loop.is_endless and (loop.most is not None or loop.least > 0)


def _has_several_heads(loop: Loop, net: Net) -> bool:
    """Whether flows can enter this endless loop's body at the head of another."""
    return any(
        other.is_endless and other.head != loop.head and other.head in loop.body and loop.head in other.body
        for other in net.loops
    )


@dataclass(frozen=True, slots=True)
class _Counter:
    size: int
    left: int
    done: int
    ready: Arcs  # complete unless the counter is being reset, which takes no time

    def counting(self, transition: Transition) -> Transition:
        return _with(transition, ((self.left, 1), *self.ready), ((self.done, 1), *self.ready))

    def from_count(self, count: int, transition: Transition) -> Transition:
        test = ((self.done, count), *self.ready)
        return _with(transition, test, test)

    def below(self, count: int, transition: Transition) -> Transition:
        test = ((self.left, max(0, self.size - count + 1)), *self.ready)
        return _with(transition, test, test)


class _Builder:
    def __init__(self, net: Net, always_overruns: bool = False) -> None:
        self.net, self.always_overruns = net, always_overruns
        self.returns: dict[Loop, int] = {}
        self.places = list(net.places)
        self.variants = [[transition] for transition in net.transitions]
        self.helpers: list[Transition] = []
        self.names = {place.name for place in net.places} | {transition.name for transition in net.transitions}
        self.takers: dict[int, list[int]] = defaultdict(list)
        self.givers: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(net.transitions):
            for place, _ in transition.inputs:
                self.takers[place].append(index)
            for place, _ in transition.outputs:
                self.givers[place].append(index)
        self.resets: list[tuple[Loop, set[int], _Counter, int]] = []
        self.tallies: dict[int, frozenset[int]] = {}  # places that count the tokens in a body
        self.guards = Counter(index for loop in net.loops for index in (*loop.back, *loop.exits))

    def cut_lap(self, loop: Loop) -> None:
        lap = self._place("lap", loop, kind=PlaceKind.LAP)

        def stopping(back: Transition) -> Transition:
            return replace(back, outputs=(*(arc for arc in back.outputs if arc[0] not in loop.body), (lap, 1)))

        if not _has_several_heads(loop, self.net):
            for index in loop.back:
                self.variants[index] = [stopping(back) for back in self.variants[index]]
            return
        came_in = self._counter(loop, 1, start=min(1, self.places[loop.head].tokens))
        for index in self.givers[loop.head]:
            if index in loop.back:
                self.variants[index] = [
                    variant
                    for back in self.variants[index]
                    for variant in (came_in.from_count(1, stopping(back)), came_in.below(1, back))
                ]
            elif not _touches(self.net.transitions[index].inputs, loop.body):
                self.variants[index] = [
                    variant
                    for entry in self.variants[index]
                    for variant in (came_in.counting(entry), came_in.from_count(1, entry))
                ]

    def count(self, loop: Loop) -> None:
        counter = self._counter(loop, loop.least if loop.most is None else loop.most)
        origin = replace(loop.origin, role=Role.HELPER)
        overruns: list[int] = []
        if loop.most is not None:
            self.returns[loop] = counter.left

        def overrunning(transition: Transition) -> Transition:
            if not overruns:
                overruns.append(self._place("overrun", loop, kind=PlaceKind.OVERRUN))
            return replace(transition, outputs=((overruns[0], 1),), origin=origin)

        for index in loop.back:
            backs = self.variants[index]
            self.variants[index] = [counter.counting(back) for back in backs]
            if loop.most is None:
                self.variants[index] += [counter.from_count(counter.size, back) for back in backs]
            elif (self.always_overruns and not loop.exits) or not self._has_rival(index, loop, loop.exits):
                self.variants[index] += [counter.from_count(counter.size, overrunning(back)) for back in backs]
        for index in loop.exits if loop.least else ():
            exits = self.variants[index]
            self.variants[index] = [counter.from_count(loop.least, way_out) for way_out in exits]
            if not self._has_rival(index, loop, loop.back):
                self.variants[index] += [counter.below(loop.least, overrunning(way_out)) for way_out in exits]

    def _has_rival(self, index: int, loop: Loop, opposites: tuple[int, ...]) -> bool:
        """Whether, whenever its bound forbids this transition, the flow is free to choose another at once."""
        transition = self.net.transitions[index]
        if not transition.is_immediate or not transition.inputs or (loop.most is not None and loop.least > loop.most):
            return False
        return any(
            self.guards[other] == (other in opposites)
            and _conditions(self.net.transitions[other]) == _conditions(transition)
            for other in self.takers[transition.inputs[0][0]]
        )

    def _counter(self, loop: Loop, size: int, start: int = 0) -> _Counter:
        """A counter that is set back, in no time, after each transition that takes a flow out of the loop."""
        left, done = self._place("left", loop, size - start), self._place("done", loop, start)
        takers = {index for place in loop.body for index in self.takers[place]}
        leaving = {index for index in takers if any(self._leaves(variant, loop) for variant in self.variants[index])}
        if not size or not leaving:
            return _Counter(size, left, done, ())
        # With a token for each, one flow that leaves does not restart the clock of another.
        spare = 1 if all(self.net.transitions[index].is_immediate for index in leaving) else len(leaving)
        ready, reset = self._place("ready", loop, spare), self._place("reset", loop)
        priority = max(0, *(self.net.transitions[index].priority for index in takers))
        for name, inputs, outputs in (
            ("t_uncount", ((reset, 1), (done, 1)), ((reset, 1), (left, 1))),
            ("t_reset", ((reset, 1), (left, size)), ((ready, 1), (left, size))),
        ):
            name = self._name(f"{name}_{self.places[loop.head].name}")
            origin = replace(loop.origin, role=Role.HELPER)
            self.helpers.append(Transition(name, inputs, outputs, priority=priority, origin=origin))
        counter = _Counter(size, left, done, ((ready, spare),))
        self.resets.append((loop, leaving, counter, reset))
        return counter

    def _place(self, prefix: str, loop: Loop, tokens: int = 0, kind: PlaceKind = PlaceKind.MEMORY) -> int:
        name = self._name(f"{prefix}_{self.places[loop.head].name}")
        self.places.append(Place(name, tokens, kind, replace(loop.origin, role=Role.HELPER)))
        return len(self.places) - 1

    def _name(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self.names:
            number += 1
            name = f"{wanted}_{number}"
        self.names.add(name)
        return name

    def _leaves(self, transition: Transition, loop: Loop) -> bool:
        return _touches(transition.inputs, loop.body) and not any(
            place in loop.body or self.places[place].kind is PlaceKind.OVERRUN for place, _ in transition.outputs
        )

    def _reset_by_each(self, loop: Loop, leaving: set[int], counter: _Counter, reset: int) -> None:
        def split(variant: Transition, is_whole: bool) -> list[Transition]:
            if not self._leaves(variant, loop):
                return [variant]
            resetting = _resetting(variant, counter.ready[0][0], reset)
            if not (is_whole and variant.is_immediate) or _touches(variant.inputs, {counter.left, counter.done}):
                return [resetting]
            # With nothing to reset, loops that are skipped one after another leave no resets to interleave.
            one, every = ((counter.done, 1),), ((counter.left, counter.size),)
            return [_with(resetting, one, one), _with(variant, every, every)]

        for index in leaving:
            variants = self.variants[index]  # split at most once, or leaving n loops would take 2^n transitions
            self.variants[index] = [new for variant in variants for new in split(variant, len(variants) == 1)]

    def _reset_by_last(self, loop: Loop, ready: int, reset: int) -> None:
        """A timeout that leads back cuts a step of the body while the loop goes on, so only the last token resets."""
        inside = self._place("inside", loop, sum(self.places[place].tokens for place in loop.body))
        inner = {tally for tally, body in self.tallies.items() if body <= loop.body}
        self.tallies[inside] = loop.body

        def tallied(transition: Transition) -> list[Transition]:
            taken, given = (
                sum(weight for place, weight in arcs if place in loop.body)
                for arcs in (transition.inputs, transition.outputs)
            )
            counted = _with(transition, ((inside, max(0, taken - given)),), ((inside, max(0, given - taken)),))
            if not self._leaves(transition, loop):
                return [counted]
            if _touches(transition.outputs, inner):
                return [counted]  # this variant needs a further token in a loop within
            last = _resetting(counted, ready, reset)
            if not transition.is_immediate:
                return [last]
            one = ((inside, 1),)
            return [replace(last, inhibitors=(*last.inhibitors, (inside, taken + 1))), _with(counted, one, one)]

        for index in {index for place in loop.body for index in (*self.takers[place], *self.givers[place])}:
            self.variants[index] = [split for variant in self.variants[index] for split in tallied(variant)]

    def finish(self) -> tuple[Net, list[int]]:
        for loop, leaving, counter, reset in sorted(self.resets, key=lambda entry: len(entry[0].body)):
            if any(self.net.transitions[index].reads for index in leaving):
                self._reset_by_last(loop, counter.ready[0][0], reset)
            else:
                self._reset_by_each(loop, leaving, counter, reset)
        transitions = [variants[0] for variants in self.variants]
        sources = list(range(len(transitions)))
        copies = [[index] for index in sources]
        for index, variants in enumerate(self.variants):
            for variant in variants[1:]:
                copies[index].append(len(transitions))
                sources.append(index)
                transitions.append(replace(variant, name=self._name(variant.name)))
        outranks = tuple((a, b) for high, low in self.net.outranks for a in copies[high] for b in copies[low])
        run = replace(
            self.net, places=tuple(self.places), transitions=(*transitions, *self.helpers), loops=(), outranks=outranks
        )
        return run, sources


def _conditions(transition: Transition) -> tuple[object, ...]:
    arcs = (transition.inputs, transition.reads, transition.inhibitors)
    return (*map(frozenset, arcs), transition.is_immediate, transition.priority)


def _touches(arcs: Arcs, places: frozenset[int] | set[int]) -> bool:
    return any(place in places for place, _ in arcs)


def _resetting(transition: Transition, ready: int, reset: int) -> Transition:
    if not _touches(transition.inputs, {ready}):
        transition = _with(transition, ((ready, 1),), ((ready, 1),))
    return _with(transition, (), ((ready, -1), (reset, 1)))


def _with(transition: Transition, inputs: Arcs, outputs: Arcs) -> Transition:
    return replace(transition, inputs=_sum(transition.inputs, inputs), outputs=_sum(transition.outputs, outputs))


def _sum(arcs: Arcs, more: Iterable[tuple[int, int]]) -> Arcs:
    weights = dict(arcs)
    for place, weight in more:
        weights[place] = weights.get(place, 0) + weight
    return tuple(arc for arc in weights.items() if arc[1])
