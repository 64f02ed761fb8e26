"""An activity, sorted into levels: its own nodes, and those of each part of each structured node."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.activity import Activity, Flow, Node, NodeKind
from sysml2etpn.rules.context import Context

OUTSIDE = ""  # the target of a flow that leaves its level
Part = tuple[str | None, str]  # the structured node (None: the activity) and which part of it


@dataclass(slots=True)
class Level:
    nodes: list[Node] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)


class Levels:
    def __init__(self, ctx: Context, activity: Activity) -> None:
        self.nodes = {node.element.id: node for node in activity.nodes}
        self.regions = activity.regions
        self._levels: dict[Part, Level] = {}
        self._parts: dict[str, Part] = {}
        self._frames = self._mere_frames(activity)
        for id_, node in self.nodes.items():
            if id_ not in self._frames:
                self._parts[id_] = self._part_of(node)
                self[self._parts[id_]].nodes.append(node)
        for flow in activity.flows:
            self._place(ctx, flow)

    def __getitem__(self, part: Part) -> Level:
        return self._levels.setdefault(part, Level())

    def parts(self, node: Node) -> list[Level]:
        """A sequence node's steps, in order."""
        return [level for (owner, _), level in self._levels.items() if owner == node.element.id]

    def _mere_frames(self, activity: Activity) -> set[str]:
        """Structured nodes that flows only pass through: they group their nodes, and start nothing."""
        frames = {id_ for id_, node in self.nodes.items() if node.kind is NodeKind.STRUCTURED}
        if not frames:
            return frames
        crossed: set[str] = set()
        for flow in activity.flows:
            frames -= {flow.source, flow.target}
            crossed |= set(self._around(flow.source)) ^ set(self._around(flow.target))
        return frames & crossed

    def _around(self, id_: str) -> list[str]:
        found = []
        while (parent := self.nodes[id_].parent) in self.nodes and parent is not None:
            found.append(id_ := parent)
        return found

    def _part_of(self, node: Node) -> Part:
        id_, owner = node.element.id, node.parent
        while owner is not None and owner in self._frames:
            id_, owner = owner, self.nodes[owner].parent
        if owner is None or owner not in self.nodes:
            return None, ""
        around = self.nodes[owner]
        if around.kind is NodeKind.SEQUENCE:
            return owner, id_
        parts = {"setup": around.setup, "test": around.test}
        for index, clause in enumerate(around.clauses):
            parts |= {f"test {index}": clause.test, f"body {index}": clause.body}
        return owner, next((name for name, members in parts.items() if id_ in members), "")

    def _chain(self, id_: str) -> list[str]:
        chain = [id_]
        while (owner := self._parts[chain[-1]][0]) is not None:
            chain.append(owner)
        return chain[::-1]

    def _place(self, ctx: Context, flow: Flow) -> None:
        if self._parts[flow.source] == self._parts[flow.target]:
            self[self._parts[flow.source]].flows.append(flow)
            return
        sources, targets = self._chain(flow.source), self._chain(flow.target)
        source, target = next(((s, t) for s, t in zip(sources, targets, strict=False) if s != t), (None, None))
        # Otherwise it runs between a node's pins and its inside, or between its parts, which keep their order anyway.
        crosses = source is not None and target is not None and self._parts[source] == self._parts[target]
        if crosses and source is not None and target is not None:
            guard = flow.guard if source == flow.source else ""
            self[self._parts[source]].flows.append(replace(flow, source=source, target=target, guard=guard))
            if not flow.is_object:
                around = self.nodes[target if source == flow.source else source].element.label
                cause = f"'{flow.element.label}' crosses the border of '{around}', and is read as a flow of that node as a whole."
                ctx.report(warning("flow-across-border", flow.element, cause, "Let it end on the border."))
        if flow.source != source and flow.source not in targets:
            # It may be one arm of a decision, so it stays as a way to finish there. Its cost is counted once.
            element = replace(flow.element, id="") if crosses else flow.element
            self[self._parts[flow.source]].flows.append(replace(flow, element=element, target=OUTSIDE))
