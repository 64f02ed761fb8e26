"""`alt` and `opt`: exactly one operand runs, for all lifelines. `opt` has an empty one beside its own.

    alt_F -> t_in_O -> (operand O) -> out_F

`wiring` shows how lifelines that come at different times get in. Where each operand is one asynchronous message,
and all go from A to B, it is the published fragment (definition 4.15):

    (A) -> t_s_alt -> alt_M1_M2 -> t_in_M1 -> in_M1 -> t_ex_M1 -> out_alt -> t_r_alt -> (B)
                      alt_M1_M2 -> t_in_M2 -> in_M2 -> t_ex_M2 -> out_alt
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from sysml2etpn.model.common import Element
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.interaction.item import Frame, Item, lay_all, laying
from sysml2etpn.rules.interaction.message import Transfer, bundle, sole_transfers
from sysml2etpn.rules.interaction.order import Act, Event, Order


@dataclass(eq=False, slots=True)
class Alternative(Frame):
    choices: list[Act]  # the transition that takes each operand

    def ways(self) -> list[list[Item]]:
        return self.operands

    def written_out(self) -> list[Item]:
        if transfers := sole_transfers(self, self.operands):
            return self._as_one_message(transfers)
        return [self] if self.lifelines else []

    def lay(self, order: Order) -> None:
        transfers = sole_transfers(self, [operand for operand in self.operands if operand])
        # An empty operand is like a message that takes no time, if its receiver would not have to wait for that.
        if (
            transfers
            and Event.precedes(*(order.frontier[lifeline] for lifeline in self.lifelines))
            and not order.rivals
        ):
            lay_all(self._as_one_message(transfers), order)
        else:
            order.choose(choice(self), self.lifelines, zip(self.choices, map(laying, self.operands), strict=True))

    def _as_one_message(self, transfers: list[Transfer]) -> list[Item]:
        inlet = f"alt_{stem(*(message.name for message in transfers))}"
        return bundle(self, transfers, "alt", inlet, partial(self._published, transfers))

    def _published(self, transfers: list[Transfer], ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        fragment, messages = Fragment(), iter(transfers)
        for operand, way in zip(self.operands, self.choices, strict=True):
            taken = ctx.transition(way.name, [source], [target], way.element, probability=way.probability)
            fragment.add(taken)
            if operand:
                message = next(messages)
                first = ctx.place(f"in_{message.name}", message.element)
                taken.name, taken.outputs = f"t_in_{message.name}", [first]
                fragment.add(message.travel(ctx, first, target))
        return fragment


def choice(frame: Item) -> Act:
    return Act(frame.ctx, frame.element, f"alt_{stem(frame.element.label)}")


def taking(ctx: Context, element: Element, probability: Fraction | None = None) -> Act:
    return Act(ctx, element, f"t_in_{stem(element.label)}", probability=probability)


def skipping(ctx: Context, element: Element, taken: Fraction | None = None) -> Act:
    """The way past a fragment that is entered with this probability."""
    return Act(ctx, element, f"t_skip_{stem(element.label)}", probability=None if taken is None else 1 - taken)
