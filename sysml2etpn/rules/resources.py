"""A step that holds a resource R, without pre-emption.

    wait_A, resource_R -> t_get_A -> in_A -> t_ex_A -> out_A, resource_R

`t_get_A` yields to every other [0,0] transition, so all who ask at one instant are waiting when it is decided.
"""

from __future__ import annotations

from sysml2etpn.model.common import Cost
from sysml2etpn.net.etpn import Origin
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import Context, RulePlace, RuleTransition, stem


def grant(ctx: Context, cost: Cost, origin: Origin, waiting: DraftPlace, holding: RulePlace) -> RuleTransition:
    """Takes a unit of each resource, all at once. Whatever empties `holding` must give back `holding.holds`."""
    holding.holds = tuple(ctx.shared_place("resource", r.name, r.units) for r in dict.fromkeys(cost.resources))
    transition = RuleTransition(f"t_get_{stem(cost.element.label)}", [waiting, *holding.holds], [holding], origin)
    transition.scope, transition.priority = holding.scope, _rank(ctx, cost.priority or 0)
    return transition


def _rank(ctx: Context, priority: int) -> int:
    """The model's priorities in their order, but all below the 0 of an ordinary transition."""
    costs = (cost for behavior in ctx.model.behaviors.values() for cost in behavior.costs.values())
    if not ctx.findings.priorities:
        ctx.findings.priorities = sorted({0} | {cost.priority or 0 for cost in costs}, reverse=True)
    return -1 - ctx.findings.priorities.index(priority)
