"""Which construct each interaction operator is, and what its guards, bounds and costs say."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from sysml2etpn.diagnostics import Assumption, warning
from sysml2etpn.model.common import Cost, Element
from sysml2etpn.model.interaction import CombinedFragment, Operand
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.interaction.alternative import Alternative, skipping, taking
from sysml2etpn.rules.interaction.breaking import Break
from sysml2etpn.rules.interaction.critical import Critical
from sysml2etpn.rules.interaction.group import Group
from sysml2etpn.rules.interaction.item import Item
from sysml2etpn.rules.interaction.loop import Loop
from sysml2etpn.rules.interaction.message import Send
from sysml2etpn.rules.interaction.parallel import Parallel
from sysml2etpn.rules.interaction.strict import Strict
from sysml2etpn.rules.loops import settled_passes
from sysml2etpn.rules.repetition import counted_edge
from sysml2etpn.units import Range

AS_DRAWN = Assumption("as-drawn", "Just the messages that are drawn happen, in the order that is drawn: {}.")
GUARDS_HOLD = Assumption("guards-hold", "A guard on an operand that is no choice is taken to hold: {}.")

_FOREVER = re.compile(r"\W*(while\W*)?(true|forever|for ever|always|endless|endlessly)\W*", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Drawn:
    """A combined fragment whose operands have been read."""

    ctx: Context
    frame: CombinedFragment
    contents: list[list[Item]]
    covered: tuple[int, ...]
    is_in_loop: bool

    @property
    def element(self) -> Element:
        return self.frame.element

    def operands(self, *, repeats: bool = True) -> list[list[Item]]:
        pairs = zip(self.frame.operands, self.contents, strict=True)
        return [with_cost(self.ctx, operand.element, items, self.covered, repeats=repeats) for operand, items in pairs]

    def content(self, *, repeats: bool = True) -> list[Item]:
        """The operands one after the other."""
        return [item for operand in self.operands(repeats=repeats) for item in operand]

    def own_cost(self, items: list[Item], *, repeats: bool = True) -> list[Item]:
        return with_cost(self.ctx, self.element, items, self.covered, repeats=repeats)


def combined(drawn: Drawn) -> list[Item]:
    operator, element = drawn.frame.operator, drawn.element
    if operator not in _OPERATORS:
        cause = f"'{element.label}' has the unknown operator '{operator}'. Its operands are read one after the other."
        drawn.ctx.report(warning("unknown-operator", element, cause, "Use one of UML's operators."))
    if operator not in ("alt", "opt", "break", "loop"):
        for operand in drawn.frame.operands:
            if operand.guard and not _FOREVER.fullmatch(operand.guard):
                drawn.ctx.assume(GUARDS_HOLD, f"[{operand.guard}]")
    return _OPERATORS.get(operator, _seq)(drawn)


def with_cost(
    ctx: Context, element: Element, items: list[Item], covered: tuple[int, ...], *, repeats: bool = True
) -> list[Item]:
    """The items with the element's own cost, and as often as it is repeated."""
    cost = ctx.cost(element)
    if cost is None:
        return items
    if cost.is_given or cost.resources:
        items = [Group(ctx, element, (), [items], replace(cost, repeat=None, probability=None), covered=covered)]
    if repeats and cost.repeat is not None and not cost.repeat.low == cost.repeat.high == 1 and items:
        items = [Loop(ctx, element, (), [items], *_passes(ctx, element, cost.repeat))]
    return items


def _seq(drawn: Drawn) -> list[Item]:
    return drawn.own_cost(drawn.content())


def _as_drawn(drawn: Drawn) -> list[Item]:
    drawn.ctx.assume(AS_DRAWN, drawn.ctx.label(drawn.element))
    return _seq(drawn)


def _strict(drawn: Drawn) -> list[Item]:
    return drawn.own_cost([Strict(drawn.ctx, drawn.element, (), drawn.operands(), covered=drawn.covered)])


