"""One level of an activity as a graph in which nothing is left implicit: where flows start, split and end."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto

from sysml2etpn.diagnostics import listing, note, warning
from sysml2etpn.model.activity import Flow, Node, NodeKind
from sysml2etpn.model.common import Element
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.activity.levels import OUTSIDE, Level
from sysml2etpn.rules.context import Context, Edge

OBJECTS = (NodeKind.BUFFER, NodeKind.DATA_STORE, NodeKind.PARAMETER)
FINALS = (NodeKind.ACTIVITY_FINAL, NodeKind.FLOW_FINAL)
CONTROLS = (NodeKind.INITIAL, NodeKind.DECISION, NodeKind.MERGE, NodeKind.FORK, NodeKind.JOIN, *FINALS)
_CHOOSERS = (NodeKind.DECISION, NodeKind.MERGE, NodeKind.BUFFER)


class Implied(Enum):
    """Vertices that nobody draws."""

    START = auto()
    SPENT = auto()  # where the flows end that lead nowhere
    ENTER = auto()  # the next four lie on the border of an interruptible region
    ARM = auto()
    LEAVE = auto()
    INTERRUPT = auto()


@dataclass(eq=False, slots=True)
class Region:
    element: Element
    members: frozenset[str]
    parent: Region | None = None
    listeners: list[Vertex] = field(default_factory=list)  # accept actions that wait while it is active


@dataclass(eq=False, slots=True)
class Vertex:
    element: Element
    kind: NodeKind | Implied
    node: Node | None = None
    region: Region | None = None
    is_listening: bool = False  # part of what a region's listeners set off, not of the region's own work
    ins: list[Link] = field(default_factory=list)
    outs: list[Link] = field(default_factory=list)
    ways_in: list[list[Link]] = field(default_factory=list)  # any one of these, with all its links
    ways_out: list[list[Link]] = field(default_factory=list)  # each of these, by any one of its links
    strand: int = 0

    @property
    def is_action(self) -> bool:
        return isinstance(self.kind, NodeKind) and self.kind not in CONTROLS and self.kind not in OBJECTS


@dataclass(eq=False, slots=True)
class Link:
    source: Vertex
    target: Vertex
    flow: Flow | None = None  # the drawn flow, whose cost lies on this link
    edge: Edge | None = None
    guard: str = ""
    is_optional: bool = False
    is_back: bool = False
    strand: int = 0
    place: DraftPlace | None = None  # where it takes its token from


class Graph:
    def __init__(self, ctx: Context, level: Level, owner: Element, is_top: bool) -> None:
        self.ctx = ctx
        handlers = {handler for node in level.nodes for handler in node.handlers}
        by_id = {node.element.id: Vertex(node.element, node.kind, node) for node in level.nodes}
        self.start, self.spent = Vertex(owner, Implied.START), Vertex(owner, Implied.SPENT)
        self.vertices = [self.start, *(v for id_, v in by_id.items() if id_ not in handlers), self.spent]
        by_id[OUTSIDE] = self.spent
        blocked: set[Vertex] = set()
        drawn: set[tuple[object, ...]] = set()
        for flow in level.flows:
            source, target = by_id[flow.source], by_id[flow.target]
            if why := _never_taken(flow, source, handlers):
                cause = f"'{flow.element.label}' is never taken: {why}."
                ctx.report(warning("dead-flow", flow.element, cause, "Remove it, if that is meant."))
                blocked.add(target)
                continue
            course = (source, target, flow.source_pin, flow.target_pin, flow.guard, flow.is_object, flow.interrupts)
            if course in drawn and source.is_action and flow.element.id not in ctx.behavior.costs:
                if flow.target != OUTSIDE:
                    cause = f"'{flow.element.label}' is drawn twice, and is read as one flow."
                    ctx.report(warning("double-flow", flow.element, cause, "Remove one, or draw a fork."))
                continue
            drawn.add(course)
            self.link(source, target, flow, ctx.edge(flow.element), flow.guard)
            if flow.weight:
                cause = (
                    f"The weight {flow.weight} of '{flow.element.label}' is read as 1: each token passes on its own."
                )
                ctx.report(warning("flow-weight", flow.element, cause, "Model the batch with a loop or with rep."))
        self._drop_standing_data()
        self._start(is_top, blocked)
        for vertex in self.vertices:
            if not vertex.outs and vertex.kind not in FINALS and vertex is not self.spent:
                self.link(vertex, self.spent)

    def link(
        self, source: Vertex, target: Vertex, flow: Flow | None = None, edge: Edge | None = None, guard: str = ""
    ) -> Link:
        link = Link(source, target, flow, edge, guard)
        source.outs.append(link)
        target.ins.append(link)
        return link

    def _drop_standing_data(self) -> None:
        """Data that is always there holds nobody up, and reading it leaves no token behind."""

        def is_standing(link: Link) -> bool:
            source = link.source
            is_costed = link.flow is not None and link.flow.element.id in self.ctx.behavior.costs
            return not is_costed and (source.kind is NodeKind.DATA_STORE or (source.kind in OBJECTS and not source.ins))

        for vertex in self.vertices:
            standing = [link for link in vertex.ins if is_standing(link)] if vertex.is_action else []
            if len(standing) == len(vertex.ins):
                standing = standing[1:]
            for link in standing:
                vertex.ins.remove(link)
                link.source.outs.remove(link)

    def _start(self, is_top: bool, blocked: set[Vertex]) -> None:
        drawn = self.vertices[1:-1]
        has_initial = any(vertex.kind is NodeKind.INITIAL for vertex in drawn)
        free = [v for v in drawn if not v.ins and v not in blocked and v.kind not in FINALS]
        unused = {v for v in free if not v.is_action and not v.outs and v.element.id not in self.ctx.behavior.costs}
        if has_initial and is_top:
            free = [v for v in free if v.kind is NodeKind.INITIAL or v.kind not in CONTROLS]
        starters = [v for v in free if v not in unused] + [v for v in drawn if v.kind is NodeKind.INITIAL and v.ins]
        starters = starters or [v for v in drawn if v.is_action and v not in blocked][:1]
        self.vertices = [vertex for vertex in self.vertices if vertex not in unused]
        for vertex in starters:
            self.link(self.start, vertex)
        loose = [v for v in starters if v.kind not in (NodeKind.INITIAL, NodeKind.ACCEPT, *OBJECTS)]
        if loose and is_top:
            names = listing(f"'{vertex.element.label}'" for vertex in loose)
            if has_initial:
                cause = f"No flow leads to {names}. As in UML, that starts with the activity, beside the other flows."
                self.ctx.report(warning("unconnected-action", loose[0].element, cause, "Connect it, or remove it."))
            else:
                cause = f"'{self.start.element.label}' has no initial node, so it starts with {names}."
                self.ctx.report(warning("no-initial", self.start.element, cause, "Draw an initial node."))

    def split(self) -> None:
        """Several flows out of an action are a fork; guarded ones are a decision."""
        for vertex in self.vertices:
            outs = vertex.outs
            if len(outs) < 2:
                vertex.ways_out = [outs] if outs else []
            elif vertex.kind in _CHOOSERS:
                vertex.ways_out = [outs]
            else:
                vertex.ways_out = self._fork_of_choices(vertex)
            for link in outs:
                if link.guard and self.ctx.actor is None:
                    self.ctx.assume(assumptions.FREE_GUARDS, f"[{' '.join(link.guard.split())[:40]}]")

    def _fork_of_choices(self, vertex: Vertex) -> list[list[Link]]:
        guarded = [link for link in vertex.outs if link.guard]
        plain = [link for link in vertex.outs if not link.guard]
        controls = [link for link in plain if not (link.flow and link.flow.is_object)]
        label = vertex.element.label
        if guarded and len(controls) == 1 and vertex.kind is not NodeKind.FORK:
            cause = f"Of the flows out of '{label}', the one with no guard is read as the [else] of the others."
            self.ctx.report(warning("implicit-else", vertex.element, cause, "Draw a decision node, or a fork."))
            return [[*guarded, *controls], *([link] for link in plain if link not in controls)]
        has_else = any(link.guard.strip("[] ").lower() == "else" for link in guarded)
        if len(guarded) > 1 and (has_else or vertex.kind is not NodeKind.FORK):
            return [guarded, *([link] for link in plain)]
        for link in guarded:
            link.is_optional = True
        if guarded:
            cause = f"A guarded branch of '{label}' may not start. A join that waits for it then waits for ever."
            self.ctx.report(note("guarded-fork", vertex.element, cause))
        return [[link] for link in vertex.outs]


def _never_taken(flow: Flow, source: Vertex, handlers: set[str]) -> str:
    if flow.guard.strip("[] ").lower() == "false":
        return "its guard is false"
    if source.kind in FINALS:
        return "it leaves a final node"
    if flow.source in handlers or flow.target in handlers:
        return "an exception handler has no flows of its own"
    return ""
