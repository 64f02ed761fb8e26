"""An activity: each node's fragment, fused at the places between them."""

from __future__ import annotations

from functools import partial

from sysml2etpn.model.activity import Activity, Node, NodeKind
from sysml2etpn.model.common import Element
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.activity import structured
from sysml2etpn.rules.activity.action import action, one_at_a_time, protected
from sysml2etpn.rules.activity.concurrency import Concurrency
from sysml2etpn.rules.activity.control import control_place
from sysml2etpn.rules.activity.ending import Ending
from sysml2etpn.rules.activity.events import Events, standing_listeners
from sysml2etpn.rules.activity.fork import fork
from sysml2etpn.rules.activity.graph import FINALS, Graph, Implied, Vertex
from sysml2etpn.rules.activity.interrupt import Borders, mark_borders
from sysml2etpn.rules.activity.join import join
from sysml2etpn.rules.activity.levels import Level, Levels
from sysml2etpn.rules.context import Context, Rule, stem
from sysml2etpn.rules.step import step


def activity(ctx: Context, behavior: Activity, source: DraftPlace | None, target: DraftPlace | None) -> Fragment:
    levels = Levels(ctx, behavior)
    return _level(levels, behavior.element, ctx, levels[None, ""], source, target)


def _level(
    levels: Levels, owner: Element, ctx: Context, level: Level, source: DraftPlace | None, target: DraftPlace | None
) -> Fragment:
    graph = Graph(ctx, level, owner, is_top=owner is ctx.behavior.element)
    regions = mark_borders(graph, levels.regions)
    graph.split()
    standing = standing_listeners(graph) if target is None else []
    concurrency = Concurrency(graph, standing)
    ending = Ending(ctx, graph, concurrency, target)
    borders = Borders(ending.ctx, regions, concurrency)
    events = Events(graph, concurrency, standing)

    fragment = Fragment()
    first: dict[Vertex, DraftPlace | None] = {}
    for vertex in graph.vertices[1:]:
        inside, element = borders.context(vertex), vertex.element
        if vertex.kind in FINALS or vertex.kind is Implied.SPENT:
            first[vertex] = _costed_end(inside, vertex, ending.place(inside, vertex), fragment)
            continue
        is_crowded = concurrency.together(vertex, vertex)
        if is_crowded:
            ctx.race(f"two tokens can be in '{ctx.label(element)}'")
            ctx.findings.crowded.add(ctx.label(element))
        if vertex.node is not None and vertex.is_action:
            start, last = (inside.place(f"{side}_{stem(element.label)}", element) for side in ("in", "out"))
            if vertex.kind is NodeKind.ACCEPT:
                fragment.add(events.accept(inside, vertex, start, last))
            elif is_crowded and (vertex.node.calls or vertex.kind in structured.KINDS):
                fragment.add(one_at_a_time(inside, element, start, last, partial(_work, levels, vertex.node)))
            else:
                fragment.add(_work(levels, vertex.node, inside, start, last))
        elif isinstance(vertex.kind, Implied):
            start = control_place(inside, vertex)
            crossing, last = borders.border(vertex, start)
            fragment.add(crossing)
        else:
            start = last = control_place(inside, vertex)
            if _has_work(ctx, element):
                last = inside.place(f"out_{stem(element.label)}", element)
                fragment.add(step(inside, element, start, last))
        first[vertex] = start
        fragment.add(fork(inside, vertex, last))

    started = [place for link in graph.start.outs if (place := first[link.target]) is not None] + ending.started
    if source is not None:
        fragment.add(ctx.transition(f"t_start_{stem(owner.label)}", [source], started, owner, Role.HELPER))
    else:
        for place in started:
            place.tokens += 1
    for vertex in graph.vertices[1:]:
        fragment.add(join(borders.context(vertex), vertex, first[vertex], ending.spare))
    fragment.add(ending.fragment)
    return fragment


def _work(levels: Levels, node: Node, ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
    def own(node: Node, ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        if node.kind in structured.KINDS:
            return structured.structured(ctx, node, levels, partial(_level, levels, node.element), source, target)
        return action(ctx, node, source, target)

    if not node.handlers:
        return own(node, ctx, source, target)
    handlers: list[Rule] = [partial(own, levels.nodes[id_]) for id_ in node.handlers]
    return protected(ctx, node.element, source, target, partial(own, node), handlers)


def _has_work(ctx: Context, element: Element) -> bool:
    """A node that is no action is a step only if someone has put a cost on it."""
    cost = ctx.behavior.costs.get(element.id)
    return cost is not None and cost.is_given


def _costed_end(ctx: Context, vertex: Vertex, end: DraftPlace | None, fragment: Fragment) -> DraftPlace | None:
    if vertex.node is None or not _has_work(ctx, vertex.element):
        return end
    before = ctx.place(f"in_{stem(vertex.element.label)}", vertex.element)
    fragment.add(step(ctx, vertex.element, before, end))
    return before
