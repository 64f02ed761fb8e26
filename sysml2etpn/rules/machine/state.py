"""A state A, from its first place until its work is done or its regions start (definitions 4.1, 4.2 and 4.6).

    in_A -> t_ex_A -> out_A                                                     as published
    in_A -> (timers) -> (own cost) -> (entry) -> (do) -> (internal) -> out_A    as far as it has them

Its exit behavior belongs to the transitions that leave it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment, fuse
from sysml2etpn.rules.machine import internal, work
from sysml2etpn.rules.machine.chart import Node
from sysml2etpn.rules.machine.reactions import Reactions
from sysml2etpn.rules.machine.wholes import Wholes
from sysml2etpn.rules.step import step

_Stage = Callable[[DraftPlace, DraftPlace], Fragment]


def state(reactions: Reactions, wholes: Wholes, node: Node) -> None:
    """Also for the other vertices, which are steps only if someone has put a cost on them."""
    chart, ctx, vertex = reactions.chart, node.ctx, node.vertex
    entry, do = work.shown(node, vertex.entry), work.shown(node, vertex.do)
    own: list[_Stage] = []
    if node.is_opaque:
        own.append(partial(wholes.opaque, node))
    elif node.regions or node.inner or entry or do or work.shown(node, vertex.exit):
        own += (partial(wholes.reserve, node, inner, cost) for inner, cost in work.own_costs(node))
        ctx.findings.covered.add(node.element.id)
    elif node.is_drawn and (node.kind is VertexKind.STATE or work.has_own_cost(node)):
        own.append(lambda source, target: Fragment(step(ctx, node.element, source, target)))
    entering: list[_Stage] = [] if entry is None else [partial(work.perform, ctx, entry)]
    doing: list[_Stage] = []
    if do is not None and not (node.regions and work.has_work(ctx, do)):
        doing.append(partial(reactions.do, node, do))
    for behavior, found in ((vertex.entry, entering), (vertex.do, doing)):
        if (text := work.only_acts(node, behavior)) is not None:
            found.append(partial(work.act, ctx, text))
    stages: list[_Stage] = [partial(_enter, node)] if node.timers or node.marks else []
    if ctx.actor is None:
        stages += (*own, *entering, *doing, *(partial(internal.internal, ctx, a) for a in internal.counted(node)))
    else:  # others see what the entry does while the state works, and internal transitions wait for their events
        stages += (*entering, *own, *doing)

    source, last = node.first, node.inside if node.regions else node.done
    for stage in stages:
        target = last if stage is stages[-1] else node.place("at")
        fragment = stage(source, target)
        chart.add(fragment)
        owner = node if stage in entering or stage in doing else node.region.owner
        if owner is not None:
            owner.parts.add(fragment)
        source = target
    if not stages:
        fuse(*((node.first, last) if node.regions else (last, node.first)))


def _enter(node: Node, source: DraftPlace, target: DraftPlace) -> Fragment:
    outputs = [target, *node.marks, *(timer.running for timer in node.timers.values())]
    return Fragment(node.ctx.transition(f"t_enter_{node.name}", [source], outputs, node.element, Role.HELPER))
