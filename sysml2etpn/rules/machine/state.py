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
from sysml2etpn.rules.machine.do_activity import do_activity
from sysml2etpn.rules.machine.transition import Transitions
from sysml2etpn.rules.machine.wholes import Wholes
from sysml2etpn.rules.step import step

_Stage = Callable[[DraftPlace, DraftPlace], Fragment]


def state(transitions: Transitions, wholes: Wholes, node: Node) -> None:
    """Also for the other vertices, which are steps only if someone has put a cost on them."""
    chart, ctx, vertex = transitions.chart, node.ctx, node.vertex
    stages: list[_Stage] = [partial(_enter, node)] if node.timers or node.marks else []
    entry, do = work.shown(node, vertex.entry), work.shown(node, vertex.do)
    if node.is_opaque:
        stages.append(partial(wholes.opaque, node))
    elif node.regions or node.inner or entry or do or work.shown(node, vertex.exit):
        stages += (partial(wholes.reserve, node, inner, cost) for inner, cost in work.own_costs(node))
        ctx.findings.covered.add(node.element.id)
    elif node.is_drawn and (node.kind is VertexKind.STATE or work.has_own_cost(node)):
        stages.append(lambda source, target: Fragment(step(ctx, node.element, source, target)))
    parts = len(stages)
    if entry is not None:
        stages.append(partial(work.perform, ctx, entry))
    if do is not None and not (node.regions and work.has_work(ctx, do)):
        stages.append(partial(do_activity, transitions, node, do))
    extras = len(stages)
    stages += (partial(internal.internal, ctx, arrow) for arrow in internal.counted(node))

    source, last = node.first, node.inside if node.regions else node.done
    for index, stage in enumerate(stages):
        target = last if index == len(stages) - 1 else node.place("at")
        fragment = stage(source, target)
        chart.add(fragment)
        owner = node if parts <= index < extras else node.region.owner
        if owner is not None:
            owner.parts.add(fragment)
        source = target
    if not stages:
        fuse(*((node.first, last) if node.regions else (last, node.first)))


def _enter(node: Node, source: DraftPlace, target: DraftPlace) -> Fragment:
    outputs = [target, *node.marks, *(timer.running for timer in node.timers.values())]
    return Fragment(node.ctx.transition(f"t_enter_{node.name}", [source], outputs, node.element, Role.HELPER))
