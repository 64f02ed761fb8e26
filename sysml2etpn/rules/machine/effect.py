"""A transition's own step and its effect (definitions 4.3 and 4.4).

out_A -> t_ex_t1 -> in_B      with a label or a cost
out_A -> t_A_B -> in_B        with neither
staIni_A -> t_in_A -> in_A    from an initial pseudostate
out_A -> t_end_A -> endSta_A  into a final state
"""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.model.common import Cost
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, Edge, RuleTransition, stem
from sysml2etpn.rules.machine import work
from sysml2etpn.rules.machine.chart import Arrow
from sysml2etpn.rules.step import step
from sysml2etpn.rules.whole import whole


def is_unlabelled(arrow: Arrow) -> bool:
    transition = arrow.transition
    if not arrow.is_drawn:
        return True
    is_costed = transition.element.id in arrow.ctx.behavior.costs
    return not (is_costed or transition.element.name or transition.triggers or transition.guard or transition.effect)


def transition_work(arrow: Arrow, ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
    """Its cost and its effect, once."""
    cost = replace(ctx.cost(arrow.element) or Cost(arrow.element), repeat=None, probability=None)
    effect = arrow.transition.effect
    if effect is None or not work.has_work(ctx, effect):
        return work.step_and_act(ctx, arrow.element, effect, source, target, cost)
    return whole(ctx, arrow.element, source, target, lambda c, s, t: work.perform(c, effect, s, t), cost=cost)


def own_step(
    ctx: Context, arrow: Arrow, source: DraftPlace, outputs: list[DraftPlace], edge: Edge | None
) -> tuple[Fragment, RuleTransition]:
    """The transition's work, and the step with which it ends. That is all of it, unless its effect has work."""
    element, effect, name = arrow.element, arrow.transition.effect, _name(arrow)
    if not arrow.is_drawn:
        last = ctx.transition(name, [source], outputs, element, edge=edge)
        return Fragment(last), last
    fragment, cost = Fragment(), ctx.cost(element)
    if work.has_effect(arrow):
        after = ctx.place(f"after_{stem(element.label)}", element)
        fragment.add(transition_work(arrow, ctx, source, after))
        source, cost = after, Cost(element, repeat=cost.repeat if cost else None)
    elif effect is not None and cost is None:
        element = effect.element  # the step that has yet to get a cost
    last = step(ctx, element, source, None, cost=cost, edge=edge, plain_name=name)
    last.outputs = outputs
    fragment.add(last)
    return fragment, last


def _name(arrow: Arrow) -> str:
    if arrow.source.kind is VertexKind.INITIAL:
        return f"t_in_{arrow.target.name}"
    if arrow.target.kind is VertexKind.FINAL:
        return f"t_end_{arrow.source.name}"
    if is_unlabelled(arrow) and arrow.source is not arrow.target:
        return f"t_{arrow.source.name}_{arrow.target.name}"
    return f"t_ex_{stem(arrow.element.label)}"
