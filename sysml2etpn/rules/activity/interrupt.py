"""An interruptible region R.

(a flow enters) -> t_enter_R -> entered_R -> t_arm_R -> active_R, and each accept action with no flow into it
(an interrupting flow) -> stops R -> its target
(the last flow leaves) -> stops R, where by then only the accept actions wait -> its target
"""

from __future__ import annotations

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.activity import InterruptibleRegion, NodeKind
from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.activity.concurrency import Concurrency
from sysml2etpn.rules.activity.graph import FINALS, Graph, Implied, Link, Region, Vertex
from sysml2etpn.rules.cancellation import stop, when_empty
from sysml2etpn.rules.context import Context, Scope, stem
from sysml2etpn.rules.graphs import reachable


def mark_borders(graph: Graph, drawn: tuple[InterruptibleRegion, ...]) -> list[Region]:
    """Puts a vertex wherever a flow crosses a region's border. Returns the regions, outermost first."""
    links = [link for vertex in graph.vertices for link in vertex.outs]
    used = {link.flow.interrupts for link in links if link.flow}
    here = {vertex.element.id for vertex in graph.vertices if vertex.node}
    regions: list[Region] = []
    for area in sorted(drawn, key=lambda area: -len(area.nodes)):
        if area.element.id in used:
            members = frozenset(area.nodes)
            regions.append(
                Region(area.element, members, next((r for r in regions[::-1] if members <= r.members), None))
            )
        elif here.intersection(area.nodes):
            cause = f"No flow interrupts '{area.element.label}', so its nodes run to their end."
            graph.ctx.report(warning("no-interrupt", area.element, cause, "Make the flow that leaves it interrupting."))
    if not regions:
        return regions
    for vertex in graph.vertices:
        # An end lies outside, so that a flow leaves the region on its way there.
        if vertex.node and vertex.kind not in FINALS:
            vertex.region = next((r for r in regions[::-1] if vertex.element.id in r.members), None)
    arms = {region: arm for region in regions if (arm := _arm(graph, region))}
    for link in [link for vertex in graph.vertices for link in vertex.outs]:
        _cross(graph, link, arms)
    return regions


def _arm(graph: Graph, region: Region) -> Vertex | None:
    """Accept actions with no flow into them start with their region, if anything else happens in it."""
    members = [vertex for vertex in graph.vertices if region in _around(vertex)]
    listeners = [
        v for v in members if v.kind is NodeKind.ACCEPT and v.region is region and [graph.start] == _sources(v)
    ]
    entered = [v for v in members if v not in listeners and any(region not in _around(s) for s in _sources(v))]
    if not listeners or not entered:
        return None
    working = reachable(entered, lambda v: [link.target for link in v.outs if region in _around(link.target)])
    for vertex in members:
        vertex.is_listening = vertex not in working
    region.listeners = listeners
    graph.vertices.append(arm := Vertex(region.element, Implied.ARM, region=region, is_listening=True))
    for listener in listeners:
        graph.start.outs.remove(listener.ins.pop())
        graph.link(arm, listener)
    return arm


def _cross(graph: Graph, link: Link, arms: dict[Region, Vertex]) -> None:
    before, after = _around(link.source), _around(link.target)
    interrupted = next((r for r in before if link.flow and r.element.id == link.flow.interrupts), None)
    left = [r for r in before if r not in after or (interrupted and interrupted in _outwards(r))]
    borders = [
        Vertex(link.flow.element, Implied.INTERRUPT, region=region)
        if region is interrupted and link.flow
        else Vertex(region.element, Implied.LEAVE, region=region, is_listening=link.source.is_listening)
        for region in left
    ]
    borders += [Vertex(r.element, Implied.ENTER, region=r) for r in after[::-1] if r not in before or r in left]
    target, flow = link.target, link.flow
    for border in borders:
        # The guard stays on the first link, and the cost moves to the last.
        target.ins.remove(link)
        link.target, link.flow = border, None
        border.ins.append(link)
        graph.vertices.append(border)
        link = graph.link(border, target, flow, link.edge)
        if border.kind is Implied.ENTER and border.region in arms:
            graph.link(border, arms[border.region])


def _sources(vertex: Vertex) -> list[Vertex]:
    return [link.source for link in vertex.ins]


def _outwards(region: Region | None) -> list[Region]:
    return [] if region is None else [region, *_outwards(region.parent)]


def _around(vertex: Vertex) -> list[Region]:
    return _outwards(vertex.region)


class Borders:
    """The scopes of a level's regions, and the fragments on their borders."""

    def __init__(self, ctx: Context, regions: list[Region], concurrency: Concurrency) -> None:
        self._ctx, self._concurrency = ctx, concurrency
        self._scopes: dict[Region, tuple[Scope, Scope]] = {}  # all of it, and its work without its listeners
        for region in regions:
            whole = self._outside(region).new_scope(region.element)
            self._scopes[region] = whole, ctx.within(whole).new_scope(region.element)

    def context(self, vertex: Vertex) -> Context:
        if vertex.region is None:
            return self._ctx
        whole, work = self._scopes[vertex.region]
        return self._ctx.within(whole if vertex.is_listening else work)

    def _outside(self, region: Region) -> Context:
        return self._ctx if region.parent is None else self._ctx.within(self._scopes[region.parent][1])

    def border(self, vertex: Vertex, source: DraftPlace) -> tuple[Fragment, DraftPlace]:
        """What happens at a border vertex, and the place where its flow goes on."""
        assert vertex.region is not None
        if vertex.kind is Implied.ENTER:
            return Fragment(), source
        ctx, element, name = self.context(vertex), vertex.element, stem(vertex.element.label)
        if vertex.kind is Implied.ARM:
            armed, active = ctx.place(f"armed_{name}", element), ctx.place(f"active_{name}", element, PlaceKind.MEMORY)
            arm = ctx.transition(f"t_arm_{name}", [source], [armed, active], element)
            again = ctx.transition(f"t_armed_{name}", [source], [], element, Role.HELPER)
            arm.inhibitors[active] = again.reads[active] = 1
            return Fragment(arm, again), armed
        whole, work = self._scopes[vertex.region]
        after = self._outside(vertex.region).place(f"left_{name}", element)
        if vertex.kind is Implied.INTERRUPT:
            return stop(ctx, whole, element, source, after, is_interrupt=True), after
        leave = ctx.transition(f"t_leave_{name}", [source], [after], element, Role.HELPER)
        if vertex.is_listening or not vertex.region.listeners:
            return Fragment(leave), after
        if self._concurrency.is_last_in_region(vertex):
            return stop(ctx, whole, element, source, after, is_interrupt=False, is_quiet=True), after
        # Only the last flow to leave may end the waiting, and each finds out whether it is that.
        last = ctx.place(f"last_{name}", element)
        test = when_empty(work, ctx.transition(f"t_last_{name}", [source], [last], element, Role.HELPER))
        test.priority = 1
        return Fragment(leave, test, stop(ctx, whole, element, last, after, is_interrupt=False, is_quiet=True)), after
