"""`ref`: the diagram that it refers to is written out in its place, with no barrier at either border.

Its lifelines are those of the caller that represent the same part, else those of the same name. Messages cross
the border through `gates`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from sysml2etpn.diagnostics import listing, warning
from sysml2etpn.model.common import Element
from sysml2etpn.model.interaction import Lifeline
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.interaction.item import Item, Meeting, walk
from sysml2etpn.rules.interaction.message import Receive

_LIKENESSES: tuple[Callable[[Lifeline], object], ...] = (
    lambda lifeline: lifeline.represents and (lifeline.represents, lifeline.element.name),
    lambda lifeline: lifeline.represents,
    lambda lifeline: lifeline.element.name or lifeline.element.label,
)


class Participants:
    """The lifelines of a diagram and of all that it refers to, by number."""

    def __init__(self) -> None:
        self.lifelines: list[Lifeline] = []

    def numbers(self, lifelines: Sequence[Lifeline], preferred: Iterable[int] = ()) -> dict[str, int]:
        """By id. A lifeline that is like none so far gets a new number."""
        numbers: dict[str, int] = {}
        free = dict.fromkeys([*preferred, *range(len(self.lifelines))])
        for likeness in _LIKENESSES:
            alike = {likeness(self.lifelines[number]): number for number in reversed(free)}
            for lifeline in lifelines:
                if lifeline.element.id not in numbers and (key := likeness(lifeline)) and key in alike:
                    del free[numbers.setdefault(lifeline.element.id, alike.pop(key))]
        for lifeline in lifelines:
            if lifeline.element.id not in numbers:
                numbers[lifeline.element.id] = len(self.lifelines)
                self.lifelines.append(lifeline)
        return numbers


def in_its_place(
    ctx: Context, use: Element, items: list[Item], covered: tuple[int, ...], strangers: dict[int, str]
) -> list[Item]:
    """The referred diagram's items. `strangers` are its lifelines that the caller lacks, with their names.

    If one of those begins of itself, nothing would tell when, so the ref is then a barrier.
    """
    first: dict[int, Item] = {}
    for item in walk(items) if strangers else ():
        for lifeline in item.lifelines:
            first.setdefault(lifeline, item)
    starters = [f"'{strangers[n]}'" for n, item in first.items() if n in strangers and not _is_called(item)]
    if not starters:
        return items
    cause = f"'{use.label}' begins on {listing(starters)}, which is none of the lifelines here. The lifelines that it covers are taken to meet before it and after it."
    remedy = "Let the lifelines of both diagrams represent the same parts, or give them the same names."
    ctx.report(warning("unmatched-lifeline", use, cause, remedy))
    lifelines = tuple(dict.fromkeys([*covered, *first]))
    return [Meeting(ctx, use, lifelines), *items, Meeting(ctx, use, lifelines)]


def _is_called(item: Item) -> bool:
    return isinstance(item, Receive) and (item.transfer.sender is not None or item.transfer.is_from_gate)
