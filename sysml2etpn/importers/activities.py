"""Reads an activity."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from sysml2etpn.importers.document import Xml
from sysml2etpn.importers.labels import brief, name_of
from sysml2etpn.importers.parsing import MAX_DEPTH
from sysml2etpn.importers.scope import Scope
from sysml2etpn.importers.triggers import describe_trigger, read_triggers, subject_name
from sysml2etpn.model.activity import Activity, Clause, Flow, InterruptibleRegion, Node, NodeKind
from sysml2etpn.model.common import Trigger

_KINDS = {
    "SendSignalAction": NodeKind.SEND,
    "BroadcastSignalAction": NodeKind.SEND,
    "SendObjectAction": NodeKind.SEND,
    "AcceptEventAction": NodeKind.ACCEPT,
    "AcceptCallAction": NodeKind.ACCEPT,
    "InitialNode": NodeKind.INITIAL,
    "ActivityFinalNode": NodeKind.ACTIVITY_FINAL,
    "FlowFinalNode": NodeKind.FLOW_FINAL,
    "DecisionNode": NodeKind.DECISION,
    "MergeNode": NodeKind.MERGE,
    "ForkNode": NodeKind.FORK,
    "JoinNode": NodeKind.JOIN,
    "CentralBufferNode": NodeKind.BUFFER,
    "ExpansionNode": NodeKind.BUFFER,
    "ObjectNode": NodeKind.BUFFER,
    # A pin that belongs to no action is where data comes into its activity or structured node, or leaves it.
    **dict.fromkeys(("Pin", "InputPin", "OutputPin", "ValuePin", "ActionInputPin"), NodeKind.PARAMETER),
    "DataStoreNode": NodeKind.DATA_STORE,
    "ActivityParameterNode": NodeKind.PARAMETER,
    "StructuredActivityNode": NodeKind.STRUCTURED,
    "SequenceNode": NodeKind.SEQUENCE,
    "ConditionalNode": NodeKind.CONDITIONAL,
    "LoopNode": NodeKind.LOOP,
    "ExpansionRegion": NodeKind.EXPANSION,
}
_CONTROL_WORDS = {
    NodeKind.INITIAL: "initial",
    NodeKind.ACTIVITY_FINAL: "final",
    NodeKind.FLOW_FINAL: "flow final",
    NodeKind.DECISION: "decision",
    NodeKind.MERGE: "merge",
    NodeKind.FORK: "fork",
    NodeKind.JOIN: "join",
}
_STEPS = (NodeKind.ACTION, NodeKind.SEND, NodeKind.ACCEPT)
_STRUCTURED = (NodeKind.STRUCTURED, NodeKind.SEQUENCE, NodeKind.CONDITIONAL, NodeKind.LOOP, NodeKind.EXPANSION)
_NODE_FEATURES = ("node", "ownedNode", "structuredNode", "containedNode", "executableNode")
_EDGE_FEATURES = ("edge", "containedEdge")
_GROUP_FEATURES = ("group", "ownedGroup", "partition", "subpartition")
_NO_COST = "what that behavior costs is not counted"
_INHERITED = "what it inherits is left out"
_UNREAD = {
    "decisionInput": _NO_COST,
    "selection": _NO_COST,
    "transformation": _NO_COST,
    "reducer": _NO_COST,
    "fromAction": "what that action costs is not counted",
    "redefinedNode": _INHERITED,
    "redefinedEdge": _INHERITED,
    "mustIsolate": "other actions may run beside it",
    "isMulticast": "the flow carries one token",
    "isMultireceive": "the flow carries one token",
}
_PLAIN_CALL = "It is read as a plain action, without what the call costs."


def read_activity(scope: Scope) -> Activity:
    return _Reader(scope).activity()


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.document = scope.document
        self.kinds: dict[Xml, NodeKind] = {}
        self.parents: dict[Xml, Xml] = {}
        self.edges: list[Xml] = []
        self.regions: list[Xml] = []
        self.guards: dict[Xml, str] = {}

    def activity(self) -> Activity:
        scope = self.scope
        self._collect(scope.xml)
        self._nest()
        ends = {edge: found for edge in (*self.edges, *scope.adopted) if (found := scope.ends(edge, self._is_end))}
        joined = {edge: (self._node_of(source), self._node_of(target)) for edge, (source, target) in ends.items()}
        controls = {xml: _CONTROL_WORDS[kind] for xml, kind in self.kinds.items() if kind in _CONTROL_WORDS}
        scope.label([xml for xml, kind in self.kinds.items() if kind in _STEPS], self._describe)
        scope.label([xml for xml in self.kinds if xml not in scope.elements and xml not in controls], self._describe)
        scope.label_controls(controls, joined.values())
        scope.label(ends, lambda edge: scope.arrow(*joined[edge]))
        scope.label(self.regions)
        triggers = read_triggers(scope, (x for x, kind in self.kinds.items() if kind is NodeKind.ACCEPT), "trigger")
        interrupted = {edge: xml for xml in self.regions for edge in self.document.refs(xml, "interruptingEdge")}
        tested = {target for edge, (_, target) in joined.items() if scope.elements[edge].metaclass == "ObjectFlow"}
        tested.update(xml for xml in controls if self.document.links(xml, "decisionInput"))
        self.guards = scope.guards({edge: source for edge, (source, _) in joined.items()}, tested)
        nodes = [self._node(xml, kind, triggers.get(xml, ())) for xml, kind in self.kinds.items()]
        flows = [self._flow(edge, *found, interrupted.get(edge)) for edge, found in ends.items()]
        self._join_decision_inputs(nodes, flows)
        return Activity(
            element=scope.element,
            nodes=tuple(nodes),
            flows=tuple(flows),
            regions=self._regions(),
            loose_edges=len(self.edges) - len(flows),
        )

    def _collect(self, owner: Xml) -> None:
        for xml in self.document.children(owner, *_NODE_FEATURES, *_EDGE_FEATURES, *_GROUP_FEATURES):
            metaclass = self.document.metaclass(xml)
            if xml.tag in _EDGE_FEATURES:
                self.edges.append(xml)
            elif metaclass == "InterruptibleActivityRegion":
                self.regions.append(xml)
                self._collect(xml)
            elif xml.tag in _GROUP_FEATURES and metaclass not in _KINDS:
                self._collect(xml)
            else:
                self.kinds[xml] = kind = _kind(metaclass)
                if kind in _STRUCTURED:
                    self._collect(xml)

    def _nest(self) -> None:
        """Find each node's structured node, which contains it or, in some tools, only lists it."""
        structured = [xml for xml, kind in self.kinds.items() if kind in _STRUCTURED]
        for xml in structured:
            members = (member for feature in _NODE_FEATURES for member in self.document.refs(xml, feature))
            self.parents |= {member: xml for member in members if member in self.kinds}
        for xml in structured:
            outer: Xml | None = xml
            for _ in range(MAX_DEPTH):
                outer = None if outer is None else self.parents.get(outer)
            if outer is not None:
                message = f"`{self.scope.at(xml).label}` lies inside itself, or more than {MAX_DEPTH} nodes deep."
                self.scope.refuse("nested-too-deep", xml, message, "Draw it again.")
                self.parents.clear()

    def _is_end(self, xml: Xml) -> bool:
        return xml in self.kinds or xml.getparent() in self.kinds

    def _node_of(self, end: Xml) -> Xml:
        """A node itself, or a pin's owner."""
        parent = None if end in self.kinds else end.getparent()
        return end if parent is None else parent

    def _describe(self, xml: Xml) -> str:
        document, kind = self.document, self.kinds[xml]
        if kind is NodeKind.SEND and (signal := subject_name(self.document, xml, "signal")):
            return f"send {signal}"
        if kind is NodeKind.ACCEPT and (trigger := document.ref(xml, "trigger")) is not None:
            event = describe_trigger(self.scope, trigger)
            return event and f"accept {event}"
        names = (name_of(document.ref(xml, feature)) for feature in ("behavior", "operation", "parameter", "type"))
        return next(filter(None, names), "") or brief(" ".join(document.values(xml, "body")))

    def _ids(self, xml: Xml, feature: str) -> tuple[str, ...]:
        return tuple(self.document.id(node) for node in self.document.refs(xml, feature) if node in self.kinds)

    def _node(self, xml: Xml, kind: NodeKind, triggers: tuple[Trigger, ...]) -> Node:
        scope, document = self.scope, self.document
        element = scope.elements[xml]
        parent = document.id(self.parents[xml]) if xml in self.parents else None
        scope.report_unread(xml, _UNREAD)
        for pin in document.children(xml, "argument", "input", "inputValue", "target", "object", "value"):
            scope.report_unread(pin, _UNREAD)
        is_loop = kind is NodeKind.LOOP
        return Node(
            element,
            kind,
            parent,
            calls=self._callee(xml, element.metaclass),
            signal=self._signal(xml) if kind is NodeKind.SEND else "",
            triggers=triggers,
            body=self._body(xml, kind),
            setup=self._ids(xml, "setupPart") if is_loop else (),
            test=self._ids(xml, "test") if is_loop else (),
            loop_body=self._ids(xml, "bodyPart") if is_loop else (),
            is_tested_first=xml.get("isTestedFirst") == "true",
            clauses=tuple(Clause(self._ids(c, "test"), self._ids(c, "body")) for c in document.children(xml, "clause")),
            handlers=tuple(id for h in document.children(xml, "handler") for id in self._ids(h, "handlerBody")),
            is_asynchronous=xml.get("isSynchronous") == "false",
        )

    def _body(self, xml: Xml, kind: NodeKind) -> str:
        if kind is NodeKind.JOIN:
            specification = self.document.text(self.document.ref(xml, "joinSpec"))
            return "" if specification.lower() in ("true", "and") else specification
        return "\n".join(self.document.values(xml, "body")).strip()

    def _signal(self, xml: Xml) -> str:
        request = self.document.ref(xml, "request")
        sent = name_of(self.document.ref(request, "type")) if request is not None else ""
        return subject_name(self.document, xml, "signal") or sent or name_of(xml)

    def _callee(self, xml: Xml, metaclass: str) -> str | None:
        scope = self.scope
        if metaclass == "CallBehaviorAction":
            return scope.diagram_id(scope.follow(xml, "behavior", _PLAIN_CALL))
        if (
            metaclass == "CallOperationAction"
            and (operation := scope.follow(xml, "operation", _PLAIN_CALL)) is not None
        ):
            return self._method(xml, operation)
        if metaclass in ("StartObjectBehaviorAction", "StartClassifierBehaviorAction"):
            message = f"`{scope.at(xml).label}` starts an object's behavior, which is not part of these figures."
            scope.warn("ignored-feature", xml, message, "Analyse that behavior on its own.")
        return None

    def _method(self, call: Xml, operation: Xml) -> str | None:
        methods = self.document.refs(operation, "method")
        owner = operation.getparent()
        if not methods and owner is not None:
            behaviors = self.document.children(owner, "ownedBehavior")
            methods = [xml for xml in behaviors if self.document.ref(xml, "specification") is operation]
        if len(methods) > 1:
            message = f"`{name_of(operation)}` has {len(methods)} methods. The first is taken; another may cost more."
            self.scope.warn("several-methods", call, message, "Call the behavior that is meant.")
        return self.scope.diagram_id(methods[0] if methods else self.scope.follow(operation, "method", _PLAIN_CALL))

    def _flow(self, xml: Xml, source: Xml, target: Xml, interrupted: Xml | None) -> Flow:
        document, element = self.document, self.scope.elements[xml]
        self.scope.report_unread(xml, _UNREAD)
        if interrupted is None and self.regions:
            interrupted = document.ref(xml, "interrupts")
        weight = document.text(document.ref(xml, "weight"))
        return Flow(
            element,
            document.id(self._node_of(source)),
            document.id(self._node_of(target)),
            guard=self.guards[xml],
            is_object=element.metaclass == "ObjectFlow",
            source_pin=None if source in self.kinds else document.id(source),
            target_pin=None if target in self.kinds else document.id(target),
            interrupts=None if interrupted is None else document.id(interrupted),
            weight="" if weight in ("0", "1") else weight,
        )

    def _join_decision_inputs(self, nodes: list[Node], flows: list[Flow]) -> None:
        """A decision with an input flow waits for that value as well as for its token: it is a join, then a decision."""
        scope, document = self.scope, self.document
        entering: dict[str, list[int]] = defaultdict(list)
        for index, flow in enumerate(flows):
            entering[flow.target].append(index)
        for xml, decision in zip(self.kinds, list(nodes), strict=True):
            indices, label = entering[decision.element.id], decision.element.label
            if decision.kind is NodeKind.DECISION and len(indices) > 1 and document.refs(xml, "decisionInputFlow"):
                join, edge = scope.label_uses([(xml, f"inputs of {label}"), (xml, f"inputs → {label}")])
                for index in indices:
                    flows[index] = replace(flows[index], target=join.id)
                nodes.append(Node(join, NodeKind.JOIN, decision.parent))
                flows.append(Flow(edge, join.id, decision.element.id))

    def _regions(self) -> tuple[InterruptibleRegion, ...]:
        members = {xml: [*self._ids(xml, "node"), *self._ids(xml, "containedNode")] for xml in self.regions}
        for node in self.kinds if members else ():
            for region in self.document.refs(node, "inInterruptibleRegion"):
                members.get(region, []).append(self.document.id(node))
        return tuple(InterruptibleRegion(self.scope.elements[x], tuple(dict.fromkeys(n))) for x, n in members.items())


def _kind(metaclass: str) -> NodeKind:
    return _KINDS.get(metaclass) or (NodeKind.ACTION if metaclass.endswith("Action") else NodeKind.UNKNOWN)
