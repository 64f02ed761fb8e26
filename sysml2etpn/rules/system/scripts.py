"""A program's steps as [0,0] transitions: one for each case of the variables that a statement reads.

x += 2     source -> t_set_x -> target, two tokens more in var_x      and a fault where that leaves the range
x = 0      one transition for each value that x may have had; a wide range is emptied by halves instead
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from sysml2etpn.model.common import Element
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, RuleTransition, stem
from sysml2etpn.rules.system.cases import Box
from sysml2etpn.rules.system.instances import Cell, Member
from sysml2etpn.rules.system.programs import Branch, Post, Steps, Store
from sysml2etpn.rules.system.queues import Queue
from sysml2etpn.rules.system.terms import Term, Undefined, leaves, operation
from sysml2etpn.rules.system.wiring import Priority, Wiring, within

_MOST_PAIRS = 256  # of an old and a new value, before a variable is emptied first
_MOST_VALUES = 64  # of a variable that is emptied at once


@dataclass(frozen=True, slots=True)
class Script:
    ctx: Context
    element: Element
    wiring: Wiring
    queues: Callable[[Member, str], list[Queue]]
    fragment: Fragment

    def build(self, steps: Steps, source: DraftPlace, target: DraftPlace) -> None:
        """`source` is its own. The first transition is left to the flow around it to rank."""
        self._steps(steps, self._pass(source), target)

    def _pass(self, source: DraftPlace) -> DraftPlace:
        after = self._place()
        self.fragment.add(self.ctx.transition(f"t_{after.name}", [source], [after], self.element, Role.HELPER))
        return after

    def _place(self) -> DraftPlace:
        return self.ctx.place(f"do_{stem(self.element.label)}", self.element)

    def _move(self, name: str, source: DraftPlace, target: DraftPlace, is_decided: bool = True) -> RuleTransition:
        transition = self.ctx.transition(name, [source], [target], self.element, Role.HELPER)
        transition.priority = Priority.STATEMENT
        self.wiring.decided.update([source] * is_decided)
        return transition

    def _steps(self, steps: Steps, source: DraftPlace, target: DraftPlace) -> None:
        if not steps:
            self.fragment.add(self._move("t_pass", source, target))
        for at, step in enumerate(steps, 1):
            after = target if at == len(steps) else self._place()
            if isinstance(step, Store):
                self._store(step, source, after)
            elif isinstance(step, Post):
                self._post(step, source, after)
            else:
                self._branch(step, source, after)
            source = after

    def _branch(self, branch: Branch, source: DraftPlace, target: DraftPlace) -> None:
        for at, (condition, steps) in enumerate(branch.arms):
            first = self._place() if steps else target
            move = self._move("t_if", source, first, not branch.is_choice)
            variants = self.wiring.variants(self.ctx, move, condition, self._subject(branch.text))
            self.fragment.add(*(variant for variant in variants if not at or variant.outputs == [first]))
            if steps:
                self._steps(steps, first, target)

    def _post(self, post: Post, source: DraftPlace, target: DraftPlace) -> None:
        queues = self.queues(post.receiver, post.signal)
        for queue in queues:
            after = target if queue is queues[-1] else self._place()
            move = self._move(f"t_send_{stem(post.signal)}", source, after)
            assert move.origin is not None
            move.origin = replace(move.origin, signal=post.signal, receivers=(post.receiver.name,))
            self.fragment.add(*queue.put(self.wiring, move, post.signal, f"{move.origin.actor} sends {post.signal}"))
            source = after

    def _store(self, store: Store, source: DraftPlace, target: DraftPlace) -> None:
        cell, origin = store.cell, self.ctx.origin(self.element)
        change = _change(cell, store.value)
        found = self.wiring.cases(self.ctx, origin, store.value if change is None else change)
        size = cell.high - cell.low + 1
        is_wide = size > _MOST_VALUES or size * len(found) > _MOST_PAIRS
        if change is None and is_wide and not any(leaf is cell for leaf in leaves(store.value)):
            source = self._empty(cell, source)
            found = [({**box, cell: (cell.low, cell.low)}, value) for box, value in found]
        move = self._move(f"t_set_{stem(cell.name)}", source, target)
        leaving = f"{self._subject(store.text)} takes {cell.name} out of its range {cell.low}..{cell.high}"
        for box, value in found:
            if isinstance(value, Undefined):
                self.fragment.add(self.wiring.fault(move, box, f"{self._subject(store.text)} {value.cause}"))
                continue
            for part, step in _to(cell, box, value) if change is None else _by(cell, box, value):
                self.fragment.add(
                    self.wiring.fault(move, part, leaving) if step is None else _adding(move, part, cell, step)
                )
                self.ctx.findings.transitions += 1
            self.ctx.check_size(self.ctx.findings.transitions)

    def _empty(self, cell: Cell, source: DraftPlace) -> DraftPlace:
        """Brings the cell to its least value, by a digit at a time."""
        weight = 1
        while weight * _MOST_VALUES <= cell.high - cell.low:
            weight *= _MOST_VALUES
        most = cell.high
        while weight:
            move = self._move(f"t_empty_{stem(cell.name)}", source, source := self._place())
            for low in range(cell.low, most + 1, weight):
                high = low + weight - 1 if low + weight <= most else cell.high
                self.fragment.add(_adding(move, {cell: (low, high)}, cell, cell.low - low))
            most, weight = cell.low + weight - 1, weight // _MOST_VALUES
        return source

    def _subject(self, text: str) -> str:
        return f"`{text}` in {self.ctx.label(self.element)}"


def _change(cell: Cell, value: Term) -> Term | None:
    """By how much the cell grows, if that does not depend on the cell."""
    change: Term | None = 0 if value is cell else None
    if isinstance(value, tuple) and value[0] == "+" and value.count(cell) == 1:
        change = operation("+", *(operand for operand in value[1:] if operand is not cell))
    elif isinstance(value, tuple) and value[0] == "-" and value[1] is cell:
        change = operation("-", 0, value[2])
    return None if change is None or any(leaf is cell for leaf in leaves(change)) else change


def _to(cell: Cell, box: Box, value: int) -> Iterator[tuple[Box, int | None]]:
    """Parts of the box, each with the change that gets the cell to the value; None if that is out of its range."""
    if not cell.low <= value <= cell.high:
        yield box, None
        return
    low, high = box.get(cell, (cell.low, cell.high))
    for old in range(low, high + 1):
        yield {**box, cell: (old, old)}, value - old


def _by(cell: Cell, box: Box, change: int) -> Iterator[tuple[Box, int | None]]:
    low, high = max(cell.low, cell.low - change), min(cell.high, cell.high - change)
    if low > high:
        yield box, None
        return
    yield {**box, cell: (low, high)}, change
    if change:
        yield {**box, cell: (high + 1, cell.high) if change > 0 else (cell.low, low - 1)}, None


def _adding(move: RuleTransition, box: Box, cell: Cell, change: int) -> RuleTransition:
    adding = within(move, box)
    adding.changes = ((cell.place, change),)
    if adding.reads.get(cell.place, 0) <= -change:
        adding.reads.pop(cell.place, None)
    return adding
