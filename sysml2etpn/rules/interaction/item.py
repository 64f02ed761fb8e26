"""What a diagram is made of, once it is read: items that stand in a list, some with lists inside them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from sysml2etpn.model.common import Element
from sysml2etpn.net.fragment import DraftPlace, Fragment, fuse
from sysml2etpn.rules.context import Context, Rule, stem
from sysml2etpn.rules.interaction.order import Act, Laying, Lock, Order, latest
from sysml2etpn.rules.interaction.wiring import Wiring


@dataclass(eq=False, slots=True)
class Item:
    ctx: Context
    element: Element
    lifelines: tuple[int, ...]  # those that it has anything on

    def lay(self, order: Order) -> None:
        """Adds its events."""

    def spread(self, moving: set[int], starters: set[int]) -> None:
        """Follows control through the item.

        `moving` has the lifelines whose next event follows an earlier one of the same part. The others can do
        nothing before a message reaches them, or else they are among the part's `starters`.
        """
        if moving.isdisjoint(self.lifelines):
            starters.update(self.lifelines)
        moving.update(self.lifelines)


@dataclass(eq=False, slots=True)
class Frame(Item):
    """A combined fragment, or anything else with operands."""

    operands: list[list[Item]]
    covered: tuple[int, ...] = field(default=(), kw_only=True)

    def settle(self) -> None:
        """Called when its operands are in order."""
        self.lifelines = lifelines_of(item for operand in self.operands for item in operand)

    def written_out(self) -> list[Item]:
        """What takes its place, once the list around it is in order."""
        return [self]

    def ways(self) -> list[list[Item]]:
        """The items that happen, for each way in which it can go."""
        return [[item for operand in self.operands for item in operand]]

    def spread(self, moving: set[int], starters: set[int]) -> None:
        moving.update(set.intersection(*(spread(way, set(moving), starters) for way in self.ways())))


@dataclass(eq=False, slots=True)
class Work(Item):
    """A fragment of net that occupies its lifelines."""

    body: Rule

    def lay(self, order: Order) -> None:
        act = Act(self.ctx, self.element, f"in_{stem(self.element.label)}", self.body, is_occurrence=True)
        order.add(act, self.lifelines)


@dataclass(eq=False, slots=True)
class Meeting(Item):
    """Its lifelines wait for each other."""

    def lay(self, order: Order) -> None:
        order.meet(meeting(self), self.lifelines)

    def spread(self, moving: set[int], starters: set[int]) -> None:
        if not moving.isdisjoint(self.lifelines):
            moving.update(self.lifelines)


def meeting(item: Item) -> Act:
    return Act(item.ctx, item.element, f"t_syn_{stem(item.element.label)}")


def lifelines_of(items: Iterable[Item], *others: int) -> tuple[int, ...]:
    return tuple(dict.fromkeys([*(lifeline for item in items for lifeline in item.lifelines), *others]))


def walk(items: Iterable[Item]) -> Iterator[Item]:
    """The items and all that is inside them."""
    pending = list(items)[::-1]
    while pending:
        yield (item := pending.pop())
        if isinstance(item, Frame):
            pending += [inner for operand in item.operands for inner in operand][::-1]


def spread(items: Iterable[Item], moving: set[int], starters: set[int]) -> set[int]:
    for item in items:
        item.spread(moving, starters)
    return moving


def starters_of(items: Iterable[Item]) -> set[int]:
    """The lifelines on which these items can begin."""
    spread(items, set(), starters := set[int]())
    return starters


def laying(items: Sequence[Item]) -> Laying:
    return partial(lay_all, items)


def lay_all(items: Iterable[Item], order: Order) -> None:
    for item in items:
        item.lay(order)


def block(
    items: Sequence[Item],
    element: Element,
    rivals: Sequence[Lock],
    ctx: Context,
    source: DraftPlace,
    target: DraftPlace,
) -> Fragment:
    """The items between two places: their lifelines start together, and `target` is marked when all are through."""
    order = Order(ctx, element, max(lifelines_of(items), default=0) + 1, rivals)
    lay_all(items, order)
    name = stem(element.label)
    end = order.aside(Act(ctx, element, f"t_end_{name}"), latest([*order.frontier, *order.loose]))
    wiring = Wiring(ctx, order)
    wiring.supply(end, target, 0)
    fragment = wiring.fragment()
    starts = [place for places in wiring.starts.values() for place in places]
    if len(starts) > 1 or starts[0] is target:
        return Fragment(ctx.transition(f"t_start_{name}", [source], starts, element), fragment)
    fuse(source, starts[0])
    return fragment
