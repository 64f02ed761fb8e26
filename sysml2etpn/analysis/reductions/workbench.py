"""The net while it is being folded: moves between places, each of which stands for one transition or for many."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from math import inf, lcm

from sysml2etpn.analysis.reductions.blocks import REST, Choice, Part, Step, Ticks
from sysml2etpn.analysis.wording import is_bookkeeping
from sysml2etpn.net.etpn import Net, PlaceKind, Transition
from sysml2etpn.units import NOTHING, Range


class Fate(IntEnum):
    """What tokens that are left behind mean for the run. The greatest among them decides."""

    NONE = 0
    ENDED = 1
    STUCK = 2
    LAPPED = 3
    OVERRUN = 4


_FATES = {PlaceKind.FLOW: Fate.STUCK, PlaceKind.LAP: Fate.LAPPED, PlaceKind.OVERRUN: Fate.OVERRUN}


class Mark(IntEnum):
    """Why a place or a move cannot be told from its neighbours by its arcs alone. Each comes with an index."""

    BODY = 0  # a place of this counted loop
    WATCHED = 1  # a place that inhibits this transition
    CUT_BY = 2  # a place whose flow is cut once this place is marked
    BACK = 3  # a move that counts for this loop
    EXIT = 4  # a move that needs this loop's least number of passes


Marks = frozenset[tuple[Mark, int]]
NO_MARKS: Marks = frozenset()


@dataclass(eq=False, slots=True)
class Move:
    """A free move starts as soon as it is enabled, unless a rival with the same inputs does. Nothing else stops it."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]  # of a free move: without what it leaves behind
    part: Part
    index: int  # its transition, or one of them
    left: tuple[int, ...] = ()  # what one of its ways leaves behind; the others have the same fate
    marks: Marks = NO_MARKS


