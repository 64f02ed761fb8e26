"""A call to another behavior, which is written out in place: each call has a copy of its own."""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.diagnostics import error, errors
from sysml2etpn.model.common import Element
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.resources import handing_down
from sysml2etpn.rules.whole import whole


def entering(ctx: Context, element: Element, callee_id: str) -> Context | None:
    """The context inside the behavior that `element` calls. None, after an error, if it cannot be mapped."""
    callee = ctx.model.behaviors[callee_id]
    chain = (*ctx.callers, ctx.behavior)
    for index, caller in enumerate(chain):
        if caller is callee:
            names = " → ".join(behavior.name for behavior in (*chain[index:], callee))
            cause = f"'{element.label}' makes a recursive call ({names}), which no finite net can hold."
            ctx.report(error("recursion", element, cause, "Draw it as a loop, and give that a bound."))
            return None
    ctx.findings.behaviors[callee_id] = callee
    for diagnostic in callee.diagnostics:
        ctx.report(diagnostic)
    if errors(callee.diagnostics):
        return None
    inside = handing_down(ctx.nested(element), ctx.behavior.costs.get(element.id))
    inside = replace(inside, behavior=callee, callers=chain, prefix=f"{ctx.label(element)}/")
    return handing_down(inside, callee.costs.get(callee_id))


def call(ctx: Context, element: Element, callee_id: str, source: DraftPlace, target: DraftPlace) -> Fragment:
    """The call with its own cost, around the callee with its own."""

    def callee(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        inside = entering(ctx, element, callee_id)
        if inside is None:
            return Fragment()
        return whole(inside, inside.behavior.element, source, target, ctx.map_behavior)

    return whole(ctx, element, source, target, callee)
