"""Puts a list of items in an order in which they can happen.

Only the order on each lifeline counts, so a receive may be listed before its send, and a caller's next message
before the end of the call. Where the lifelines' orders contradict each other, a receive gives way, with a warning.
"""

from __future__ import annotations

import heapq
from collections import defaultdict, deque

from sysml2etpn.diagnostics import warning
from sysml2etpn.rules.interaction.breaking import Break
from sysml2etpn.rules.interaction.calls import Callers
from sysml2etpn.rules.interaction.item import Frame, Item, lifelines_of
from sysml2etpn.rules.interaction.message import Receive, Send


def arranged(items: list[Item]) -> list[Item]:
    """The items in order, at every depth, with the callers' waits among them."""
    frames = [item for item in items if isinstance(item, Frame)]
    for frame in frames:
        frame.operands = list(map(arranged, frame.operands))
        frame.settle()
    for frame in frames:
        if isinstance(frame, Break):
            frame.lifelines = lifelines_of(items)
    ordered = _Sequencer(items).run()
    return [part for item in ordered for part in (item.written_out() if isinstance(item, Frame) else (item,))]


class _Sequencer:
    def __init__(self, items: list[Item]) -> None:
        self._items = items
        self._position = {item: position for position, item in enumerate(items)}
        self._queues: dict[int, deque[Item]] = defaultdict(deque)
        for item in items:
            for lifeline in item.lifelines:
                self._queues[lifeline].append(item)
        sends = {item.transfer: item for item in items if isinstance(item, Send)}
        self._send: dict[Item, Item] = {
            item: sends[item.transfer] for item in items if isinstance(item, Receive) and item.transfer in sends
        }
        self._receive = {send: receive for receive, send in self._send.items()}
        self._callers = Callers(items)
        self._done: set[Item] = set()
        self._ordered: list[Item] = []
        self._put_off: set[Item] = set()  # receives that have left their place on the lifeline
        self._retry: list[int] = []  # a heap of the positions that may have become free

    def run(self) -> list[Item]:
        for position, item in enumerate(self._items):
            if item not in self._done and self._obstacle(item) is None:
                self._pass(item)
            self._catch_up(position)
        for item in self._items:
            while item not in self._done:
                self._untie(item)
                self._catch_up(len(self._items))
        return self._ordered

    def _catch_up(self, position: int) -> None:
        while self._retry and self._retry[0] <= position:
            item = self._items[heapq.heappop(self._retry)]
            if item not in self._done and self._obstacle(item) is None:
                self._pass(item)

    def _obstacle(self, item: Item) -> Item | None:
        return self._drawn_obstacle(item) or self._callers.awaited(item)

    def _drawn_obstacle(self, item: Item) -> Item | None:
        for lifeline in () if item in self._put_off else item.lifelines:
            if self._queues[lifeline][0] is not item:
                return self._queues[lifeline][0]
        send = self._send.get(item)
        return None if send in self._done else send

    def _pass(self, item: Item) -> None:
        self._done.add(item)
        self._ordered.append(item)
        if item not in self._put_off:
            self._leave_queues(item)
        if (wait := self._callers.passed(item)) is not None:
            self._ordered.append(wait)
            self._try_first(wait.lifelines[0])
        if (receive := self._receive.get(item)) in self._put_off and receive is not None:
            self._pass(receive)
        elif receive is not None:
            heapq.heappush(self._retry, self._position[receive])

    def _leave_queues(self, item: Item) -> None:
        for lifeline in item.lifelines:
            self._queues[lifeline].popleft()
            self._try_first(lifeline)

    def _try_first(self, lifeline: int) -> None:
        if self._queues[lifeline]:
            heapq.heappush(self._retry, self._position[self._queues[lifeline][0]])

    def _untie(self, item: Item) -> None:
        """Nothing can go on. Finds items that wait for each other in a circle, and frees one."""
        path: dict[Item, int] = {}
        while item not in path:
            path[item] = len(path)
            item = self._obstacle(item) or item
        circle = sorted(list(path)[path[item] :], key=self._position.__getitem__)
        for item in circle:
            if self._drawn_obstacle(item) is None:  # the call cannot complete without it, so it is part of the call
                self._pass(item)
                return
        receive = next(item for item in circle if self._drawn_obstacle(item) is self._send.get(item))
        cause = f"As the file orders the events, '{receive.element.label}' would have to arrive before it is sent. It is read as arriving later, so what follows it on its lifeline may not wait for it."
        remedy = "Move the message a little in the diagram and save again, so that the tool reorders the events."
        receive.ctx.report(warning("contradictory-order", receive.element, cause, remedy))
        self._put_off.add(receive)
        self._leave_queues(receive)
