"""Accounting for every cost: how many steps have one, and which costs the net does not use."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from sysml2etpn.diagnostics import listing, warning
from sysml2etpn.model.common import Behavior
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import Fragment
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import Context, RuleTransition
from sysml2etpn.units import Dimension


@dataclass(frozen=True, slots=True)
class Coverage:
    steps: int
    with_time: int
    with_energy: int
    has_timers: bool = False

    def gives(self, dimension: Dimension) -> bool:
        """Whether anything has such a cost. If not, a figure would be a sum of nothing, and is not presented."""
        return bool(self.with_time or self.has_timers) if dimension is Dimension.TIME else bool(self.with_energy)


def coverage(ctx: Context, fragment: Fragment) -> Coverage:
    """Counts each drawn step once, however often the net holds it, and lists those that rest on a mean."""
    drawn = {element.id for behavior in ctx.findings.behaviors.values() for element in behavior.steps()}
    steps: set[str] = set()
    timed: set[str] = set()
    powered: set[str] = set()
    has_timers = False
    for transition in fragment.transitions:
        origin = transition.origin
        if origin is None or not isinstance(transition, RuleTransition):
            continue
        cost = transition.cost
        if cost is not None and cost.is_given:
            steps.add(origin.id)
            if cost.time is not None:
                timed.add(origin.id)
            if cost.energy is not None:
                powered.add(origin.id)
            if cost.is_mean:
                ctx.assume(assumptions.MEANS, origin.label)
        elif origin.role is Role.WAIT:
            has_timers = has_timers or bool(transition.time.low or transition.time.high)
        elif origin.id in drawn:
            steps.add(origin.id)
    return Coverage(len(steps - (ctx.findings.covered - timed - powered)), len(timed), len(powered), has_timers)


def report_unused(ctx: Context) -> None:
    for behavior in ctx.findings.behaviors.values():
        for id_, cost in behavior.costs.items():
            if id_ not in ctx.findings.used_costs and (cost.is_given or cost.repeat or cost.resources):
                element = cost.element
                cause = f"The cost on '{element.label}' is not counted: this {element.metaclass or 'element'} is no step of a run."
                remedy = "Move it to an action, state, transition, message or execution."
                ctx.report(warning("unused-cost", element, cause, remedy))


def assume_alone(ctx: Context) -> None:
    """Behaviors that are not in the net hold nothing up, though they use its resources."""

    def used(behavior: Behavior) -> set[str]:
        return {resource.name for cost in behavior.costs.values() for resource in (*cost.resources, *cost.hosts)}

    if own := set().union(*map(used, ctx.findings.behaviors.values())):
        for id_, behavior in ctx.model.behaviors.items():
            if id_ not in ctx.findings.behaviors and (shared := own & used(behavior)):
                ctx.assume(assumptions.ALONE, f"{behavior.name} ({', '.join(sorted(shared))})")


def report_unreachable(ctx: Context, fragment: Fragment, reached: Container[object]) -> None:
    origins = [t.origin for t in fragment.transitions if t.origin and t.origin.role is Role.WORK and t not in reached]
    if origins:
        elsewhere = {t.origin for t in fragment.transitions if t in reached}
        origins = [origin for origin in origins if origin not in elsewhere]
    if origins:
        names = listing(f"'{origin.label}'" for origin in origins)
        cause = f"No flow leads to {names}, so no figure includes them."
        ctx.report(warning("unreachable", origins[0], cause, "Connect them, or remove them."))
