"""Reads an interaction."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.importers.document import Xml
from sysml2etpn.importers.labels import brief, name_of
from sysml2etpn.importers.scope import INTERACTIONS, Scope, has_content
from sysml2etpn.importers.timeline import Timeline
from sysml2etpn.model.interaction import (
    CombinedFragment,
    Execution,
    Gate,
    Interaction,
    InteractionFragment,
    InteractionUse,
    Lifeline,
    Message,
    MessageSort,
    Operand,
)

_SORTS = {sort.value: sort for sort in MessageSort}
_FRAMES = ("CombinedFragment", "ConsiderIgnoreFragment")
_USES = ("InteractionUse", "PartDecomposition", *INTERACTIONS)
_IGNORED = {
    "StateInvariant": "runs in which it does not hold count too",
    "Continuation": "any branch before it may be followed by any branch after it",
}
_UNREAD = {"decomposedAs": "what happens inside the lifeline is not counted"}


def read_interaction(scope: Scope) -> Interaction:
    return _Reader(scope).interaction()


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.document = scope.document
        self.lifelines = self.document.children(scope.xml, "lifeline")
        self.messages = self.document.children(scope.xml, "message")
        self.parts: dict[str, list[Xml]] = defaultdict(list)
        self.listed: list[Xml] = []  # occurrences and executions, top to bottom
        self.guards: dict[Xml, str] = {}
        self._collect(scope.xml)
        self.timeline = Timeline(scope, self.lifelines, self.listed)

    def interaction(self) -> Interaction:
        scope, timeline = self.scope, self.timeline
        ends = {xml: timeline.add_message(xml) for xml in self.messages}
        executions = {xml: line for xml in self.parts["execution"] if (line := timeline.add_execution(xml)) is not None}
        self._label(ends, executions)
        self._report_orderings()
        self.guards = scope.guards({operand: next(operand.iterancestors()) for operand in self.parts["operand"]})
        scope.edges.update(self.messages)
        return Interaction(
            element=scope.element,
            lifelines=tuple(map(self._lifeline, self.lifelines)),
            messages=tuple(self._message(xml, *found) for xml, found in ends.items()),
            executions=tuple(self._execution(xml, lifeline) for xml, lifeline in executions.items()),
            fragments=self._fragments(scope.xml),
        )

    def _role(self, xml: Xml) -> str:
        metaclass = self.document.metaclass(xml)
        if metaclass.endswith("OccurrenceSpecification"):
            return "occurrence"
        if metaclass.endswith("ExecutionSpecification"):
            return "execution"
        return "frame" if metaclass in _FRAMES else "use" if metaclass in _USES else "other"

    def _collect(self, owner: Xml) -> None:
        for xml in self.document.children(owner, "fragment"):
            role = self._role(xml)
            self.parts[role].append(xml)
            if role in ("occurrence", "execution"):
                self.listed.append(xml)
            elif role == "frame":
                for operand in self.document.children(xml, "operand"):
                    self.parts["operand"].append(operand)
                    self._collect(operand)

    def _label(self, ends: dict[Xml, tuple[Xml | None, Xml | None]], executions: dict[Xml, Xml]) -> None:
        scope, document = self.scope, self.document

        def subject(xml: Xml | None, *features: str) -> str:
            names = (name_of(document.ref(xml, feature)) for feature in features if xml is not None)
            return next(filter(None, names), "")

        def lifeline(xml: Xml | None) -> str:
            return name_of(xml) or subject(xml, "represents") or subject(part(xml), "type")

        def part(xml: Xml | None) -> Xml | None:
            return None if xml is None else document.ref(xml, "represents")

        def message(xml: Xml) -> str:
            events = [document.ref(end, "event") for end in ends[xml] if end is not None]
            called = [subject(xml, "signature"), *(subject(event, "operation", "signal") for event in events)]
            name = next(filter(None, called), "")
            route = [brief(lifeline(self.timeline.lifeline(end))) for end in ends[xml]]
            name = name or (" → ".join(route) if all(route) else "")
            return f"reply {name}" if name and xml.get("messageSort") == "reply" else name

        def execution(xml: Xml) -> str:
            where = brief(lifeline(executions[xml]))
            cause = scope.elements.get(self.timeline.cause(xml, xml))
            return subject(xml, "behavior", "action") or (
                where and (f"{brief(cause.label)} on {where}" if cause else f"execution on {where}")
            )

        scope.label(self.messages, message)
        scope.label(executions, execution)
        scope.label(self.lifelines, lifeline)
        scope.label(self.parts["frame"], lambda xml: scope.by_line(xml, brief(_operator(xml))))
        scope.label(self.parts["use"], lambda xml: subject(xml, "refersTo") or scope.by_line(xml, "ref"))
        numbered = {
            operand: f"operand {number} of {brief(scope.elements[frame].label)}"
            for frame in self.parts["frame"]
            for number, operand in enumerate(document.children(frame, "operand"), 1)
        }
        scope.label(numbered, numbered.__getitem__)

    def _report_orderings(self) -> None:
        for owner in (self.scope.xml, *(xml for group in self.parts.values() for xml in group)):
            for xml in self.document.children(owner, "generalOrdering"):
                message = "A general ordering is not analysed. If it makes a lifeline wait, the real times are longer."
                self.scope.warn("ignored-feature", xml, message, "Draw a message between the two events instead.")

    def _lifeline(self, xml: Xml) -> Lifeline:
        self.scope.report_unread(xml, _UNREAD)
        part = self.document.ref(xml, "represents")
        return Lifeline(self.scope.elements[xml], "" if part is None else self.document.id(part))

    def _message(self, xml: Xml, send: Xml | None, receive: Xml | None) -> Message:
        sort = _SORTS.get(xml.get("messageSort", MessageSort.SYNCHRONOUS))
        if sort is None:
            message = f"`{self.scope.at(xml).label}` is of the unknown sort `{xml.get('messageSort')}`."
            self.scope.warn("unknown-sort", xml, f"{message} It is read as a synchronous call.")
        lifelines = (self.timeline.lifeline(send), self.timeline.lifeline(receive))
        sender, receiver = (None if lifeline is None else self.document.id(lifeline) for lifeline in lifelines)
        gates = self._gate(send, xml), self._gate(receive, xml)
        return Message(self.scope.elements[xml], sort or MessageSort.SYNCHRONOUS, sender, receiver, *gates)

    def _gate(self, end: Xml | None, message: Xml) -> Gate | None:
        if end is None or self.document.metaclass(end) != "Gate" or (owner := end.getparent()) is None:
            return None
        name = name_of(end) or name_of(message)
        if owner is self.scope.xml:
            return Gate(name)
        if owner in self.scope.elements and self._role(owner) == "use":
            return Gate(name, self.document.id(owner))
        text = (
            f"`{self.scope.at(message).label}` ends on a gate of `{self.scope.at(owner).label}`. It is read as lost "
            "or found there, so nothing on the other side waits for it."
        )
        self.scope.warn("ignored-feature", message, text, "Draw one message from lifeline to lifeline.")
        return None

    def _execution(self, xml: Xml, lifeline: Xml) -> Execution:
        document, missing = self.document, "What that costs is not counted."
        action = document.ref(xml, "action")
        behavior = self.scope.follow(xml if action is None else action, "behavior", missing)
        # Papyrus and MagicDraw may name the interaction itself, as the behavior that the execution is part of.
        is_call = behavior is not None and behavior is not self.scope.xml and has_content(document, behavior)
        calls = self.scope.diagram_id(behavior) if is_call else None
        return Execution(self.scope.elements[xml], document.id(lifeline), calls)

    def _fragments(self, owner: Xml) -> tuple[InteractionFragment, ...]:
        scope, document = self.scope, self.document
        fragments: list[InteractionFragment] = []
        for xml in document.children(owner, "fragment"):
            if xml in self.timeline.order:
                fragments += self.timeline.occurrences(xml)
                continue
            role = self._role(xml)
            covered = tuple(map(document.id, self.timeline.covered(xml)))
            if role == "frame":
                operands = tuple(map(self._operand, document.children(xml, "operand")))
                fragments.append(CombinedFragment(scope.elements[xml], _operator(xml), operands, covered))
            elif role == "use":
                fragments.append(InteractionUse(scope.elements[xml], self._referred(xml), covered))
            elif effect := _IGNORED.get(document.metaclass(xml)):
                scope.warn("ignored-feature", xml, f"`{scope.at(xml).label}` is not analysed: {effect}.")
            else:
                message = f"`{scope.at(xml).label}` is a fragment of the unknown kind `{document.metaclass(xml)}`."
                scope.refuse("unknown-fragment", xml, message, "Delete it, or draw it with standard UML.")
        return tuple(fragments)

    def _referred(self, use: Xml) -> str | None:
        if self.document.metaclass(use) in INTERACTIONS:  # nested in place
            return self.document.id(use)
        return self.scope.diagram_id(self.scope.follow(use, "refersTo", "What happens in it is not counted."))

    def _operand(self, xml: Xml) -> Operand:
        document = self.document
        guard = document.ref(xml, "guard")
        bounds = ("" if guard is None else document.text(document.ref(guard, bound)) for bound in ("minint", "maxint"))
        return Operand(self.scope.elements[xml], self._fragments(xml), self.guards[xml], *bounds)


def _operator(frame: Xml) -> str:
    return frame.get("interactionOperator", "seq")
