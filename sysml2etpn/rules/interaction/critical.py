"""`critical`: while it runs, the other operands of a `par` have no event on its lifelines.

    (its lifelines) -> t_enter_F -> critical_F, (the operand)
    critical_F, (the operand's last events) -> t_leave_F

`critical_F` inhibits those events, and the start of each other region there. Its lifelines enter together, so that it
never waits for anything outside while it keeps others out. With no such operand beside it, it is just its content.
"""

from __future__ import annotations

from dataclasses import dataclass

from sysml2etpn.diagnostics import Assumption
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.interaction.item import Frame, lay_all
from sysml2etpn.rules.interaction.order import Act, Lock, Order, latest

EXCLUSIVE = Assumption(
    "critical-region",
    "A critical region starts when all its lifelines have reached it, and holds back the other operands' events there: {}.",
)


@dataclass(eq=False, slots=True)
class Critical(Frame):
    lock: Lock | None = None

    def exclude(self, lifelines: set[int]) -> None:
        """Tells it which lifelines the operands beside it are on."""
        own = frozenset((*self.lifelines, *self.covered))
        if self.lifelines and not own.isdisjoint(lifelines):
            self.lock = Lock(self.ctx, self.element, own)
            self.ctx.race(f"'{self.ctx.label(self.element)}' keeps other operands waiting")
            self.ctx.assume(EXCLUSIVE, self.ctx.label(self.element))

    def lay(self, order: Order) -> None:
        lock, name = self.lock, stem(self.element.label)
        if lock is None:
            lay_all(self.operands[0], order)
            return
        rivals = [other for other in order.rivals if not other.lifelines.isdisjoint(lock.lifelines)]

        def enter(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
            transition = ctx.transition(f"t_enter_{name}", [source], [target, lock.place(ctx)], self.element)
            transition.inhibitors = {other.place(ctx): 1 for other in rivals}
            return Fragment(transition)

        def leave(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
            return Fragment(ctx.transition(f"t_leave_{name}", [source, lock.place(ctx)], [target], self.element))

        order.add(Act(self.ctx, self.element, f"in_{name}", enter), self.lifelines)
        lay_all(self.operands[0], order)
        last = latest([order.frontier[lifeline] for lifeline in self.lifelines])
        order.loose.append(order.aside(Act(self.ctx, self.element, f"done_{name}", leave), last))
