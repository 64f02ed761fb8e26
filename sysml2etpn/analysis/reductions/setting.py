"""What goes on around each folded move: whether folding it was right, and how much of its timing matters."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from sysml2etpn.analysis.reductions.blocks import steps_of
from sysml2etpn.analysis.reductions.concurrency import Concurrency, Shape, shape_of
from sysml2etpn.analysis.reductions.folding import is_tail
from sysml2etpn.analysis.reductions.workbench import Fate, Mark, Move, Workbench
from sysml2etpn.net.etpn import PlaceKind


class Setting:
    """Its nodes are the moves and then the cuts, by number. `lefts` gives what a move's ways can leave behind."""

    def __init__(self, bench: Workbench, lefts: Callable[[Move], Iterable[int]]) -> None:
        self.bench = bench
        self.free = sorted(bench.free_moves(), key=lambda move: move.index)
        shapes = [
            Shape(move.inputs, (*move.outputs, *lefts(move)), (), self._switches(move.inputs[0])) for move in self.free
        ]
        transitions = bench.net.transitions
        shapes += [shape_of(transitions[move.index]) for move in bench.fixed]
        self.places = {place for shape in shapes for place in (*shape.inputs, *shape.outputs, *shape.reads)}
        self.places |= bench.pinned
        self.cuts = [index for place, indices in bench.cuts.items() if place in self.places for index in indices]
        shapes += [shape_of(transitions[index]) for index in self.cuts]
        kept = (*(move.index for move in bench.fixed), *self.cuts)
        self.kept = {number: transitions[index] for number, index in enumerate(kept, len(self.free))}
        self.shapes, self.concurrency = shapes, Concurrency(bench.tokens, shapes)
        self.alone = {
            inputs for inputs in {move.inputs for move in self.free} if self.concurrency.is_alone(inputs)
        }  # nothing else is enabled while these moves run

    def _switches(self, place: int) -> tuple[int, ...]:
        return tuple([index for mark, index in self.bench.zones[place] if mark is Mark.CUT_BY])

    def wrongly_free(self) -> Iterator[int]:
        """The transitions of moves that may be cut short, or be started again while a flow is still in them."""
        beside, bench = self.concurrency.beside, self.bench
        for move, shape in zip(self.free, self.shapes, strict=False):
            if is_tail(bench, move.inputs[0]):
                continue  # it ends any number of flows at once
            held = [place for place in shape.outputs[len(move.outputs) :] if bench.fates[place] is not Fate.ENDED]
            held += (*bench.merged.intersection(move.outputs), *shape.inhibitors)
            around = self.concurrency.around(move.inputs)
            if around.issuperset(move.inputs) or not around.isdisjoint(held):
                yield from steps_of(move.part)
            elif any(not beside.get(p, set()).isdisjoint((p, *self._switches(p))) for p in move.inputs):
                # That can happen only to tokens that wait at its join, so what follows the join may still be folded.
                transitions = bench.net.transitions
                yield from (i for i in steps_of(move.part) if any(p in move.inputs for p, _ in transitions[i].inputs))

    def racing(self) -> list[int]:
        return [number for number in self.kept if self.concurrency.can_fire[number]]

    def before(self, races: list[int]) -> set[Move]:
        """The moves whose duration can decide one of these races. That goes back only as far as a move that is alone,
        since whatever happened before it has merely shifted all that follows."""
        shapes, concurrency = self.shapes, self.concurrency
        givers: dict[int, list[int]] = defaultdict(list)
        for number, shape in enumerate(shapes):
            for place in shape.outputs:
                givers[place].append(number)
        queue = list(races)
        for number in races:
            around = concurrency.around(shapes[number].needs)
            for place in around.intersection(self._watched(number)):
                queue += (*givers[place], *concurrency.users.get(place, ()))
        found: set[int] = set()
        seen: set[int] = set()
        while queue:
            number = queue.pop()
            if number not in found and concurrency.can_fire[number] and not self.runs_alone(number):
                found.add(number)
                places = set(shapes[number].needs) - seen
                seen |= places
                queue += (giver for place in places for giver in givers[place])
        return {self.free[number] for number in found if number < len(self.free)}

    def _watched(self, number: int) -> list[int]:
        return [place for place, _ in self.kept[number].inhibitors] if number in self.kept else []

    def runs_alone(self, number: int) -> bool:
        return number < len(self.free) and self.free[number].inputs in self.alone

    def on_cycles(self, counts: Callable[[int], bool]) -> list[int]:
        """Of the nodes that count, those on a cycle of flow places, or between two."""
        kinds = [*(place.kind for place in self.bench.net.places), PlaceKind.FLOW]
        arcs = {
            number: [
                {p for p in places if kinds[p] is not PlaceKind.MEMORY} for places in (shape.inputs, shape.outputs)
            ]
            for number, shape in enumerate(self.shapes)
            if self.concurrency.can_fire[number] and counts(number)
        }
        # What takes no flow's token may go on by itself, unless it only completes a cut.
        restless = {n for n, (inputs, _) in arcs.items() if not inputs and not self._ends_a_scope(n)}
        for side in (0, 1):
            supply = Counter(place for ends in arcs.values() for place in ends[1 - side])
            needing: dict[int, list[int]] = defaultdict(list)
            lacking = {number: sum(supply[place] > 0 for place in ends[side]) for number, ends in arcs.items()}
            for number, ends in arcs.items():
                for place in ends[side]:
                    needing[place].append(number)
            queue = [number for number, count in lacking.items() if not count and number not in restless]
            for number in queue:
                for place in arcs.pop(number)[1 - side]:
                    supply[place] -= 1
                    for other in () if supply[place] else needing[place]:
                        lacking[other] -= 1
                        if not lacking[other] and other not in restless:
                            queue.append(other)
        return list(arcs)

    def _ends_a_scope(self, number: int) -> bool:
        return any(place in self.bench.switches for place in self.shapes[number].inputs)
