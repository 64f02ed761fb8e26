"""A synchronous call from A to B: the caller waits.

For a reply that is drawn it waits as for any message. Otherwise it waits for the call's completion: the finish of
the execution that the call starts, else its arrival.

    (B, after the completion) -> t_return_M -> (A)

Until then A only handles callbacks: messages that the call has caused, with the executions that they start.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.interaction import MessageSort
from sysml2etpn.rules.interaction.execution import Finish, Start
from sysml2etpn.rules.interaction.item import Frame, Item
from sysml2etpn.rules.interaction.message import End, Receive, Send, Transfer
from sysml2etpn.rules.interaction.order import Act, Order

_Route = tuple[int | None, int | None]  # caller and callee


@dataclass(eq=False, slots=True)
class Return(Item):
    """The caller, first among its lifelines, goes on once the callee has got this far."""

    call: Transfer

    def lay(self, order: Order) -> None:
        caller, callee = self.lifelines
        order.meet(Act(self.ctx, self.element, f"t_return_{self.call.name}"), [caller], order.frontier[callee])

    def spread(self, moving: set[int], starters: set[int]) -> None:
        if self.lifelines[1] in moving:
            moving.add(self.lifelines[0])


@dataclass(eq=False, slots=True)
class _Call:
    item: Return
    pending: list[Item]  # what its completion still lacks: the arrival, and the finish of the execution
    reached: set[int] = field(default_factory=set)  # the lifelines that it has set going


class Callers:
    """Follows the calls of one list of items, while those are put in order."""

    def __init__(self, items: list[Item]) -> None:
        self._started: dict[Item, Start] = {}  # by the receive
        self._calls: dict[Transfer, _Call] = {}
        self._completed: dict[Item, _Call] = {}
        self._open: list[_Call] = []
        self._stacks: dict[int, list[_Call | Finish]] = defaultdict(list)  # what each lifeline is in the middle of
        unanswered = _unanswered(items)
        if not unanswered:
            return
        last: dict[int, Item] = {}
        for item in items:
            if isinstance(item, Start) and isinstance(cause := last.get(item.lifelines[0]), Receive):
                self._started[cause] = item
            if not isinstance(item, Finish):
                last.update(dict.fromkeys(item.lifelines, item))
        for item in items:
            if isinstance(item, Receive) and item.transfer in unanswered:
                self._expect(item, unanswered[item.transfer])

    def _expect(self, receive: Receive, caller: int) -> None:
        message, start = receive.transfer, self._started.get(receive)
        call = _Call(Return(message.ctx, message.element, (caller, *receive.lifelines), message), [receive])
        if start is not None:
            call.pending.append(start.finish)
            if start.finish.is_moved:
                cause = f"'{start.element.label}' starts and finishes in different operands. The caller of '{message.element.label}' is taken to wait until the border of the fragment."
                start.ctx.report(warning("split-execution", start.element, cause, "Draw the reply, or redraw it."))
        self._calls[message] = call
        self._completed.update(dict.fromkeys(call.pending, call))

    def awaited(self, item: Item) -> Item | None:
        """The completion that has to come before the item, if there is one."""
        for lifeline in item.lifelines if self._open else ():
            stack = self._stacks[lifeline]
            if stack and isinstance(call := stack[-1], _Call) and not _calls_back(item, call):
                return call.pending[-1]
        return None

    def passed(self, item: Item) -> Return | None:
        """Takes note that the item has happened. Returns the wait that it ends."""
        if not self._calls:
            return None
        if isinstance(item, Send) and item.transfer in self._calls:
            self._open.append(call := self._calls[item.transfer])
            self._stacks[item.lifelines[0]].append(call)
        elif isinstance(item, Receive):
            if item in self._started and (stack := self._stacks[item.lifelines[0]]):
                stack.append(self._started[item].finish)
            for call in self._open:
                if item.transfer is call.item.call or item.transfer.sender in call.reached:
                    call.reached.add(item.lifelines[0])
        elif isinstance(item, Finish) and item in self._stacks[item.lifelines[0]]:
            self._stacks[item.lifelines[0]].remove(item)
        elif isinstance(item, Frame):
            for call in self._open:
                if not call.reached.isdisjoint(item.lifelines):
                    call.reached.update(item.lifelines)
        ended = self._completed.get(item)
        if ended is None:
            return None
        ended.pending.remove(item)
        if ended.pending:
            return None
        self._open.remove(ended)
        self._stacks[ended.item.lifelines[0]].remove(ended)
        return ended.item


def _calls_back(item: Item, call: _Call) -> bool:
    return isinstance(item, Receive) and item.transfer.sender in call.reached


def _unanswered(items: list[Item]) -> dict[Transfer, int]:
    """The calls to another lifeline that can go without a reply, each with its caller. A reply answers the latest."""
    waiting: dict[_Route, list[End]] = defaultdict(list)
    following: dict[Item | None, End] = {}  # the next message end on the same lifeline
    last: dict[int, End] = {}
    for item in items:
        if isinstance(item, End):
            following[last.get(item.lifelines[0])] = last[item.lifelines[0]] = item
        if isinstance(item, Send):
            message = item.transfer
            if message.sort is MessageSort.SYNCHRONOUS and message.receiver not in (None, message.sender):
                waiting[message.sender, message.receiver].append(item)
            continue
        for route in _replies(item) if waiting else ():
            if waiting.get(route):
                _report_impatience(call := waiting[route].pop(), following.get(call))
                if isinstance(item, End):
                    item.transfer.has_call = True
    return {send.transfer: send.lifelines[0] for sends in waiting.values() for send in sends}


def _report_impatience(call: End, following: End | None) -> None:
    if isinstance(following, Send) and following.transfer.receiver != following.transfer.sender:
        cause = f"'{following.element.label}' is sent before the reply to the synchronous '{call.element.label}' is back. It is read as drawn, so it does not wait for that reply."
        remedy = "Move it below the reply, or make the call asynchronous."
        call.ctx.report(warning("send-before-reply", following.element, cause, remedy))


def _replies(item: Item) -> set[_Route]:
    """The routes on which the item is sure to bring a reply to a call from before it."""
    if isinstance(item, Frame):
        return set.intersection(*(set[_Route]().union(*map(_replies, way)) for way in item.ways()))
    if isinstance(item, Receive) and item.transfer.sort is MessageSort.REPLY and not item.transfer.has_call:
        return {(item.transfer.receiver, item.transfer.sender)}
    return set()
