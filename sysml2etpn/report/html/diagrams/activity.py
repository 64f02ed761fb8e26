"""An activity diagram."""

from __future__ import annotations

from collections import defaultdict

from markupsafe import Markup

from sysml2etpn.model.activity import Activity, Flow, Node, NodeKind
from sysml2etpn.report.html.diagrams import nesting
from sysml2etpn.report.html.diagrams.pen import Pen, guarded
from sysml2etpn.report.html.diagrams.shapes import Box
from sysml2etpn.report.html.markup import Line, wrapped

_STRUCTURED = (NodeKind.STRUCTURED, NodeKind.SEQUENCE, NodeKind.CONDITIONAL, NodeKind.LOOP, NodeKind.EXPANSION)
_SHAPES = {
    NodeKind.ACTION: "action",
    NodeKind.SEND: "send",
    NodeKind.ACCEPT: "accept",
    NodeKind.INITIAL: "initial",
    NodeKind.ACTIVITY_FINAL: "final",
    NodeKind.FLOW_FINAL: "crossed",
    NodeKind.DECISION: "diamond",
    NodeKind.MERGE: "diamond",
    NodeKind.FORK: "bar",
    NodeKind.JOIN: "bar",
} | dict.fromkeys(_STRUCTURED, "structured")


def draw_activity(pen: Pen, activity: Activity) -> Markup:
    boxes = {node.element.id: _box(pen, node) for node in activity.nodes}
    parents = {node.element.id: node.parent if node.parent in boxes else None for node in activity.nodes}
    for region in sorted(activity.regions, key=lambda region: -len(region.nodes)):
        members = {id for id in region.nodes if id in parents}
        outermost = [id for id in members if parents[id] not in members]
        # A region whose nodes lie on several levels has no outline to draw.
        if len(around := {parents[id] for id in outermost}) == 1:
            lines = [Line("«interruptible»", "muted"), *wrapped(region.element.name, "name")]
            boxes[region.element.id] = Box(region.element, "interruptible", lines)
            parents |= {region.element.id: around.pop()} | dict.fromkeys(outermost, region.element.id)
    children: dict[str | None, list[Box]] = defaultdict(list)
    for id, box in boxes.items():
        children[parents[id]].append(box)
    for id, box in boxes.items():
        box.panes = [children[id]] if id in children else []
    return nesting.draw(pen, [children[None]], [_link(pen, flow) for flow in activity.flows])


def _box(pen: Pen, node: Node) -> Box:
    box = Box(node.element, _SHAPES.get(node.kind, "object"))
    if box.is_symbol:
        is_plain = node.kind in (NodeKind.INITIAL, NodeKind.ACTIVITY_FINAL, NodeKind.FLOW_FINAL)
        box.lines = [] if is_plain else wrapped(node.element.name, "muted")[:2]
        return box
    remarks = [pen.event(trigger) for trigger in node.triggers[:3]]
    remarks += [f"sends {node.signal}"] * bool(node.signal) + [f"calls {pen.callee(node.calls)}"] * bool(node.calls)
    box.lines = [Line(f"«{node.kind}»", "muted")] * (node.kind in _STRUCTURED) + wrapped(node.element.label, "name")
    box.lines += [line for remark in remarks if remark != node.element.label for line in wrapped(remark)]
    box.lines += pen.costs(node.element)
    return box


def _link(pen: Pen, flow: Flow) -> nesting.Link:
    costs = pen.costs(flow.element)
    words = [flow.element.name if costs else "", guarded(flow.guard), "interrupts" if flow.interrupts else ""]
    lines = wrapped(" ".join(filter(None, words))) + costs
    return nesting.Link(flow.element, flow.source, flow.target, lines)
