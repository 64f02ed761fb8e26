"""A message M from lifeline A to lifeline B (definitions 4.13 and 4.14).

    (A) -> t_s_M -> in_M -> t_ex_M -> out_M -> t_r_M -> (B)
           t_s_M -> (A)                 (B) -> t_r_M

An asynchronous message with no cost has one dummy place between `t_s_M` and `t_r_M`. Calls and replies, which the
dissertation leaves out, have `t_s_M` and `t_r_M` only where tokens part or join.

A lost message has no `t_r_M`, and only the end waits for it. A found one sets out when its receiver is ready for it.
"""

from __future__ import annotations

from dataclasses import dataclass

from sysml2etpn.model.common import Element
from sysml2etpn.model.interaction import MessageSort
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, Rule, stem
from sysml2etpn.rules.interaction.item import Item, Work
from sysml2etpn.rules.interaction.order import Act, Order
from sysml2etpn.rules.step import step


@dataclass(eq=False, slots=True)
class Transfer:
    """A message on its way. One that passes through gates is drawn in several pieces, and is one transfer."""

    ctx: Context
    element: Element
    sort: MessageSort
    sender: int | None
    receiver: int | None
    name: str
    body: Rule | None = None  # if it is more than one step
    inlet: str = ""  # the name of that body's first place
    is_from_gate: bool = False
    has_call: bool = False  # of a reply

    @property
    def is_asynchronous(self) -> bool:
        return self.sort not in (MessageSort.SYNCHRONOUS, MessageSort.REPLY)

    @property
    def has_cost(self) -> bool:
        return self.element.id in self.ctx.behavior.costs

    def travel(self, ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        return Fragment(step(ctx, self.element, source, target))


@dataclass(eq=False, slots=True)
class End(Item):
    transfer: Transfer


@dataclass(eq=False, slots=True)
class Send(End):
    def lay(self, order: Order) -> None:
        message = self.transfer
        ctx, element, is_published = message.ctx, message.element, message.is_asynchronous
        if message.receiver is None and message.sort is MessageSort.SYNCHRONOUS:
            Work(ctx, element, self.lifelines, message.travel).lay(order)
            return
        act = Act(ctx, element, f"t_s_{message.name}", is_kept=is_published, is_occurrence=True)
        event = order.add(act, self.lifelines)
        if is_published and message.body is None and not message.has_cost and message.receiver is not None:
            act.role = Role.WORK
        else:
            travel = Act(ctx, element, message.inlet or f"in_{message.name}", message.body or message.travel)
            travel.outlet = f"out_{message.name}"
            event = order.aside(travel, [event])
        if message.receiver is None:
            order.loose.append(event)
        else:
            order.in_flight[message] = event


@dataclass(eq=False, slots=True)
class Receive(End):
    def lay(self, order: Order) -> None:
        message = self.transfer
        ctx, element, is_published = message.ctx, message.element, message.is_asynchronous
        if message.sender is None:
            Work(ctx, element, self.lifelines, message.travel).lay(order)
            return
        before, arrival = order.frontier[self.lifelines[0]], order.in_flight.pop(message)
        act = Act(ctx, element, f"t_r_{message.name}", is_kept=is_published, is_occurrence=True)
        event = order.add(act, self.lifelines, arrival)
        # The published fragments have two places that change nothing: `start_B`, and `D_1` beside a self-message.
        is_first = before is order.entry and order.is_outermost and order.strand is before.strand
        if is_published and (is_first or (message.sender == message.receiver and arrival.after == [before])):
            event.after = list(dict.fromkeys([*event.after, before]))

    def spread(self, moving: set[int], starters: set[int]) -> None:
        if self.transfer.sender is None:
            Item.spread(self, moving, starters)
        moving.update(self.lifelines)


def sole_transfers(frame: Item, operands: list[list[Item]]) -> list[Transfer]:
    """The operands' messages, if each has just one, asynchronous, and all go from one lifeline to one other."""
    transfers = []
    for operand in operands:
        match operand:
            case [Send(transfer=sent), Receive(transfer=received)] if sent is received and sent.is_asynchronous:
                transfers.append(sent)
            case _:
                return []
    routes = {(message.sender, message.receiver) for message in transfers}
    is_plain = all(message.body is None and message.ctx.behavior is frame.ctx.behavior for message in transfers)
    return transfers if is_plain and len(routes) == 1 and len(set(*routes)) == 2 else []


def bundle(frame: Item, transfers: list[Transfer], name: str, inlet: str, body: Rule) -> list[Item]:
    """One message that stands for all those of a fragment."""
    first = transfers[0]
    assert first.sender is not None and first.receiver is not None
    message = Transfer(frame.ctx, frame.element, first.sort, first.sender, first.receiver, stem(name), body, inlet)
    ends = ((Send, first.sender), (Receive, first.receiver))
    return [end(frame.ctx, frame.element, (lifeline,), message) for end, lifeline in ends]
