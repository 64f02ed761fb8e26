"""Folding what is acyclic and free of races, but not well nested: crossed forks, or an exchange of messages.

Without races the order of firings does not matter, so one order is swept from a fork on, with all the markings that
its choices allow. The region ends where, in each of them, the flows have all ended or have all met again.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection

from sysml2etpn.analysis.reductions.blocks import END, Edge, Network, Part, Way
from sysml2etpn.analysis.reductions.networks import course
from sysml2etpn.analysis.reductions.workbench import Fate, Move, Workbench

_MOST_MARKINGS = 512  # after one stage
_SPARE_STAGES = 5_000  # for sweeps from inside a region that could not be closed

_Rivals = tuple[int, ...]  # moves with the same inputs go by those inputs
_Marking = tuple[int, int, bool]  # a bit for each token; the fate so far; whether a flow has ended
_Firing = tuple[int, int, Move | None, tuple[int, ...]]  # markings before and after, and the stranded tokens


def fold_regions(bench: Workbench) -> list[Move]:
    """The moves that have been made. The passes of loops come first, since no region reaches across a loop."""
    forks = sorted((move for move in bench.free_moves() if len(move.outputs) > 1), key=lambda move: move.index)
    return _fold_from(bench, [f for f in forks if len(bench.givers[f.inputs[0]]) > 1]) or _fold_from(bench, forks)


def _fold_from(bench: Workbench, forks: list[Move]) -> list[Move]:
    made: list[Move] = []
    swept: set[_Rivals] = set()
    spare = _SPARE_STAGES
    for fork in forks:
        entry = fork.inputs
        if fork not in bench.takers[entry[0]] or entry[0] in bench.guided:
            continue
        # By itself, it may be a loop's pass; with its rivals, the arms of a choice that merge further on.
        for first in ([fork], list(bench.takers[entry[0]]))[: len(bench.takers[entry[0]])]:
            is_again = entry in swept
            if is_again and spare <= 0:
                break
            sweep = _Sweep(bench, first)
            if sweep.close():
                made += sweep.replace()
                break
            spare -= len(sweep.stages) * is_again
            swept.update([*sweep.stages][1:] if len(first) == 1 else sweep.stages)
    return made


class _Sweep:
    def __init__(self, bench: Workbench, first: list[Move]) -> None:
        entry = first[0].inputs
        self.bench, self.first, self.entry, self.zone = bench, first, entry, bench.zones[entry[0]]
        self.places = list(entry)  # by their bits
        self.bits = {place: 1 << number for number, place in enumerate(entry)}
        self.rivals: dict[int, _Rivals] = dict.fromkeys(entry, entry)
        self.missing: dict[int, int] = {}  # how many of a place's givers are not swept yet
        self.settled: dict[_Rivals, int] = {}  # the inputs that miss none
        self.markings: dict[_Marking, int] = {((1 << len(entry)) - 1, Fate.NONE, False): 0}
        self.stages: dict[_Rivals, list[_Firing]] = {}
        self.ready = [entry]
        self.choices: list[tuple[int, _Rivals]] = []  # last, and in the model's order, so that few are open at once

    def close(self) -> bool:
        bench = self.bench
        if any(bench.zones[place] != self.zone for place in self.entry):
            return False
        while self.ready or self.choices:
            rivals = self.ready.pop() if self.ready else heapq.heappop(self.choices)[1]
            moves = bench.takers[rivals[0]] if self.stages else self.first  # guided rivals share their first place
            if any(move.marks for move in moves):
                continue
            if not self._fire(rivals, moves) or len(self.markings) > _MOST_MARKINGS:
                return False
            if len(self.stages) > 1 and all(map(self._has_met, self.markings)):
                return True
        return False

    def _fire(self, rivals: _Rivals, moves: Collection[Move]) -> bool:
        """False if a place may get two tokens, or guided rivals may do anything but take all of theirs."""
        joins: list[int] = []
        given = [(move, self._give(move, joins)) for move in moves]
        needed = self.settled[rivals] if self.stages else (1 << len(rivals)) - 1
        following: dict[_Marking, int] = {}
        firings: list[_Firing] = []
        for (tokens, fate, has_ended), before in self.markings.items():
            present = tokens & needed
            is_enabled, options = present != 0, given
            if is_enabled and rivals[0] in self.bench.guided:
                options = [option for option in given if option[0].inputs == self._marked(present)]
                if not options:
                    return False
            for move, outputs in options if is_enabled else ((None, 0),):
                after = tokens ^ present
                if after & outputs:
                    return False
                after |= outputs
                stranded: tuple[int, ...] = ()
                for settled in joins:
                    if after & settled and ~after & settled:
                        stranded += self._marked(after & settled)
                        after &= ~settled
                left = stranded + move.left if move else stranded
                marking = (
                    after,
                    max(fate, self.bench.fate(left)) if left else fate,
                    has_ended or bool(stranded) or (is_enabled and not outputs),
                )
                firings.append((before, following.setdefault(marking, len(following)), move, stranded))
        self.markings, self.stages[rivals] = following, firings
        return True

    def _give(self, move: Move, joins: list[int]) -> int:
        """The bits of its outputs. Notes the stages that can now be swept, and the joins that know more."""
        bench, outputs = self.bench, 0
        for place in move.outputs:
            bit = self.bits.get(place)
            if bit is None:
                bit = self.bits[place] = 1 << len(self.places)
                self.places.append(place)
                takers = bench.takers[place]
                self.rivals[place] = bench.guided.get(place) or (next(iter(takers)).inputs if takers else (place,))
                if bench.is_inner(place) and bench.zones[place] == self.zone:
                    self.missing[place] = len(bench.givers[place])
            outputs |= bit
            missing = self.missing[place] = self.missing.get(place, 0) - 1
            if missing == 0 and (rivals := self.rivals[place]) != self.entry:
                settled = self.settled[rivals] = self.settled.get(rivals, 0) | bit
                if settled != bit and place not in bench.guided:
                    joins.append(settled)
                if len(rivals) == 1 or settled.bit_count() == len(rivals):
                    if len(takers := bench.takers[place]) == 1 or place in bench.guided:
                        self.ready.append(rivals)
                    else:
                        heapq.heappush(self.choices, (min(rival.index for rival in takers), rivals))
        return outputs

    def _marked(self, tokens: int) -> tuple[int, ...]:
        places = []
        while tokens:
            number = tokens.bit_length() - 1
            places.append(self.places[number])
            tokens ^= 1 << number
        return tuple(sorted(places))

    def _has_met(self, marking: _Marking) -> bool:
        tokens, _, has_ended = marking
        if not tokens or has_ended:
            return not tokens
        last = tokens.bit_length() - 1
        if self.places[last] in self.bench.guided:
            return False
        return tokens == 1 << last or not tokens & ~self.settled.get(self.rivals[self.places[last]], 0)

    def replace(self) -> list[Move]:
        """One move for each way in which the region can end. Moves that never fire stay, to be found dead."""
        bench = self.bench
        fired = {move: None for firings in self.stages.values() for _, _, move, _ in firings if move}
        index = next(iter(fired)).index
        for move in fired:
            bench.remove(move)
        made = []
        for (tokens, _, _), last in self.markings.items():
            outputs = self._marked(tokens)
            if len(outputs) > 1:
                bench.merged.update(outputs)
            part, left = self._part(last)
            made.append(bench.add(Move(self.entry, outputs, part, index, left)))
        return made

    def _part(self, last: int) -> tuple[Part, tuple[int, ...]]:
        """All that leads to this last marking, and what one such course leaves behind."""
        numbers = {rivals: number for number, rivals in enumerate(self.stages) if number}
        stage_of = {place: numbers.get(rivals, END) for place, rivals in self.rivals.items()}
        stages: list[list[Edge]] = []
        wanted, example = {last}, last
        left: list[int] = []
        is_one_way = True
        for firings in reversed(self.stages.values()):
            edges, is_followed = [], False
            for before, after, move, stranded in firings:
                if after not in wanted:
                    continue
                strands = tuple([stage_of[place] for place in stranded]) if stranded else ()
                wakes = (tuple([stage_of[place] for place in move.outputs]) or (END,)) if move else ()
                edges.append(Edge(before, after, move.part if move else None, wakes, strands, stranded))
                if after == example and not is_followed:
                    example, is_followed = before, True
                    left += stranded + move.left if move else stranded
            wanted = {edge.source for edge in edges}
            is_one_way = is_one_way and len(edges) == 1 and (edges[0].part is None or isinstance(edges[0].part, Way))
            stages.append(edges)
        stages.reverse()
        if not is_one_way:
            return Network(stages), tuple(left)
        only = [(edge, edge.part if isinstance(edge.part, Way) else None) for (edge,) in stages]
        return course(only), tuple(left)