class Scale:
    """Whole ticks for a quantity."""

    def __init__(self, ranges: Iterable[Range]) -> None:
        distinct = {id(values): values for values in ranges if values is not NOTHING}
        ratios = {
            key: (values.low.as_integer_ratio(), None if values.high is None else values.high.as_integer_ratio())
            for key, values in distinct.items()
        }
        per_unit = self.per_unit = lcm(*{ratio[1] for pair in ratios.values() for ratio in pair if ratio})
        self.ticks: dict[int, tuple[Ticks, Ticks]] = {
            key: (low[0] * per_unit // low[1], high[0] * per_unit // high[1] if high else inf)
            for key, (low, high) in ratios.items()
        }  # by the range's id, since fractions are slow to hash

    def value(self, ticks: Ticks) -> Fraction:
        return Fraction(int(ticks), self.per_unit)

    def range(self, low: Ticks, high: Ticks) -> Range:
        return Range(self.value(low), None if high == inf else self.value(high)) if high else NOTHING


class Workbench:
    """Takes for granted that no folded part ever holds two flows or is cut; `context` checks that afterwards.

    `frozen` transitions stay as they are. Place `start` comes after the net's own, and stands for their first tokens.
    """

    def __init__(self, net: Net, frozen: Collection[int], for_figures: bool) -> None:
        self.net, self.start, self.for_figures = net, len(net.places), for_figures
        self.tokens = [*(place.tokens for place in net.places), 0]
        self.fates = [_FATES.get(place.kind, Fate.ENDED) for place in net.places]
        self.time = Scale([transition.time for transition in net.transitions])
        self.energy = Scale([transition.energy for transition in net.transitions] if for_figures else ())
        self.zones = [NO_MARKS] * len(self.tokens)  # only places of one zone are folded together
        self.givers: list[dict[Move, None]] = [{} for _ in self.tokens]
        self.takers: list[dict[Move, None]] = [{} for _ in self.tokens]
        self.fixed: list[Move] = []  # those that are not free
        self.cuts: dict[int, list[int]] = {}  # by the place that they drain
        self.switches: set[int] = set()  # the places that set cuts off
        self.pinned: set[int] = set()  # places that must stay
        self.merged: set[int] = set()  # places that stand for several in front of a join
        # Rivals for a place that each wait for a token of their own, which an earlier choice hands to just one of
        # them. Only a sweep can confirm that. For each of their places: all of them.
        self.guided: dict[int, tuple[int, ...]] = {}
        self.loops = dict(enumerate(net.loops))  # those that are not folded yet
        self.spinners: dict[int, Move] = {}  # endless loops that are set aside: one lap, by its head
        self._twins: dict[tuple[object, ...], Move] = {}
        self._read(frozen)
        self._gather_first_tokens()

    def free_moves(self) -> list[Move]:
        return list(self._twins.values())

    def fate(self, left: tuple[int, ...]) -> Fate:
        return max([self.fates[place] for place in left], default=Fate.NONE)

    def is_inner(self, place: int) -> bool:
        """Whether a token gets here only by free moves, and goes on only by free moves."""
        return place not in self.pinned and bool(self.takers[place])

    def add(self, move: Move) -> Move:
        """Rivals that do the same to the rest of the net become one move."""
        twin = self._twins.setdefault(self._key(move), move)
        if twin is not move:
            twin.part = Choice((twin.part, move.part))
            return twin
        for place in move.inputs:
            self.takers[place][move] = None
        for place in move.outputs:
            self.givers[place][move] = None
        return move

    def remove(self, move: Move) -> None:
        del self._twins[self._key(move)]
        for place in move.inputs:
            del self.takers[place][move]
        for place in move.outputs:
            del self.givers[place][move]

    def _key(self, move: Move) -> tuple[object, ...]:
        return move.inputs, move.outputs, move.left and self.fate(move.left), move.marks

    def _read(self, frozen: Collection[int]) -> None:
        transitions = self.net.transitions
        takers, held = self._conditions(frozen)
        marks = self._loop_marks()
        times, energies, pinned = self.time.ticks, self.energy.ticks, self.pinned
        cuts = {index for indices in self.cuts.values() for index in indices}
        is_sink = [not rivals and not zone for rivals, zone in zip(takers, self.zones, strict=True)]
        for place in pinned | self.cuts.keys():
            is_sink[place] = False
        for index, transition in enumerate(transitions):
            if index in cuts:
                continue
            inputs, outputs = _places(transition.inputs), _places(transition.outputs)
            if index in held:
                self.fixed.append(Move(inputs, outputs, REST, index, (), marks.get(index, NO_MARKS)))
                pinned.update(inputs, outputs)
                continue
            left: tuple[int, ...] = ()
            if len(outputs) != 1 or is_sink[outputs[0]]:
                left = tuple([place for place in outputs if is_sink[place]])
                outputs = tuple([place for place in outputs if not is_sink[place]])
            step = Step(
                index, *times.get(id(transition.time), (0, 0)), *energies.get(id(transition.energy), (0, 0)), left
            )
            self.add(Move(inputs, outputs, step, index, left, marks.get(index, NO_MARKS)))
        pinned.update(place for index in cuts for place, _ in transitions[index].outputs)
        pinned.update(place for place, tokens in enumerate(self.tokens) if tokens)

    def _conditions(self, frozen: Collection[int]) -> tuple[list[list[int]], set[int]]:
        """Who takes from each place, and the transitions that are not free. Sets cuts and watchers aside."""
        transitions = self.net.transitions
        takers: list[list[int]] = [[] for _ in self.tokens]
        held = {*frozen, *(index for pair in self.net.outranks for index in pair)}
        gates = {index: gate for index, t in enumerate(transitions) if t.reads and (gate := self._gate(t)) is not None}
        switches = self.switches = set(gates.values())
        read: set[int] = set()
        for index, transition in enumerate(transitions):
            if index in gates:
                place = transition.inputs[0][0]
                self.cuts.setdefault(place, []).append(index)
                self._mark(Mark.CUT_BY, gates[index], (place,))
                read.update(place for place, _ in transition.inhibitors)
                continue
            is_plain = transition.inputs and not (transition.priority or transition.eft_open or transition.lft_open)
            for place, weight in transition.inputs:
                takers[place].append(index)
                is_plain = is_plain and weight == 1
            for _, weight in transition.outputs:
                is_plain = is_plain and weight == 1
            if transition.reads or transition.inhibitors:
                read.update(place for place, _ in transition.reads)
                read.update(place for place, weight in transition.inhibitors if weight > 1)
                watched = [place for place, _ in transition.inhibitors if place not in switches]
                self._mark(Mark.WATCHED, index, watched)
                for place, _ in transition.inhibitors:
                    if place in switches:
                        self._mark(Mark.CUT_BY, place, _places(transition.inputs))
                is_plain = is_plain and not watched and not transition.reads
            if not is_plain:
                held.add(index)
        self.pinned |= read | switches
        for place, rivals in enumerate(takers):
            if place in self.pinned:
                held.update(rivals)
            elif len(rivals) > 1 and not self._is_free_choice(rivals):
                guides = [p for index in rivals for p, _ in transitions[index].inputs if p != place]
                is_guided = all(len(transitions[i].inputs) == 2 and transitions[i].is_immediate for i in rivals)
                if is_guided and all(len(takers[guide]) == 1 and not self.tokens[guide] for guide in guides):
                    self.guided.update(dict.fromkeys((place, *guides), (place, *guides)))
                else:
                    held.update(rivals)
        # Rivals are free together or not at all.
        for place in {place for index in held for place, _ in transitions[index].inputs}:
            held.update(takers[place])
        return takers, held

    def _is_free_choice(self, rivals: list[int]) -> bool:
        transitions = [self.net.transitions[index] for index in rivals]
        inputs = _places(transitions[0].inputs)
        return all(
            (rival.time is NOTHING or rival.is_immediate) and _places(rival.inputs) == inputs for rival in transitions
        )

    def _gate(self, transition: Transition) -> int | None:
        """If the transition is a cut, the place that sets it off."""
        if len(transition.reads) != 1 or len(transition.inputs) != 1 or not is_bookkeeping(transition):
            return None
        place = transition.reads[0][0]
        return None if self.tokens[place] else place

    def _mark(self, mark: Mark, index: int, places: Iterable[int]) -> None:
        key, zones = (mark, index), self.zones
        wider: dict[Marks, Marks] = {}
        for place in places:
            zone = zones[place]
            if key not in zone:
                zones[place] = wider.get(zone) or wider.setdefault(zone, zone | {key})

    def _loop_marks(self) -> dict[int, Marks]:
        marks: dict[int, Marks] = {}
        for number, loop in self.loops.items():
            self._mark(Mark.BODY, number, loop.body)
            for mark, indices in ((Mark.BACK, loop.back), (Mark.EXIT, loop.exits if loop.least else ())):
                for index in indices:
                    marks[index] = marks.get(index, NO_MARKS) | {(mark, number)}
        return marks

    def _gather_first_tokens(self) -> None:
        """Flows that all start at once become the branches of a fork."""
        given = {place for transition in self.net.transitions for place, _ in transition.outputs}
        places = tuple(
            place
            for place, tokens in enumerate(self.tokens)
            if tokens == 1 and self.takers[place] and place not in given and not self.zones[place]
        )
        can_start = any(all(self.tokens[p] for p in move.inputs) for place in places for move in self.takers[place])
        if len(places) > 1 and can_start:
            for place in places:
                self.tokens[place] = 0
            self.tokens[self.start] = 1
            self.pinned.difference_update(places)
            self.pinned.add(self.start)
            self.add(Move((self.start,), places, REST, -1))


def _places(arcs: tuple[tuple[int, int], ...]) -> tuple[int, ...]:
    return (arcs[0][0],) if len(arcs) == 1 else tuple(sorted([place for place, _ in arcs]))
