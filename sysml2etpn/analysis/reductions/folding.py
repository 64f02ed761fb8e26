"""The local rules, applied until none fits: series, choice, fork and loop. `regions` takes what is not well nested.

series   a place that only one move marks:  t -> p -> u | v     becomes  t;u | t;v
choice   rivals with the same outputs                           (in `Workbench.add`)
fork     branches from one fork to one join, or to their ends   become one branch
loop     a head with moves back to itself:  b | exit            becomes  b^n;exit
tail     a place where flows meet only to end at once           is added to each of them
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from sysml2etpn.analysis.reductions.blocks import Part, Repetition, Way, chain, fork
from sysml2etpn.analysis.reductions.regions import fold_regions
from sysml2etpn.analysis.reductions.workbench import NO_MARKS, Fate, Mark, Marks, Move, Workbench


def fold(bench: Workbench) -> None:
    folder = _Folder(bench)
    changed = bench.free_moves()
    while changed:
        folder.settle(changed)
        changed = fold_regions(bench)


def is_tail(bench: Workbench, place: int) -> bool:
    """Whether flows come here only to end, in no time."""
    if len(bench.takers[place]) != 1 or place in bench.pinned or bench.zones[place]:
        return False
    (tail,) = bench.takers[place]
    is_instant = isinstance(tail.part, Way) and tail.part.high == 0 and len(tail.inputs) == 1 and not tail.outputs
    is_spent = all(bench.fates[left] is Fate.ENDED for left in tail.left)
    return is_instant and is_spent and not tail.marks and not any(giver.marks for giver in bench.givers[place])


def copy_tail(bench: Workbench, place: int, givers: list[Move]) -> list[Move]:
    (tail,) = bench.takers[place]
    made = []
    for giver in givers:
        bench.remove(giver)
        outputs = tuple(output for output in giver.outputs if output != place)
        part, left = chain((giver.part, tail.part)), giver.left + tail.left
        made.append(bench.add(Move(giver.inputs, outputs, part, giver.index, left)))
    if not bench.givers[place]:
        bench.remove(tail)
    return made


class _Folder:
    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.places: deque[int] = deque()
        self.choices: dict[int, None] = {}  # last, since folding into a choice copies the move in front of it
        self.forks: dict[Move, None] = {}
        self.looping: set[int] = set()
        self.heads: dict[int, list[int]] = {}
        for number, loop in sorted(bench.loops.items(), key=lambda item: len(item[1].body)):
            self.heads.setdefault(loop.head, []).append(number)

    def settle(self, changed: Iterable[Move]) -> None:
        for move in changed:
            self._look_around(move)
        while self.places or self.forks or self.choices:
            if self.places:
                place = self.places.popleft()
                if self.bench.takers[place]:
                    self._visit(place, into_choice=False)
            elif self.forks:
                forks, self.forks = self.forks, {}
                for move in forks:
                    self._fold_branches(move)
            else:
                choices, self.choices = self.choices, {}
                for place in sorted(choices):
                    self._visit(place, into_choice=True)

    def _add(self, move: Move) -> None:
        self._look_around(self.bench.add(move))

    def _look_around(self, move: Move) -> None:
        self.places += move.inputs[:1]
        self.places += move.outputs
        if len(move.outputs) > 1:
            self.forks[move] = None
        elif move.inputs == move.outputs:
            self.looping.add(move.outputs[0])

    def _visit(self, place: int, into_choice: bool) -> None:
        bench = self.bench
        givers, takers = bench.givers[place], bench.takers[place]
        if not takers or not givers:
            return
        giver, taker = next(iter(givers)), next(iter(takers))
        if len(giver.outputs) > 1:
            self.forks[giver] = None
        if len(taker.inputs) > 1:
            return
        if len(givers) == 1 and self._leads_only_to(giver, place):
            if len(takers) == 1 or into_choice:
                self._fold_series(giver, place)
            else:
                self.choices[place] = None
        elif place in self.looping:
            self._fold_loops(place)
        elif len(takers) == 1 and not taker.outputs:
            self._fold_tail(place, taker)

    def _leads_only_to(self, move: Move, place: int) -> bool:
        bench, zone = self.bench, self.bench.zones[place]
        if len(move.outputs) != 1 or place in bench.pinned or place in self.heads or place in move.inputs:
            return False
        return all(bench.zones[source] == zone for source in move.inputs)

    def _fold_series(self, first: Move, place: int) -> None:
        """Goes on for as long as there is just one way on, so that a long chain costs one block."""
        bench, zone = self.bench, self.bench.zones[place]
        givers, takers, zones, pinned = bench.givers, bench.takers, bench.zones, bench.pinned
        if first.marks:
            return
        bench.remove(first)
        rivals = list(takers[place])
        for move in rivals:
            parts, left = [first.part], first.left
            while True:
                bench.remove(move)
                parts.append(move.part)
                if move.left:
                    left += move.left
                if len(move.outputs) != 1 or move.marks:
                    break
                place = move.outputs[0]
                if givers[place] or len(takers[place]) != 1 or place in pinned or zones[place] != zone:
                    break
                (following,) = takers[place]
                if len(following.inputs) > 1 or place in self.heads or len(rivals) > 1 or place in first.inputs:
                    break
                move = following
            index = move.index if len(rivals) > 1 else first.index
            self._add(Move(first.inputs, move.outputs, chain(parts), index, left, move.marks))

    def _fold_tail(self, place: int, tail: Move) -> None:
        """If two flows here would be two in the place that they end in, nothing is hidden from `safe` either."""
        if (tail.left or self.bench.for_figures) and is_tail(self.bench, place):
            for move in copy_tail(self.bench, place, list(self.bench.givers[place])):
                self._look_around(move)

    def _fold_loops(self, head: int) -> None:
        bench = self.bench
        backs = [move for move in bench.takers[head] if move.outputs == (head,) and not move.left]
        if not backs:
            return
        if free := next((move for move in backs if not move.marks), None):
            self._repeat(head, {free: Repetition(free.part, 0, None)}, {}, NO_MARKS)
            return
        # The loops with the smallest body come first; edges back that share a body are counted side by side.
        numbers = self.heads.get(head, [])
        numbers = [n for n in numbers if len(bench.loops[n].body) == len(bench.loops[numbers[0]].body)]
        body = frozenset((Mark.BODY, number) for number in numbers)
        passes: dict[Move, Part] = {}
        before_exit: dict[Move, tuple[Marks, Part]] = {}
        for number in numbers:
            loop = bench.loops[number]
            back = next((move for move in backs if move.marks == {(Mark.BACK, number)}), None)
            if back is None or (loop.most is not None and loop.least > loop.most):
                return
            passes[back] = Repetition(back.part, 0, loop.most)
            before_exit[back] = (frozenset({(Mark.EXIT, number)}), Repetition(back.part, loop.least, loop.most))
        if not numbers or not self._is_left_at_once(head, passes, body):
            return
        if self._repeat(head, passes, before_exit, body):
            self.heads[head] = [number for number in self.heads[head] if number not in numbers]
            if not self.heads[head]:
                del self.heads[head]
            for number in numbers:
                del bench.loops[number]

    def _is_left_at_once(self, head: int, backs: dict[Move, Part], body: Marks) -> bool:
        """Whether nothing is left of the body but its head, and every other move from there leaves it."""
        bench = self.bench
        for move in bench.takers[head]:
            if move not in backs and any(body & bench.zones[place] for place in move.outputs):
                return False
        number = next(iter(body))[1]
        return not any(bench.takers[p] or p in bench.pinned for p in bench.loops[number].body if p != head)

    def _repeat(
        self, head: int, passes: dict[Move, Part], before_exit: dict[Move, tuple[Marks, Part]], body: Marks
    ) -> bool:
        bench = self.bench
        others = [move for move in bench.takers[head] if move not in passes]
        if not others:
            return False
        for move in (*passes, *others):
            bench.remove(move)
        bench.zones[head] -= body
        exits = NO_MARKS.union(*(mark for mark, _ in before_exit.values()))
        for move in others:
            parts = [
                before_exit[back][1] if back in before_exit and before_exit[back][0] <= move.marks else part
                for back, part in passes.items()
            ]
            self._add(
                Move(move.inputs, move.outputs, chain((*parts, move.part)), move.index, move.left, move.marks - exits)
            )
        return True

    def _fold_branches(self, split: Move) -> None:
        bench = self.bench
        if split not in bench.takers[split.inputs[0]]:
            return
        groups: dict[tuple[object, ...], list[tuple[int, Move | None, int | None]]] = {}
        for first in split.outputs:
            if branch := self._branch(first):
                move, last = branch
                join = None if last is None else next(iter(bench.takers[last]))
                key = (frozenset(bench.givers[first]), join, bench.zones[first])
                groups.setdefault(key, []).append((first, move, last))
        for branches in groups.values():
            if len(branches) > 1:
                self._merge(branches)

    def _branch(self, first: int) -> tuple[Move | None, int | None] | None:
        """The one move from here, if any, and the place in which the branch then waits for a join, if it does."""
        bench = self.bench
        if not bench.is_inner(first) or first in self.heads or first in bench.guided:
            return None
        move = next(iter(bench.takers[first]))
        if len(move.inputs) > 1:
            return None, first
        if len(bench.takers[first]) > 1 or move.marks or len(move.outputs) > 1:
            return None
        if not move.outputs:
            return move, None
        last = move.outputs[0]
        if not bench.is_inner(last) or len(bench.givers[last]) > 1 or bench.zones[last] != bench.zones[first]:
            return None
        is_joined = len(next(iter(bench.takers[last])).inputs) > 1
        return (move, last) if is_joined and last not in self.heads and last not in bench.guided else None

    def _merge(self, branches: list[tuple[int, Move | None, int | None]]) -> None:
        bench = self.bench
        first, _, last = next((branch for branch in branches if branch[1]), branches[0])
        moves = [move for _, move, _ in branches if move]
        gone = {place for branch in branches for place in (branch[0], branch[2])} - {first, last}
        for move in moves:
            bench.remove(move)
        for move in dict.fromkeys((*bench.givers[first], *(() if last is None else bench.takers[last]))):
            bench.remove(move)
            inputs, outputs = (tuple(p for p in places if p not in gone) for places in (move.inputs, move.outputs))
            self._add(Move(inputs, outputs, move.part, move.index, move.left, move.marks))
        if last is not None:
            bench.merged.add(last)
        if moves:
            left = tuple(place for move in moves for place in move.left)
            part = fork([move.part for move in moves]) if len(moves) > 1 else moves[0].part
            self._add(Move((first,), () if last is None else (last,), part, moves[0].index, left))
