"""`ref`: the diagram that it refers to is written out in its place, with no barrier at either border.

Its lifelines are those of the caller that represent the same part, else those of the same name. Messages cross
the border through `gates`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sysml2etpn.diagnostics import listing, warning
from sysml2etpn.model.interaction import Lifeline
from sysml2etpn.rules.interaction.item import Frame, Item, Meeting, lifelines_of, starters_of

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


@dataclass(eq=False, slots=True)
class Reference(Frame):
    """A referred diagram that has lifelines of which the caller knows nothing."""

    strangers: dict[int, str]

    def settle(self) -> None:
        self.lifelines = lifelines_of(self.operands[0])
        starters = [self.strangers[number] for number in sorted(starters_of(self.operands[0]) & self.strangers.keys())]
        if starters:  # nothing else would tell when they may start
            self.lifelines = lifelines_of(self.operands[0], *self.covered)
            meeting = Meeting(self.ctx, self.element, self.lifelines)
            self.operands = [[meeting, *self.operands[0], meeting]]
            names = listing(f"'{name}'" for name in starters)
            cause = f"'{self.element.label}' begins on {names}, which is none of the lifelines here. The lifelines that it covers are taken to meet before it and after it."
            remedy = "Let the lifelines of both diagrams represent the same parts, or give them the same names."
            self.ctx.report(warning("unmatched-lifeline", self.element, cause, remedy))

    def written_out(self) -> list[Item]:
        return self.operands[0]
