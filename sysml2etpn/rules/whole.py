"""A whole that has parts: a call, a composite state, a structured node, a combined fragment.

    source -> (what the parts leave uncosted) -> (parts) -> target

The parts count. The whole's own time counts only if no part has a time, and so with its energy.
"""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.model.common import Cost, Element
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace, Fragment, fuse
from sysml2etpn.rules import resources
from sysml2etpn.rules.context import Context, Rule, RulePlace, RuleTransition, stem
from sysml2etpn.rules.repetition import repeated
from sysml2etpn.rules.step import step


def whole(
    ctx: Context, element: Element, source: DraftPlace, target: DraftPlace, parts: Rule, *, cost: Cost | None = None
) -> Fragment:
    """The parts, with the element's own cost, `rep` and resources. Without those it is just the parts.

    `parts` may be called a second time, in a fresh context, to compare them with the whole.
    """
    own = cost or ctx.cost(element)
    if own is None:
        return parts(ctx, source, target)

    def costed(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        first = ctx.place(f"parts_{stem(element.label)}", element)
        fragment = parts(resources.handing_down(ctx, own), first, target)
        rest = uncovered(own, fragment)
        if (rest.time, rest.energy) != (own.time, own.energy):
            ctx.findings.wholes.append((own, ctx, parts))
        if rest.is_given:
            ctx.findings.covered.update(t.origin.id for t in fragment.transitions if t.origin)
            return Fragment(step(ctx, element, source, first, cost=rest), fragment)
        fuse(source, first)
        return fragment

    def held(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        return _holding(ctx, own, source, target, costed)

    once = held if own.resources else costed
    if own.repeat is None or own.repeat.low == own.repeat.high == 1:
        return once(ctx, source, target)
    return repeated(ctx, element, own.repeat, source, target, once)


def uncovered(cost: Cost, parts: Fragment) -> Cost:
    """The time and the energy of a whole, as far as none of its parts has one."""
    given = [t.cost for t in parts.transitions if isinstance(t, RuleTransition) and t.cost is not None]
    return replace(
        cost,
        time=None if any(part.time is not None for part in given) else cost.time,
        energy=None if any(part.energy is not None for part in given) else cost.energy,
        repeat=None,
        resources=(),
        probability=None,
    )


def _holding(ctx: Context, cost: Cost, source: DraftPlace, target: DraftPlace, parts: Rule) -> Fragment:
    element, name = cost.element, stem(cost.element.label)
    waiting, first, last = (ctx.place(f"{part}_{name}", element) for part in ("wait", "got", "done"))
    holding = RulePlace(f"holding_{name}", ctx.origin(element), PlaceKind.MEMORY, scope=ctx.scope)
    cost = resources.claimed(ctx, replace(cost, hosts=(), is_placed=True))
    grant = resources.grant(ctx, cost, ctx.origin(element), waiting, holding)
    grant.outputs.append(first)
    return Fragment(
        ctx.transition(f"t_ask_{name}", [source], [waiting], element),
        grant,
        parts(resources.lending(ctx, element, cost.resources), first, last),
        ctx.transition(f"t_put_{name}", [last, holding], [target, *holding.holds], element),
    )
