"""A step: a state, action, edge, message or execution (definitions 4.1 to 4.4, 4.8 and 4.9).

    source -> t_ex_A -> target

A rule makes it as this one transition, with its cost attached. `encoding` spells it out once the whole net is
known, since its shape depends on the rivals for `source`, on races, and on whether it is an edge back.
"""

from __future__ import annotations

from sysml2etpn.model.common import Cost, Element
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import Context, Edge, RuleTransition, stem
from sysml2etpn.rules.resources import claimed


def step(
    ctx: Context,
    element: Element,
    source: DraftPlace,
    target: DraftPlace | None,
    *,
    cost: Cost | None = None,
    edge: Edge | None = None,
    plain_name: str | None = None,
) -> RuleTransition:
    """The element's work, at `cost` if that is not simply its own. `plain_name` is its name if it costs nothing.

    Further inputs, read arcs and inhibitor arcs that the caller adds are conditions for its start, and further
    outputs are made at its end. With no target, it spends its token.
    """
    cost = cost or ctx.cost(element)
    name = stem(element.label)
    is_costed = cost is not None and cost.is_given
    transition = ctx.transition(
        f"t_ex_{name}" if is_costed or plain_name is None else plain_name,
        [source],
        [] if target is None else [target],
        element,
        Role.WORK if is_costed or edge is None else Role.CONTROL,
        edge=edge,
        probability=cost.probability if cost else None,
    )
    transition.cost, transition.stem = cost and claimed(ctx, cost), name
    return transition