def _par(drawn: Drawn) -> list[Item]:
    if len(drawn.contents) < 2:
        return _seq(drawn)
    drawn.ctx.assume(assumptions.PARALLEL, drawn.ctx.label(drawn.element))
    return drawn.own_cost([Parallel(drawn.ctx, drawn.element, (), drawn.operands())])


def _critical(drawn: Drawn) -> list[Item]:
    return [Critical(drawn.ctx, drawn.element, (), [_seq(drawn)], covered=drawn.covered)]


def _alt(drawn: Drawn) -> list[Item]:
    ctx, operands = drawn.ctx, drawn.frame.operands
    if len(operands) < 2:
        return _opt(drawn) if any(operand.guard for operand in operands) else _seq(drawn)
    _assume_free(drawn)
    ways = [
        taking(ctx, o.element, _probability(ctx, o, items)) for o, items in zip(operands, drawn.contents, strict=True)
    ]
    return drawn.own_cost([Alternative(ctx, drawn.element, (), drawn.operands(), ways)])


def _opt(drawn: Drawn) -> list[Item]:
    _assume_free(drawn)
    ways = [way(drawn.ctx, drawn.element, _chance(drawn)) for way in (taking, skipping)]
    return [Alternative(drawn.ctx, drawn.element, (), [_seq(drawn), []], ways)]


def _break(drawn: Drawn) -> list[Item]:
    _assume_free(drawn)
    return [Break(drawn.ctx, drawn.element, (), [_seq(drawn)], _chance(drawn))]


def _loop(drawn: Drawn) -> list[Item]:
    ctx, element, operands = drawn.ctx, drawn.element, drawn.frame.operands
    bounds = cost.repeat if (cost := ctx.cost(element)) else None
    if is_on_operand := bounds is None and len(operands) == 1:
        bounds = cost.repeat if (cost := ctx.cost(operands[0].element)) else None
    items = drawn.own_cost(drawn.content(repeats=not is_on_operand), repeats=False)
    if not items:
        return []
    least, most = _passes(ctx, element, bounds)
    is_forever = bounds is None and most is None and any(_FOREVER.fullmatch(operand.guard) for operand in operands)
    if is_forever and not drawn.is_in_loop and not any(isinstance(i, Break) for c in drawn.contents for i in c):
        return [Loop(ctx, element, (), [items], 1, None, is_endless=True, covered=drawn.covered)]
    if least != most:
        _assume_free(drawn)
    return [Loop(ctx, element, (), [items], least, most, covered=drawn.covered)]


def _passes(ctx: Context, element: Element, bounds: Range | None) -> tuple[int, int | None]:
    return settled_passes(ctx, counted_edge(ctx, element, bounds))


def _assume_free(drawn: Drawn) -> None:
    for operand in drawn.frame.operands:
        if operand.guard:
            drawn.ctx.assume(assumptions.FREE_GUARDS, f"[{operand.guard}]")


def _chance(drawn: Drawn) -> Fraction | None:
    """That a fragment with one operand is entered."""
    own = _weight(drawn.ctx.cost(drawn.element))
    if own is not None or not drawn.contents:
        return own
    return _probability(drawn.ctx, drawn.frame.operands[0], drawn.contents[0])


def _probability(ctx: Context, operand: Operand, items: list[Item]) -> Fraction | None:
    """The operand's own, else that of its first message."""
    own = _weight(ctx.cost(operand.element))
    first = next((item for item in items if isinstance(item, Send)), None)
    return own if own is not None or first is None else _weight(first.ctx.behavior.costs.get(first.element.id))


def _weight(cost: Cost | None) -> Fraction | None:
    return None if cost is None else cost.probability


_OPERATORS: dict[str, Callable[[Drawn], list[Item]]] = {
    "seq": _seq,
    "alt": _alt,
    "opt": _opt,
    "break": _break,
    "par": _par,
    "strict": _strict,
    "loop": _loop,
    "critical": _critical,
    "assert": _as_drawn,
    "ignore": _as_drawn,
    "consider": _as_drawn,
}
