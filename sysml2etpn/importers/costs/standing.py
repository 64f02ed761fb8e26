"""Which behaviors or steps an element stands for, so that what is said of it is said of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from sysml2etpn.importers.costs.sources import NOTHING, Annotation, Sources, owner
from sysml2etpn.importers.document import Xml
from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Behavior, Element, Model
from sysml2etpn.model.interaction import CombinedFragment, Interaction, MessageSort, Occurrence, OccurrenceKind
from sysml2etpn.model.machine import StateMachine, VertexKind

# The last five are stereotypes, which some tools save as metaclasses of their own.
DEPENDENCIES = ("Dependency", "Abstraction", "Realization", "Usage", "Satisfy", "Verify", "Refine", "Trace", "Allocate")
_OWNERS = ("Class", "Component", "UseCase", "Collaboration", "Actor", "Block", "Node", "Device")
_MOST_HOPS = 6


class Subject(NamedTuple):
    behavior: Behavior
    element: Element

    @property
    def is_whole(self) -> bool:
        return self.element is self.behavior.element


class Standing:
    def __init__(self, model: Model, sources: Sources) -> None:
        self.model, self.document, self._sources = model, sources.document, sources
        self._starts: dict[str, dict[str, Element]] = {}

    def tagged(self) -> Iterator[Annotation]:
        """All tags of each stereotype application, as written, and those that are typed in comments."""
        for application in self.document.applications:
            yield Annotation(application.xml, application.tags, applications=(application,))
        yield from self._sources.typed

    def of(self, xml: Xml) -> list[Subject]:
        """What a stereotype application or any element is about: the nearest that is a behavior, or lies in one."""
        pending, seen = [xml], {xml}
        for _ in range(_MOST_HOPS):
            found = {(s.behavior.element.id, s.element.id): s for near in pending for s in self._itself(near)}
            if found:
                return list(found.values())
            pending = [near for far in pending for near in self._nearer(far) if near not in seen]
            seen.update(pending)
        is_use_case = any(self.document.metaclass(near) == "UseCase" for near in seen)
        return [_whole(b) for b in self._uncalled.values()] if is_use_case and len(self._uncalled) == 1 else []

    def start(self, subject: Subject) -> Element | None:
        """If a flow starts with this element: the activity's initial node, or else the behavior."""
        behavior = subject.behavior
        if behavior.element.id not in self._starts:
            self._starts[behavior.element.id] = dict(_starts(behavior)) | {behavior.element.id: behavior.element}
        return self._starts[behavior.element.id].get(subject.element.id)

    def _itself(self, xml: Xml) -> list[Subject]:
        id = self.document.id(xml)
        if behavior := self.model.behaviors.get(id):
            return [] if behavior.is_blank() else [_whole(behavior)]
        if found := self._inside.get(id):
            return [found]
        if self.document.metaclass(xml) in ("Operation", "Reception", "OpaqueBehavior") and not self._methods(xml):
            return self._callers.get(xml, [])
        applications = self.document.applications_on(xml)
        roots = (root for application in applications for root in self.document.refs(application.xml, "root"))
        steps = (self._inside.get(self.document.id(step)) for root in roots for step in self._bases.get(root, [root]))
        return [_whole(step.behavior) for step in steps if step]

    def _nearer(self, xml: Xml) -> list[Xml]:
        document = self.document
        metaclass = document.metaclass(xml)

        def follow(*features: str) -> list[Xml]:
            return next(filter(None, (document.refs(xml, feature) for feature in features)), [])

        if xml in self._bases:
            # A real-time specification is a comment whose context is an operation. A workload event causes a scenario.
            context = follow("context") if metaclass.endswith("RtSpecification") else []
            return context or [*self._bases[xml], *follow("effect"), *self._caused.get(xml, ())]
        if metaclass == "Comment" or metaclass.endswith("Constraint"):
            return follow("annotatedElement", "constrainedElement") or owner(xml)
        if metaclass in ("Operation", "Reception"):
            return self._methods(xml)
        if metaclass in _OWNERS:
            owned = [
                found for found in (*xml.iterdescendants(), *follow("classifierBehavior")) if found in self._uncalled
            ]
            return owned or (self._linked.get(xml, []) if metaclass == "UseCase" else [])
        return follow("message", "execution", "event", "type", "classifier")

    def _methods(self, operation: Xml) -> list[Xml]:
        methods = self.document.refs(operation, "method") or self._specified.get(operation, [])
        return [xml for xml in methods if self.document.id(xml) in self.model.behaviors and self._itself(xml)]

    def _reverse(self, elements: Iterable[Xml | None], feature: str) -> dict[Xml, list[Xml]]:
        found = defaultdict(list)
        for xml in elements:
            for target in () if xml is None else self.document.refs(xml, feature):
                assert xml is not None
                found[target].append(xml)
        return found

    @cached_property
    def _bases(self) -> dict[Xml, list[Xml]]:
        return {application.xml: list(application.bases) for application in self.document.applications}

    @cached_property
    def _caused(self) -> dict[Xml, list[Xml]]:
        return self._reverse(self._bases, "cause")

    @cached_property
    def _specified(self) -> dict[Xml, list[Xml]]:
        return self._reverse(map(self.document.find, self.model.behaviors), "specification")

    @cached_property
    def _linked(self) -> dict[Xml, list[Xml]]:
        """The behaviors that realise or refine an element."""
        found = defaultdict(list)
        for one, other in self.dependencies:
            if self.document.id(other) in self.model.behaviors:
                found[one].append(other)
        return found

    @cached_property
    def dependencies(self) -> list[tuple[Xml, Xml]]:
        """The two ends of each, both ways round: users draw them in either direction."""
        pairs = []
        for link in self.document.of_metaclass(*DEPENDENCIES):
            clients = self.document.refs(link, "client") or self.document.refs(link, "sourceContext")
            for supplier in self.document.refs(link, "supplier") or self.document.refs(link, "targetContext"):
                pairs += [pair for client in clients for pair in ((client, supplier), (supplier, client))]
        return pairs

    @cached_property
    def _uncalled(self) -> dict[Xml | None, Behavior]:
        behaviors = self.model.behaviors
        left_out = self.model.foreign.union(*(behavior.callees() for behavior in behaviors.values()))
        return {self.document.find(id): b for id, b in behaviors.items() if id not in left_out and not b.is_blank()}

    @cached_property
    def _inside(self) -> dict[str, Subject]:
        found = {}
        for behavior in self.model.behaviors.values():
            lifelines = behavior.lifelines if isinstance(behavior, Interaction) else ()
            for element in (*behavior.elements(), *(lifeline.element for lifeline in lifelines)):
                found[element.id] = Subject(behavior, element)
        return found

    @cached_property
    def _callers(self) -> dict[Xml, list[Subject]]:
        found = defaultdict(list)
        for behavior in self.model.behaviors.values():
            messages = behavior.messages if isinstance(behavior, Interaction) else ()
            replies = {message.element.id for message in messages if message.sort is MessageSort.REPLY}
            for step in behavior.steps():
                xml = self.document.find(step.id)
                for called in () if xml is None or step.id in replies else self._sources.called_by(xml):
                    found[called].append(Subject(behavior, step))
        return found


