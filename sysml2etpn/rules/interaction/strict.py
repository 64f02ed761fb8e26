"""`strict`: the lifelines meet between one operand and the next, once its lost messages have arrived too.

(operand 1) -> t_syn_F -> (operand 2)
"""

from __future__ import annotations

from dataclasses import dataclass

from sysml2etpn.rules.interaction.item import Frame, Item, Meeting, lay_all, lifelines_of, meeting, spread
from sysml2etpn.rules.interaction.order import Order


@dataclass(eq=False, slots=True)
class Strict(Frame):
    def settle(self) -> None:
        self.lifelines = lifelines_of((item for operand in self.operands for item in operand), *self.covered)

    def written_out(self) -> list[Item]:
        return [self] if self.lifelines and self.operands else []

    def lay(self, order: Order) -> None:
        for operand in self.operands[:-1]:
            then_meet(self, operand, order)
        lay_all(self.operands[-1], order)

    def spread(self, moving: set[int], starters: set[int]) -> None:
        for operand in self.operands[:-1]:
            spread([*operand, Meeting(self.ctx, self.element, self.lifelines)], moving, starters)
        spread(self.operands[-1], moving, starters)


def then_meet(frame: Item, items: list[Item], order: Order) -> None:
    """The items, after which the frame's lifelines wait until all of that is over."""
    with order.gathering() as loose:
        lay_all(items, order)
    order.meet(meeting(frame), frame.lifelines, *loose)
