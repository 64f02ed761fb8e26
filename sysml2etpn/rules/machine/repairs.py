"""The evident reading of what UML does not allow, or leaves half-finished."""

from __future__ import annotations

from sysml2etpn.diagnostics import error, warning
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.rules.machine.chart import HISTORIES, Chart, Node, connect, domain, implied, move_outgoing


def repair(chart: Chart) -> None:
    for node in list(chart.top.descendants()):
        if node.kind is VertexKind.FINAL and node.outgoing:
            cause = f"Transitions leave the final state '{node.element.label}', so it is read as an ordinary state."
            node.ctx.report(warning("final-goes-on", node.element, cause, "Remove them, or make it a state."))
            node.kind = VertexKind.STATE
        elif not node.is_state:
            _pseudostate(node)
    for node in list(chart.top.descendants()):
        if node.kind is VertexKind.JOIN:
            _wait_before(node)
        if not node.is_state and any(arrow.transition.triggers for arrow in node.outgoing):
            _wait_after(node)
        for arrow in node.outgoing:
            ends = domain(node, arrow.target)
            if ends is not node.region and ends is not arrow.target.region:
                common = [state for state in node.lineage() if state in arrow.target.lineage() and state.region is ends]
                if common:
                    cause = f"'{arrow.element.label}' leads from one region of '{common[0].element.label}' to another, so it leaves all of them and enters them again."
                    arrow.ctx.report(warning("between-regions", arrow.element, cause, "Let it send a signal instead."))


def _pseudostate(node: Node) -> None:
    element = node.element
    if not (node.incoming or node.outgoing):
        if node.kind is VertexKind.UNKNOWN:
            cause = f"'{element.label}' is of no known kind, and no transition touches it, so it is left out."
            node.ctx.report(warning("unmapped", element, cause, "Remove it."))
        node.region.nodes.remove(node)
        owner = node.region.owner
        if owner is not None and not node.region.nodes:
            owner.regions.remove(node.region)
    elif node.kind is VertexKind.UNKNOWN:
        cause = f"'{element.label}' is a {element.metaclass or 'vertex'} of no known kind, which has no mapping."
        node.ctx.report(error("unmapped", element, cause, "Replace it with a state or one of UML's pseudostates."))
        node.kind = VertexKind.JUNCTION
    elif node.kind is VertexKind.TERMINATE:
        for arrow in node.outgoing:
            cause = f"'{arrow.element.label}' is never taken: the machine has terminated."
            arrow.ctx.report(warning("dead-flow", arrow.element, cause, "Remove it."))
            arrow.target.incoming.remove(arrow)
        node.outgoing = []
    elif not node.outgoing and node.kind not in HISTORIES:
        cause = f"No transition can leave '{element.label}', so the flow ends there."
        node.ctx.report(warning("dead-end", element, cause, "Draw a transition from it."))
        if node.kind is VertexKind.JOIN and len(node.incoming) > 1:
            _hoist(node, [arrow.source for arrow in node.incoming])
            connect(node, implied(node, VertexKind.STATE, node.region))
        else:
            node.kind = VertexKind.STATE
    elif node.kind in (VertexKind.FORK, VertexKind.JOIN):
        _bar(node)


def _bar(node: Node) -> None:
    """Tools draw forks and joins as the same bar, so its transitions say which it is."""
    sources, targets = [arrow.source for arrow in node.incoming], [arrow.target for arrow in node.outgoing]
    joins = len(sources) > 1 and (node.kind is VertexKind.JOIN or len(targets) == 1)
    forks = len(targets) > 1 and (node.kind is VertexKind.FORK or len(sources) == 1)
    if (joins and node.kind is VertexKind.FORK) or (forks and node.kind is VertexKind.JOIN):
        what = "join" if joins else "fork"
        cause = f"'{node.element.label}' is saved as a {node.kind}, but its transitions make it a {what}."
        node.ctx.report(warning("fork-or-join", node.element, cause, f"Make it a {what}."))
    node.kind = VertexKind.JOIN if joins else VertexKind.FORK if forks else VertexKind.JUNCTION
    if joins or forks:
        _hoist(node, sources if joins else targets)


def _hoist(bar: Node, ends: list[Node]) -> None:
    """A bar that is drawn in one of the regions that it spans belongs outside their state."""
    region = domain(bar, *ends)
    if region is not bar.region:
        bar.move_to(region)


def _wait_before(join: Node) -> None:
    """A join takes states whose work is done. Any other way to it first arrives in a state of its own."""
    for arrow in list(join.incoming):
        if arrow.transition.triggers or not arrow.source.is_state:
            waiting = implied(join, VertexKind.STATE, arrow.source.region)
            join.incoming.remove(arrow)
            arrow.target, waiting.incoming = waiting, [arrow]
            connect(waiting, join)


def _wait_after(node: Node) -> None:
    """Only a state can wait for a trigger, so one is put between the pseudostate and such transitions."""
    if node.kind is not VertexKind.FORK:
        waiting = implied(node, VertexKind.STATE, node.region)
        move_outgoing(node, waiting)
        connect(node, waiting)
        return
    for arrow in list(node.outgoing):
        if arrow.transition.triggers:
            waiting = implied(node, VertexKind.STATE, arrow.target.region)
            node.outgoing.remove(arrow)
            arrow.source, waiting.outgoing = waiting, [arrow]
            connect(node, waiting)
