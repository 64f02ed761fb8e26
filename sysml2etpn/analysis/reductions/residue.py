"""The net that is left for the engine: what was not folded, and for each free move a transition for each of its ways.

inputs -> way -> outputs                        if it is the only one, or takes no time
inputs -> start [0,0] -> busy -> way -> outputs   otherwise, since choices are made before time is spent
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from sysml2etpn.analysis.reductions.blocks import Ticks, Way
from sysml2etpn.analysis.reductions.setting import Setting
from sysml2etpn.analysis.reductions.workbench import Mark, Marks, Move
from sysml2etpn.net.etpn import Arcs, Loop, Net, Origin, Place, Role, Transition
from sysml2etpn.units import ANY

BOOKKEEPING = Origin("", Role.HELPER)


@dataclass(frozen=True, slots=True, eq=False)
class Standing:
    """What a transition of the residue stands for."""

    way: Way
    inputs: tuple[int, ...]  # of its move
    starts: bool
    ends: bool


class Residue:
    """`origins` names a move; its first transition has a copy for each further one. `span` gives a way's interval."""

    def __init__(
        self,
        setting: Setting,
        ways: Mapping[Move, Sequence[Way]],
        origins: Callable[[Move], Sequence[Origin]],
        span: Callable[[Way], tuple[Ticks, Ticks]] = lambda way: (way.low, way.high),
    ) -> None:
        bench = self.bench = setting.bench
        self.setting = setting
        self.meanings: dict[str, int | Standing] = {}  # by name: the index of a transition, if it is that one
        self._places: list[Place] = []
        self._zones: list[Marks] = []
        self._transitions: list[Transition] = []
        self._marked: dict[tuple[Mark, int], list[int]] = defaultdict(list)
        lefts = {place for some in ways.values() for way in some for place in way.left}
        self._numbers = {place: self._add_place(place) for place in sorted(setting.places | lefts)}
        counts: dict[tuple[int, ...], int] = defaultdict(int)
        for move in setting.free:
            counts[move.inputs] += len(ways[move])
        for move in setting.free:
            named = origins(move)
            for way in ways[move]:
                self._add_way(move, way, named, span(way), is_direct=counts[move.inputs] == 1)
                named = named[:1]
        for head, lap in bench.spinners.items():
            if head in self._numbers:
                arcs = self._arcs((head,))
                for origin in origins(lap):
                    self._add(Transition("", arcs, arcs, ANY, origin=origin), None)
        self.net = self._with_the_rest()

    def _add_place(self, place: int) -> int:
        bench = self.bench
        original = bench.net.places[place] if place < bench.start else Place("#start")
        self._places.append(replace(original, tokens=bench.tokens[place]))
        self._zones.append(bench.zones[place])
        return len(self._places) - 1

    def _arcs(self, places: Iterable[int]) -> Arcs:
        weights: dict[int, int] = defaultdict(int)
        for place in places:
            weights[self._numbers[place]] += 1
        return tuple(weights.items())

    def _add_way(
        self, move: Move, way: Way, origins: Sequence[Origin], span: tuple[Ticks, Ticks], is_direct: bool
    ) -> None:
        bench = self.bench
        inputs, outputs = self._arcs(move.inputs), self._arcs((*move.outputs, *way.left))
        is_direct = (is_direct and len(origins) == 1) or not span[1]
        if not is_direct:
            busy = ((len(self._places), 1),)
            self._places.append(Place(f"#busy{len(self._places)}", origin=origins[0]))
            self._zones.append(bench.zones[move.inputs[0]])
            for origin in origins:
                self._add(Transition("", inputs, busy, origin=origin), Standing(way, move.inputs, True, False))
            inputs, origins = busy, origins[:1]
        time, energy = bench.time.range(*span), bench.energy.range(way.least, way.most)
        for origin in origins:
            transition = Transition("", inputs, outputs, time, energy, origin=origin)
            self._add(transition, Standing(way, move.inputs, is_direct, True), move.marks)

    def _add(
        self, transition: Transition, meaning: int | Standing | None, marks: Iterable[tuple[Mark, int]] = ()
    ) -> None:
        name = f"#{len(self._transitions)}"
        for mark in marks:
            self._marked[mark].append(len(self._transitions))
        self._transitions.append(replace(transition, name=name))
        if meaning is not None:
            self.meanings[name] = meaning

    def _with_the_rest(self) -> Net:
        bench, numbers = self.bench, self._numbers
        members: dict[tuple[Mark, int], list[int]] = defaultdict(list)
        for place, zone in enumerate(self._zones):
            for mark in zone:
                members[mark].append(place)

        def arcs(old: Arcs) -> Arcs:
            return tuple((numbers[place], weight) for place, weight in old if place in numbers)

        indices: dict[int, int] = {}
        marks = {move.index: move.marks for move in bench.fixed}
        for index in (*marks, *self.setting.cuts):
            old, indices[index] = bench.net.transitions[index], len(self._transitions)
            busy = tuple((place, 1) for place in members[Mark.WATCHED, index] if place >= len(numbers))
            transition = replace(
                old,
                inputs=arcs(old.inputs),
                outputs=arcs(old.outputs),
                reads=arcs(old.reads),
                inhibitors=arcs(old.inhibitors) + busy,
                origin=old.origin or Origin(old.name),
            )
            self._add(transition, index, marks.get(index, ()))
        loops = tuple(
            Loop(
                loop.origin,
                numbers[loop.head],
                frozenset(members[Mark.BODY, number]),
                tuple(self._marked[Mark.BACK, number]),
                loop.least,
                loop.most,
                tuple(self._marked[Mark.EXIT, number]),
            )
            for number, loop in bench.loops.items()
            if loop.head in numbers
        )
        outranks = tuple((indices[high], indices[low]) for high, low in bench.net.outranks)
        places, transitions = tuple(self._places), tuple(self._transitions)
        return Net(bench.net.name, places, transitions, loops, outranks, bench.net.has_units, bench.net.is_bare)
