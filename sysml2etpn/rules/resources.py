"""A step that holds a resource R, without pre-emption.

    wait_A, resource_R -> t_get_A -> in_A -> t_ex_A -> out_A, resource_R

`t_get_A` yields to every other [0,0] transition, so all who ask at one instant are waiting when it is decided.
"""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.model.common import Cost, Element, Resource
from sysml2etpn.net.etpn import Origin, PlaceKind
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import Context, RulePlace, RuleTransition, stem


def claimed(ctx: Context, cost: Cost) -> Cost:
    """The cost with all that its step must hold where it stands, and the priority with which it asks."""
    hosts = () if cost.time is None or cost.time.is_zero else cost.hosts if cost.is_placed else ctx.hosts
    if not (hosts or cost.resources):
        return cost
    held = tuple(dict.fromkeys(ctx.lent.get(resource.name, resource) for resource in (*cost.resources, *hosts)))
    return replace(cost, resources=held, priority=_priority(ctx, cost))


def handing_down(ctx: Context, cost: Cost | None) -> Context:
    """The context for the parts of a whole or a call, which run on its host and with its priority."""
    hosts = cost.hosts if cost is not None and cost.is_placed else ctx.hosts
    return replace(ctx, hosts=hosts, priority=_priority(ctx, cost))


def lending(ctx: Context, element: Element, held: tuple[Resource, ...]) -> Context:
    """Parts that need what their whole holds take turns with its unit. Asking for another could deadlock."""
    own = {resource.name: Resource(f"{resource.name} in {ctx.label(element)}") for resource in held}
    return replace(ctx, lent={name: own.get(unit.name, unit) for name, unit in ctx.lent.items()} | own)


def _priority(ctx: Context, cost: Cost | None) -> int | None:
    around = ctx.behavior.costs.get(ctx.behavior.element.id)
    given = (cost.priority if cost else None, ctx.priority, around.priority if around else None)
    return next((priority for priority in given if priority is not None), None)


def grant(ctx: Context, cost: Cost, origin: Origin, waiting: DraftPlace, holding: RulePlace) -> RuleTransition:
    """Takes a unit of each resource, all at once. Whatever empties `holding` must give back `holding.holds`."""
    name = stem(cost.element.label)
    holding.holds = tuple(ctx.shared_place("resource", r.name, r.units) for r in dict.fromkeys(cost.resources))
    if all(resource.units > 1 for resource in cost.resources):
        # A step serves one token at a time, so a second one must not keep a unit from others while it waits.
        holding.holds += (RulePlace(f"idle_{name}", origin, PlaceKind.MEMORY, tokens=1),)
    transition = RuleTransition(f"t_get_{name}", [waiting, *holding.holds], [holding], origin)
    transition.scope, transition.priority = holding.scope, _rank(ctx, cost.priority or 0)
    return transition


def _rank(ctx: Context, priority: int) -> int:
    """The model's priorities in their order, but all below the 0 of an ordinary transition."""
    costs = (cost for behavior in ctx.model.behaviors.values() for cost in behavior.costs.values())
    if not ctx.findings.priorities:
        ctx.findings.priorities = sorted({0} | {cost.priority or 0 for cost in costs}, reverse=True)
    return -1 - ctx.findings.priorities.index(priority)
