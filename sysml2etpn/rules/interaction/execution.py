"""An execution X on lifeline A.

    (A) -> in_X -> t_ex_X -> (A)

Its cost comes at its start, before anything that it sends or nests, and so does the behavior that it executes.
Its finish is nothing in the net, but a caller may wait for it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sysml2etpn.model.interaction import Execution
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.call import call
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.interaction.item import Item, Work
from sysml2etpn.rules.step import step


@dataclass(eq=False, slots=True)
class Finish(Item):
    is_moved: bool = False  # it was saved in another operand than its start

    def spread(self, moving: set[int], starters: set[int]) -> None:
        pass


@dataclass(eq=False, slots=True)
class Start(Work):
    finish: Finish


def start_and_finish(ctx: Context, execution: Execution, lifeline: int) -> Start:
    finish = Finish(ctx, execution.element, (lifeline,))
    return Start(ctx, execution.element, (lifeline,), partial(_execute, execution), finish)


def _execute(execution: Execution, ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
    if execution.calls is None:
        return Fragment(step(ctx, execution.element, source, target))
    return call(ctx, execution.element, execution.calls, source, target)
