"""Makes sure that both ends of each message and each execution stand in one operand.

The end at which it begins says where it belongs, and the other is moved there.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.interaction import MessageSort
from sysml2etpn.rules.interaction.execution import Finish, Start
from sysml2etpn.rules.interaction.item import Frame, Item, walk
from sysml2etpn.rules.interaction.message import End, Receive, Send, Transfer


@dataclass(eq=False, slots=True)
class _Operand:
    items: list[Item]
    frame: Frame | None = None
    around: _Operand | None = None


def pair_ends(items: list[Item], transfers: list[Transfer]) -> None:
    """Changes the lists in place."""
    operands, home = [_Operand(items)], dict[Item, _Operand]()
    for operand in operands:
        home.update(dict.fromkeys(operand.items, operand))
        frames = (item for item in operand.items if isinstance(item, Frame))
        operands += [_Operand(inner, frame, operand) for frame in frames for inner in frame.operands]
    moves = _Moves(home)
    sends = {item.transfer: item for item in home if isinstance(item, Send)}
    receives = {item.transfer: item for item in home if isinstance(item, Receive)}
    for message in transfers:
        moves.message(message, sends.get(message), receives.get(message))
    for item in home:
        if isinstance(item, Start) and home.get(item.finish) is not home[item]:
            moves.execution(item)
    if moves.before or moves.after:
        for operand in operands:
            operand.items[:] = [part for item in operand.items for part in moves.instead_of(item)]
    _report_stray_replies(transfers)


class _Moves:
    def __init__(self, home: dict[Item, _Operand]) -> None:
        self._home = home
        self._gone: set[Item] = set()
        self.before: dict[Item, list[Item]] = defaultdict(list)
        self.after: dict[Item, list[Item]] = defaultdict(list)

    def instead_of(self, item: Item) -> list[Item]:
        return [*self.before.get(item, ()), *(() if item in self._gone else (item,)), *self.after.get(item, ())]

    def message(self, message: Transfer, send: End | None, receive: End | None) -> None:
        ctx, element = message.ctx, message.element
        if send and receive:
            if self._home[send] is not self._home[receive]:
                cause = f"The two ends of '{element.label}' lie in different operands. It is read as received straight after it is sent, in the operand of its send."
                ctx.report(warning("split-message", element, cause, "Draw both ends inside one operand."))
                self._gone.add(receive)
                self.after[send].append(receive)
        elif send and message.receiver is not None:
            self.after[send].append(Receive(ctx, element, (message.receiver,), message))
        elif receive and message.sender is not None:
            self.before[receive].append(Send(ctx, element, (message.sender,), message))
        elif not (send or receive):
            cause = f"'{element.label}' has no end on any lifeline, so no figure includes it."
            ctx.cost(element)
            ctx.report(warning("loose-message", element, cause, "Attach it to a lifeline, or delete it."))

    def execution(self, start: Start) -> None:
        finish, home = start.finish, self._home[start]
        self._gone.add(finish)
        start.finish = Finish(finish.ctx, finish.element, finish.lifelines, is_moved=True)
        operand = self._home.get(finish)
        while operand is not None and operand.around is not home:
            operand = operand.around
        if operand is None or operand.frame is None:
            self.after[home.items[-1]].append(start.finish)
            return
        first = next(item for item in walk([operand.frame]) if item.lifelines == finish.lifelines)
        (self.before if first is finish else self.after)[operand.frame].append(start.finish)


def _report_stray_replies(transfers: list[Transfer]) -> None:
    asked = {(message.receiver, message.sender) for message in transfers if message.sort is not MessageSort.REPLY}
    asked_ones = {receiver for receiver, sender in asked if sender is None}
    for message in transfers:
        route = (message.sender, message.receiver)
        if (
            message.sort is MessageSort.REPLY
            and None not in route
            and route not in asked
            and route[0] not in asked_ones
        ):
            cause = f"The reply '{message.element.label}' answers no call. It is read as an asynchronous message."
            message.ctx.report(warning("reply-without-call", message.element, cause, "Draw the call."))
