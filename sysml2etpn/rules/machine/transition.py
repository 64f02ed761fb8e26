"""A transition: leave the states up to the region that holds both its ends, do its work, and enter the target.

    out_A -> t_ex_t1 -> in_B                                             (definitions 4.3, 4.4 and 4.6)
    out_A -> t_go_t1 -> (exits) -> in_t1 -> t_ex_t1 -> in_B              if there is more to it
    out_A -> t_A_sel1 -> in_sel1 -> t_ex_sel1 -> out_sel1 -> t_sel1_A -> in_A    a self-transition (4.5)

A transition of a composite state has one first step from each substate, and they all share the rest.
A local transition leaves and enters only what is inside its source.
"""

from __future__ import annotations

from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, Edge, RuleTransition, stem
from sysml2etpn.rules.machine import effect, guards, history, triggers, work
from sysml2etpn.rules.machine.chart import HISTORIES, Area, Arrow, Cause, Chart, Node, below, domain
from sysml2etpn.rules.machine.entrance import entrance, tags
from sysml2etpn.rules.machine.route import Route, is_bare


class Transitions:
    """Builds each transition when the first place that it can start from is known."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self._routes: dict[tuple[Arrow, bool], Route] = {}
        self._edges: dict[Arrow, Edge] = {}
        self._halts: dict[Area, Route] = {}
        self.evaluated: set[Arrow] = set()  # in a system: those that read or change its variables

    def take(self, arrow: Arrow, node: Node, source: DraftPlace) -> RuleTransition:
        """The first step of the transition from a place in `node`. The caller adds its conditions."""
        region = domain(arrow.source, arrow.target)
        if not _is_one_step(arrow, node, region):
            return self.begin(arrow, node, source, cuts=False)
        outputs = entrance(self.chart, [arrow.target], region)
        fragment, last = effect.own_step(within(arrow, region), arrow, source, outputs, self.edge(arrow))
        add_work(self.chart, region, fragment)
        if effect.is_unlabelled(arrow):
            _offer_to_spare(self.chart, arrow, last)
        return last

    def begin(self, arrow: Arrow, node: Node, source: DraftPlace, *, cuts: bool) -> RuleTransition:
        """The same, but the first step is never more than a [0,0] transition whose first output leads on."""
        route = self.route(arrow, cuts)
        label = stem(arrow.element.label)
        name = f"t_{node.name}_{label}" if arrow.source is arrow.target else f"t_go_{label}"
        # Of the copies of one transition, some may never fire. Its own step says whether any does.
        role = Role.CONTROL if node is arrow.source else Role.HELPER
        cost = arrow.ctx.behavior.costs.get(arrow.element.id) if arrow.is_drawn else None
        first = within(arrow, node.region).transition(name, [source], [route.departure(node)], arrow.element, role)
        first.probability = cost.probability if cost else None
        self.chart.add(route.commit(first))
        return first

    def route(self, arrow: Arrow, cuts: bool) -> Route:
        if (arrow, cuts) not in self._routes:
            region = domain(arrow.source, arrow.target)
            end = self._finish(arrow, region)
            route = self._routes[arrow, cuts] = Route(self.chart, region, end, [arrow.source], cuts)
            route.leaves_history = arrow.target in region.recalling
            if triggers.is_local(arrow):
                route.places[arrow.source] = end
        return self._routes[arrow, cuts]

    def halt(self, lane: Area) -> Route:
        """The way out of a region that another flow brings to a halt."""
        if lane not in self._halts:
            assert lane.halted is not None
            self._halts[lane] = Route(self.chart, lane, lane.halted, [], leaves_history=True)
        return self._halts[lane]

    def edge(self, arrow: Arrow) -> Edge:
        if arrow not in self._edges:
            if arrow.ctx.actor is None:
                guards.assume(arrow)
            is_self = arrow.source is arrow.target
            most = 1 if is_self and arrow not in self.evaluated and _is_free_choice(arrow) else None
            edge = self._edges[arrow] = arrow.ctx.edge(arrow.element, is_self_transition=is_self, most=most)
            if not arrow.is_drawn:
                edge.cost = None
        return self._edges[arrow]

    def _finish(self, arrow: Arrow, region: Area) -> DraftPlace:
        """All that follows the exits. Returns its first place."""
        chart, source, element = self.chart, arrow.source, arrow.element
        ctx, edge, name = within(arrow, region), self.edge(arrow), stem(element.label)
        if triggers.is_local(arrow):
            outputs = [source.inside, *tags(chart, source, {node.region: node for node in arrow.target.lineage()})]
        else:
            outputs = entrance(chart, [arrow.target], region)
        if source is arrow.target:
            after = ctx.place(f"out_{name}", element)
            chart.add(ctx.transition(f"t_{name}_{source.name}", [after], outputs, element, edge=edge))
            outputs = [after]
        first = ctx.place(f"in_{name}", element)
        add_work(chart, region, effect.own_step(ctx, arrow, first, outputs, edge)[0])
        is_stale = source in source.region.recalling and arrow.target not in source.region.recalling
        return (
            history.forget(chart, source.region, source, first) if is_stale and source.kind not in HISTORIES else first
        )


def within(arrow: Arrow, region: Area) -> Context:
    """The arrow's context, in the scope of the state that the region belongs to."""
    scope = (region.owner or region.nodes[0]).ctx.scope
    return arrow.ctx if arrow.ctx.scope is scope else arrow.ctx.within(scope)


def add_work(chart: Chart, region: Area, fragment: Fragment) -> None:
    chart.add(fragment)
    if region.owner is not None:
        region.owner.parts.add(fragment)


def _is_one_step(arrow: Arrow, node: Node, region: Area) -> bool:
    """Whether the transition's own step is all there is to it, and can take its token straight from `node`."""
    is_copy = node is not arrow.source and bool(arrow.transition.triggers)
    if is_copy or arrow.source is arrow.target or triggers.is_local(arrow):
        return False
    if work.has_effect(arrow):
        return False
    left = below(node, region)
    return all(is_bare(state) and not state.region.was for state in left) and not any(
        state.is_orthogonal for state in left[1:]
    )


def _is_free_choice(arrow: Arrow) -> bool:
    """Whether a self-transition could as well not be taken. Timeouts and the model's signals leave no choice."""
    state = arrow.source
    if arrow.transition.triggers:
        return all(way.cause is Cause.EVENT for way in state.ways if way.arrow is arrow)
    can_wait = not guards.one_holds(state.completions()) and triggers.has_way(state.lineage(), *Cause)
    return can_wait or triggers.can_go_on(state)


def _offer_to_spare(chart: Chart, arrow: Arrow, link: RuleTransition) -> None:
    source, target = arrow.source, arrow.target
    if source.kind is VertexKind.INITIAL:
        if source.region.owner is not chart.root and not source.incoming:
            chart.spare[link], link.edge = False, None
    elif target.is_orthogonal or target.kind is VertexKind.FORK or not target.is_drawn:
        if target.region is not chart.top:
            chart.spare[link] = True
    elif source.is_orthogonal or source.kind is VertexKind.JOIN:
        chart.spare[link] = False