def texts(annotation: Annotation, *tags: str) -> list[str]:
    """The values that are not empty, of tags in any letter case."""
    wanted = [tag.lower() for tag in tags]
    found = (text.strip() for tag, written in annotation.tags.items() if tag.lower() in wanted for text in written)
    return [text for text in found if text not in NOTHING]


def _whole(behavior: Behavior) -> Subject:
    return Subject(behavior, behavior.element)


def _starts(behavior: Behavior) -> Iterator[tuple[str, Element]]:
    whole = behavior.element
    if isinstance(behavior, Activity):
        outermost = {node.element.id: node for node in behavior.nodes if node.parent is None}
        initials = {id: node.element for id, node in outermost.items() if node.kind is NodeKind.INITIAL}
        for flow in behavior.flows:
            outermost.pop(flow.target, None)
            if flow.source in initials:
                yield from ((id, initials[flow.source]) for id in (flow.element.id, flow.target))
        yield from initials.items() or ((id, whole) for id in outermost)
    elif isinstance(behavior, StateMachine):
        vertices = (vertex for region in behavior.regions for vertex in region.vertices)
        yield from ((vertex.element.id, whole) for vertex in vertices if vertex.kind is VertexKind.INITIAL)
    elif isinstance(behavior, Interaction):
        yield from ((id, whole) for id in _first_events(behavior))


def _first_events(diagram: Interaction) -> Iterator[str]:
    """The messages, executions and lifelines that begin without waiting for any message of the diagram."""
    found = {message.element.id for message in diagram.messages if message.sender is None}
    begun: set[str] = set()
    pending = list(reversed(diagram.fragments))
    while pending:
        fragment = pending.pop()
        if isinstance(fragment, CombinedFragment):
            pending += [inner for operand in fragment.operands for inner in operand.fragments][::-1]
        elif isinstance(fragment, Occurrence) and fragment.lifeline not in begun:
            if fragment.kind is not OccurrenceKind.RECEIVE or fragment.subject in found:
                yield from (fragment.lifeline, fragment.subject)
            if fragment.kind is not OccurrenceKind.START:
                begun.add(fragment.lifeline)
