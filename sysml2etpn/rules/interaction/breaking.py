"""`break`: its operand may run instead of the rest of the operand, or the diagram, that it stands in.

    P; break(B); R    is    P; alt(B | R)

Directly inside a loop it also ends the loop: see `loop`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.diagnostics import warning
from sysml2etpn.rules.interaction.alternative import Alternative, skipping, taking
from sysml2etpn.rules.interaction.calls import Return
from sysml2etpn.rules.interaction.item import Frame, Item
from sysml2etpn.rules.interaction.message import Receive, Send, Transfer


@dataclass(eq=False, slots=True)
class Break(Frame):
    probability: Fraction | None

    def ways(self) -> list[list[Item]]:
        return [[]]


@dataclass(eq=False, slots=True)
class _Enclosure(Frame):
    def settle(self) -> None:
        self.operands = [without_breaks(self.operands[0])]
        Frame.settle(self)

    def written_out(self) -> list[Item]:
        return self.operands[0]


def enclosed(items: list[Item]) -> list[Item]:
    """The content of an operand, such that its breaks end no more than that."""
    first = next((item for item in items if isinstance(item, Break)), None)
    return items if first is None else [_Enclosure(first.ctx, first.element, (), [items])]


def stretches(items: list[Item]) -> Iterator[tuple[list[Item], Break | None, list[Item]]]:
    """The items up to each break, with that break and what runs if it is taken; last, those after all breaks."""
    stretch: list[Item] = []
    sent: set[Transfer] = set()
    moved: set[Item] = set()
    for position, item in enumerate(items):
        if isinstance(item, Break):
            rest = [later for later in items[position:] if later not in moved]
            late = [later for later in rest if isinstance(later, Receive) and later.transfer in sent]
            for receive in late:
                cause = f"'{receive.element.label}' is sent before '{item.element.label}' and received after it. It is read as received before."
                receive.ctx.report(warning("split-message", receive.element, cause, "Draw both ends on one side."))
            moved.update(late)
            # The callers that wait by now also wait if the break is taken.
            waits = [later for later in rest if isinstance(later, Return) and later.call in sent]
            yield [*stretch, *late], item, [*item.operands[0], *waits]
            stretch = []
        elif item not in moved:
            stretch.append(item)
            if isinstance(item, Send):
                sent.add(item.transfer)
    yield stretch, None, []


def without_breaks(items: list[Item]) -> list[Item]:
    """The same, with an alternative for each break."""
    breaks = [item for item in items if isinstance(item, Break)]
    if not breaks:
        return items
    ctx = breaks[0].ctx
    for frame in breaks[1:]:  # each lies inside the one before
        ctx = ctx.nested(frame.element)
    rest: list[Item] = []
    for stretch, exit_, taken in reversed(list(stretches(items))):
        if exit_ is None:
            rest = stretch
            continue
        ways = [way(exit_.ctx, exit_.element, exit_.probability) for way in (taking, skipping)]
        alternative = Alternative(exit_.ctx, exit_.element, (), [taken, rest], ways)
        alternative.settle()
        rest = [*stretch, *alternative.written_out()]
    return rest
