"""From the model to a chart. A submachine state becomes a composite state with a copy of its own of the machine."""

from __future__ import annotations

from sysml2etpn.diagnostics import InputError, error, warning
from sysml2etpn.model.machine import Region, StateMachine, TransitionKind, Vertex, VertexKind
from sysml2etpn.rules.call import entering
from sysml2etpn.rules.context import MAX_TRANSITIONS, Context
from sysml2etpn.rules.machine import guards
from sysml2etpn.rules.machine.chart import Area, Arrow, Chart, Node

Points = dict[Node, Node]  # each entry or exit point, with the state that it belongs to
_POINTS = (VertexKind.ENTRY_POINT, VertexKind.EXIT_POINT)


def outline(ctx: Context, machine: StateMachine) -> tuple[Chart, Points]:
    top = Area(machine.element, None)
    root = Node(ctx, Vertex(machine.element, VertexKind.STATE), VertexKind.STATE, top, is_drawn=False)
    top.nodes.append(root)
    reader = _Reader()
    reader.machine(ctx, machine, root)
    return Chart(ctx, top, root), reader.points


class _Reader:
    def __init__(self) -> None:
        self.points: Points = {}
        self.count = 0

    def machine(self, ctx: Context, machine: StateMachine, owner: Node) -> dict[str, Node]:
        nodes: dict[str, Node] = {}
        self._inside(ctx, owner, machine.regions, machine.points, nodes)
        for transition in machine.transitions:
            source, target = nodes[transition.source], nodes[transition.target]
            arrow = Arrow(ctx, transition, source, target)
            if guards.is_never(transition):
                cause = f"'{transition.element.label}' is never taken: its guard is false."
                ctx.report(warning("dead-flow", transition.element, cause, "Remove it, if that is meant."))
            elif transition.kind is TransitionKind.INTERNAL and source is target and source.kind is VertexKind.STATE:
                source.internal.append(arrow)
            else:
                source.outgoing.append(arrow)
                target.incoming.append(arrow)
        return nodes

    def _inside(
        self, ctx: Context, owner: Node, regions: tuple[Region, ...], points: tuple[Vertex, ...], nodes: dict[str, Node]
    ) -> None:
        points += tuple(vertex for region in regions for vertex in region.vertices if vertex.kind in _POINTS)
        for point in points:
            if point.element.id not in nodes:
                nodes[point.element.id] = node = Node(ctx, point, point.kind, owner.region)
                owner.region.nodes.append(node)
                self.points[node] = owner
        for region in regions:
            area = Area(region.element, owner)
            for vertex in region.vertices:
                if vertex.kind not in _POINTS:
                    self._vertex(ctx, vertex, area, nodes)
            if area.nodes:
                owner.regions.append(area)

    def _vertex(self, ctx: Context, vertex: Vertex, area: Area, nodes: dict[str, Node]) -> None:
        self.count += 1
        if self.count > MAX_TRANSITIONS // 2:
            top = (*ctx.callers, ctx.behavior)[0].element
            cause = f"With its submachines written out, '{top.label}' has more than {MAX_TRANSITIONS // 2:,} states."
            raise InputError(error("net-too-large", top, cause, "Analyse the submachines one at a time."))
        nodes[vertex.element.id] = node = Node(ctx, vertex, vertex.kind, area)
        area.nodes.append(node)
        if vertex.submachine is not None:
            self._submachine(node, vertex.submachine, nodes)
        if vertex.regions or vertex.points:
            self._inside(ctx.nested(vertex.element), node, vertex.regions, vertex.points, nodes)

    def _submachine(self, node: Node, machine_id: str, nodes: dict[str, Node]) -> None:
        inner = entering(node.ctx, node.element, machine_id)
        if inner is None:
            return
        if not isinstance(inner.behavior, StateMachine):
            cause = f"The submachine of '{node.element.label}', '{inner.behavior.name}', is no state machine."
            node.ctx.report(error("unmapped", node.element, cause, "Make it the state's do-activity."))
            return
        node.inner = inner
        copies = self.machine(inner, inner.behavior, node)
        for reference in node.vertex.points:
            point = next((copies[id_] for id_ in reference.refers_to if id_ in copies), None)
            if point is not None:
                nodes[reference.element.id] = point
