"""The evident reading of what UML does not allow, or leaves half-finished."""

from __future__ import annotations

from sysml2etpn.diagnostics import error, warning
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.rules.machine.chart import (
    HISTORIES,
    Chart,
    Node,
    are_orthogonal,
    connect,
    domain,
    implied,
    move_outgoing,
)
from sysml2etpn.rules.machine.fork import flat_branches, is_flat


def repair(chart: Chart) -> None:
    for node in list(chart.top.descendants()):
        if node.kind is VertexKind.FINAL and node.outgoing:
            cause = f"Transitions leave the final state '{node.element.label}', so it is read as an ordinary state."
            node.ctx.report(warning("final-goes-on", node.element, cause, "Remove them, or make it a state."))
            node.kind = VertexKind.STATE
        elif not node.is_state:
            _pseudostate(node)
    nodes = list(chart.top.descendants())
    parallel = {node for fork in nodes if is_flat(fork) for node in flat_branches(fork)}
    for node in nodes:
        if node.kind is VertexKind.JOIN:
            _join(node, parallel)
        if not node.is_state and any(arrow.transition.triggers for arrow in node.outgoing):
            _wait_after(node)
    for node in reversed(nodes):
        node.regions = [region for region in node.regions if region.nodes]
    for arrow in (arrow for node in nodes for arrow in node.outgoing):
        if arrow.source.region is not arrow.target.region and are_orthogonal([arrow.source, arrow.target]):
            cause = f"'{arrow.element.label}' leads from one region to another beside it, so it leaves all the regions and enters them again."
            arrow.ctx.report(warning("between-regions", arrow.element, cause, "Let it send a signal instead."))


def _pseudostate(node: Node) -> None:
    element = node.element
    if not (node.incoming or node.outgoing):
        if node.kind is VertexKind.UNKNOWN:
            cause = f"'{element.label}' is of no known kind, and no transition touches it, so it is left out."
            node.ctx.report(warning("unmapped", element, cause, "Remove it."))
        node.region.nodes.remove(node)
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
    elif not node.outgoing and not (node.kind in HISTORIES and any(other.is_state for other in node.region.nodes)):
        cause = f"No transition can leave '{element.label}', so the flow ends there."
        node.ctx.report(warning("dead-end", element, cause, "Draw a transition from it."))
        if node.kind is VertexKind.JOIN and len(node.incoming) > 1:
            _hoist(node, [arrow.source for arrow in node.incoming])
            connect(node, implied(node, VertexKind.STATE, node.region))
        else:
            node.kind = VertexKind.STATE
    elif node.kind in HISTORIES and node.outgoing and _is_idle(node):
        cause = f"Only states in its own region lead to the history '{element.label}', so it is read as a junction."
        node.ctx.report(warning("idle-history", element, cause, "Put it in the state that it is to go back into."))
        node.kind = VertexKind.JUNCTION
    elif node.kind in (VertexKind.FORK, VertexKind.JOIN):
        _bar(node)


def _is_idle(history: Node) -> bool:
    """Whether it could only ever go back to where the flow just came from, and never take its own transition."""
    sources = [arrow.source for arrow in history.incoming]
    return bool(sources) and all(source.is_state and source.region is history.region for source in sources)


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
    if forks and not joins:
        _hoist(node, targets)


def _hoist(bar: Node, ends: list[Node]) -> None:
    """A bar that is drawn in one of the regions that it spans belongs outside their state."""
    region = domain(bar, *ends)
    if region is not bar.region:
        bar.move_to(region)


def _join(join: Node, parallel: set[Node]) -> None:
    sources = [arrow.source for arrow in join.incoming]
    if not are_orthogonal(sources) and parallel.isdisjoint(sources):
        cause = f"The states before '{join.element.label}' are never active together, so it is read as a junction."
        join.ctx.report(warning("implicit-merge", join.element, cause, "Make it a junction."))
        join.kind = VertexKind.JUNCTION
        return
    _hoist(join, sources)
    # A join takes states whose work is done. Any other way to it first arrives in a state of its own.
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
