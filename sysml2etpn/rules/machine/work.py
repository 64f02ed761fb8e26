"""What a state or a transition does: its entry, do and exit behaviors or its effect, and its own cost."""

from __future__ import annotations

from sysml2etpn.model.common import Cost, Element
from sysml2etpn.model.machine import Effect
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.call import call
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.machine.chart import Arrow, Node
from sysml2etpn.rules.step import step


def is_costed(ctx: Context, element: Element) -> bool:
    cost = ctx.behavior.costs.get(element.id)
    return cost is not None and (cost.is_given or bool(cost.resources))


def has_work(ctx: Context, effect: Effect | None) -> bool:
    return effect is not None and (effect.calls is not None or is_costed(ctx, effect.element))


def acts(ctx: Context, effect: Effect | None) -> bool:
    """Whether it is a text that assigns or sends anything. Only a system reads those."""
    if ctx.actor is None or effect is None or effect.calls is not None:
        return False
    return ctx.actor.acts(ctx, effect.element, effect.body)


def act(ctx: Context, effect: Effect, source: DraftPlace, target: DraftPlace) -> Fragment:
    assert ctx.actor is not None
    return ctx.actor.act(ctx, effect.element, effect.body, source, target)


def perform(ctx: Context, effect: Effect, source: DraftPlace, target: DraftPlace) -> Fragment:
    if effect.calls is not None:
        return call(ctx, effect.element, effect.calls, source, target)
    return step_and_act(ctx, effect.element, effect, source, target)


def step_and_act(
    ctx: Context,
    element: Element,
    effect: Effect | None,
    source: DraftPlace,
    target: DraftPlace,
    cost: Cost | None = None,
) -> Fragment:
    if effect is None or not acts(ctx, effect):
        return Fragment(step(ctx, element, source, target, cost=cost))
    paid = ctx.place(f"paid_{stem(element.label)}", element)
    return Fragment(step(ctx, element, source, paid, cost=cost), act(ctx, effect, paid, target))


def own_costs(node: Node) -> list[tuple[Context, Cost]]:
    """The state's cost, then that of its submachine."""
    found = [(node.ctx, node.ctx.cost(node.element))] if node.is_drawn else []
    if node.inner is not None:
        found.append((node.inner.within(node.ctx.scope), node.inner.cost(node.inner.behavior.element)))
    return [(ctx, cost) for ctx, cost in found if cost is not None]


def has_own_cost(node: Node) -> bool:
    return node.is_drawn and is_costed(node.ctx, node.element)


def shown(state: Node, effect: Effect | None) -> Effect | None:
    """The behavior, if it is a step of its own. Where none has a cost, the state is the one step, as published."""
    if effect is None or state.is_opaque:
        return None
    vertex = state.vertex
    if any(has_work(state.ctx, part) for part in (vertex.entry, vertex.do, vertex.exit)):
        return effect
    return effect if state.regions and not has_own_cost(state) else None


def only_acts(state: Node, effect: Effect | None) -> Effect | None:
    """The behavior, if it is no step of its own but has statements to carry out."""
    return effect if not state.is_opaque and shown(state, effect) is None and acts(state.ctx, effect) else None


def has_effect(arrow: Arrow) -> bool:
    return has_work(arrow.ctx, arrow.transition.effect) or acts(arrow.ctx, arrow.transition.effect)


def arrow_has_work(arrow: Arrow) -> bool:
    return arrow.is_drawn and (is_costed(arrow.ctx, arrow.element) or has_effect(arrow))


def takes_time(state: Node) -> bool:
    """Whether there is any work between its entry and the moment when it can be left."""
    behaviors = (state.vertex.entry, state.vertex.do)
    if state.regions or state.inner or state.is_opaque or has_own_cost(state):
        return True
    return any(has_work(state.ctx, effect) for effect in behaviors) or any(map(arrow_has_work, state.internal))
