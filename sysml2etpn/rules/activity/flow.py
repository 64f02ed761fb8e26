"""A flow, under the names that the dissertation gives it.

out_A -> t_A_B -> in_B        between actions; t_ex_t1 if it has a name or a cost (4.3 and 4.4)
staIni_A -> t_in_A -> in_A    from an initial node, and likewise from a decision, a fork or a join
out_A -> t_in_deci -> deci    into a decision (4.12)
out_A -> t_end_A -> endSta_A  into a final node
"""

from __future__ import annotations

from sysml2etpn.model.activity import NodeKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.activity.graph import FINALS, Implied, Link
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.step import step


def flow(ctx: Context, link: Link, target: DraftPlace | None) -> Fragment:
    """With no target, the token is spent."""
    assert link.place is not None
    source, guard = link.place, _guard(ctx, link)
    if guard:
        source = ctx.place(f"if_{stem(link.target.element.label)}", link.source.element)
    if link.flow is not None:
        transition = step(ctx, link.flow.element, source, target, edge=link.edge, plain_name=_name(link))
    else:
        outputs = [] if target is None else [target]
        element = link.edge.element if link.edge else link.source.element
        role = Role.CONTROL if link.edge else Role.HELPER
        transition = ctx.transition(_name(link), [source], outputs, element, role, edge=link.edge)
    if transition.probability is None:
        # Tools put a branch's probability on the flow, or on the action that it leads to.
        costs = (ctx.behavior.costs.get(e.id) for e in (link.edge and link.edge.element, link.target.element) if e)
        transition.probability = next((c.probability for c in costs if c and c.probability is not None), None)
    if not (guard and ctx.actor):
        return Fragment(transition)
    element = link.edge.element if link.edge else link.source.element
    test = ctx.transition(f"t_{source.name}", [link.place], [source], element, probability=transition.probability)
    rivals = [_guard(ctx, other) for way in link.source.ways_out if link in way for other in way if other is not link]
    return Fragment(ctx.actor.permit(ctx, test, guard, rivals), transition)


def _guard(ctx: Context, link: Link) -> str:
    """Only a system evaluates them. Beside guarded flows out of an action, one without a guard is their else."""
    if ctx.actor is None:
        return ""
    is_else = link.source.is_action and any(other.guard for way in link.source.ways_out if link in way for other in way)
    return link.guard or ("else" if is_else else "")


def is_plain(ctx: Context, link: Link) -> bool:
    """Whether the link's token has nowhere else to go and pays nothing, so that its two places can be one."""
    is_costed = link.flow is not None and link.flow.element.id in ctx.behavior.costs
    is_only = any(way == [link] for way in link.source.ways_out) if len(link.source.outs) > 1 else True
    is_only = is_only and not _guard(ctx, link)
    return is_only and not (is_costed or link.is_optional or link.is_back or link.source.region or link.target.region)


def _name(link: Link) -> str:
    source, target = link.source, link.target
    if target.kind in FINALS or target.kind is Implied.SPENT:
        return f"t_end_{stem(source.element.label)}"
    if target.kind is NodeKind.DECISION:
        return "t_in_deci"
    if not source.is_action or len(source.ways_out) > 1:
        return f"t_in_{stem(target.element.label)}"
    if link.flow is not None and link.flow.element.name:
        return f"t_ex_{stem(link.flow.element.label)}"
    return f"t_{stem(source.element.label, target.element.label)}"
