"""A sequence diagram.

    reading     the diagram, and those that it refers to, as nested lists of items: one class for each construct
    ends        both ends of each message into one operand
    sequence    each list into an order in which it can happen, with the waits of synchronous callers
    order       the items add their events to a partial order
    wiring      that order as places and transitions

On its own, a diagram starts in `start_A` for each lifeline A that can begin, and ends in `end_A` for each that can be
the last. As published, a lifeline that begins or ends with an asynchronous message has that place in any case.
"""

from __future__ import annotations

from sysml2etpn.model.common import Element
from sysml2etpn.model.interaction import Interaction
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.interaction.breaking import without_breaks
from sysml2etpn.rules.interaction.ends import pair_ends
from sysml2etpn.rules.interaction.item import Item, block, lay_all, lifelines_of
from sysml2etpn.rules.interaction.order import NO_LIFELINE, Order, latest
from sysml2etpn.rules.interaction.reading import Cast, Reader
from sysml2etpn.rules.interaction.sequence import arranged
from sysml2etpn.rules.interaction.wiring import Wiring


def interaction(ctx: Context, diagram: Interaction, source: DraftPlace | None, target: DraftPlace | None) -> Fragment:
    cast = Cast()
    items = Reader(ctx, diagram, cast).items(ctx, diagram.fragments)
    transfers = cast.gates.join(items, cast.transfers)
    pair_ends(items, transfers)
    items = without_breaks(arranged(items))
    if any(message.is_asynchronous and message.sender != message.receiver for message in transfers):
        ctx.assume(assumptions.PARALLEL, f"the lifelines of {diagram.name}")
    if source is not None and target is not None:
        return block(items, diagram.element, (), ctx, source, target)
    return _on_its_own(ctx, items, [lifeline.element for lifeline in cast.participants.lifelines])


def _on_its_own(ctx: Context, items: list[Item], lifelines: list[Element]) -> Fragment:
    order = Order(ctx, ctx.behavior.element, len(lifelines), is_outermost=True)
    lay_all(items, order)
    frontier = {order.frontier[number]: number for number in reversed(lifelines_of(items) or (0,))}
    last = latest([*reversed(frontier), *order.loose])
    last += [event for event in frontier if event.act.is_kept and event not in last]
    wiring, fragment = Wiring(ctx, order), Fragment()
    for event in last:
        number = frontier.get(event, NO_LIFELINE)
        element = event.act.element if number == NO_LIFELINE else lifelines[number]
        fragment.add(end := ctx.place(f"end_{stem(element.label)}", element, PlaceKind.END))
        wiring.supply(event, end, number)
    wired = wiring.fragment()
    for number, places in sorted(wiring.starts.items()):
        element, start = lifelines[number], places[0]
        name = stem(element.label)
        if len(places) > 1:
            start = ctx.place("", element)
            fragment.add(ctx.transition(f"t_start_{name}", [start], places, element))
        start.name, start.tokens = f"start_{name}", 1
    fragment.add(wired)
    return fragment
