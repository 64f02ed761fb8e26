"""Which annotations give which element of a behavior its cost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from sysml2etpn.diagnostics import note, warning
from sysml2etpn.importers.costs.findings import Findings
from sysml2etpn.importers.costs.sources import ENERGY_TAGS, TIME_TAGS, Annotation, Medium, Sources
from sysml2etpn.importers.document import Xml
from sysml2etpn.model.activity import Activity
from sysml2etpn.model.common import Behavior, Element, Model
from sysml2etpn.model.interaction import (
    CombinedFragment,
    Interaction,
    MessageSort,
    Occurrence,
    OccurrenceKind,
)
from sysml2etpn.model.machine import StateMachine

_LENDERS = ("Operation", "Reception", "Signal", "Behavior", "Activity", "StateMachine", "Interaction")


@dataclass(slots=True)
class Placed:
    element: Element
    annotations: list[Annotation] = field(default_factory=list)  # for each tag, the first that has it counts
    is_expected: bool = True  # else it is a lifeline, a pin or the like, whose cost no rule uses


def known_elements(behavior: Behavior) -> dict[str, Element]:
    return {element.id: element for element in (*behavior.elements(), behavior.element)}


class Placement:
    def __init__(self, model: Model, sources: Sources) -> None:
        self._model, self._sources, self._document = model, sources, sources.document
        self._elements = {id: known_elements(behavior) for id, behavior in model.behaviors.items()}
        known = {self._document.find(id) for elements in self._elements.values() for id in elements}
        self._taken: set[Xml] = set()  # by a step that calls them
        self._strays: dict[str | None, list[Xml]] = defaultdict(list)  # by the behavior around them
        self._spans: dict[str | None, list[tuple[Annotation, list[Xml]]]] = defaultdict(list)
        self._has_lenders = False
        for xml in sources.on:
            if xml not in known:
                self._strays[self._around(xml)].append(xml)
                self._has_lenders = True
            elif self._document.metaclass(xml).endswith(_LENDERS):
                self._has_lenders = True
            elif not self._has_lenders and self._document.metaclass(xml).endswith("Action"):
                self._has_lenders = bool(self._document.of_metaclass("ActionExecutionSpecification"))
        for annotation, ends in sources.spans:
            self._spans[self._around((*ends, annotation.xml)[0])].append((annotation, ends))

    def _around(self, xml: Xml) -> str | None:
        return next((id for id in map(self._document.id, xml.iterancestors()) if id in self._model.behaviors), None)

    def _own(self, id: str) -> list[Annotation]:
        xml = self._document.find(id)
        return [] if xml is None else [*self._sources.on.get(xml, ())]

    def place(self, behavior: Behavior, findings: Findings) -> dict[str, Placed]:
        """Every element that may have a cost, by id, with its annotations."""
        elements = self._elements[behavior.element.id]
        placed = {id: Placed(element, self._own(id)) for id, element in elements.items()}
        strays = self._strays.get(behavior.element.id, [])
        spans = self._spans.get(behavior.element.id, [])
        subjects = self._subjects(behavior) if strays or spans else {}
        for annotation, ends in spans:
            self._span(annotation, ends, subjects, placed, findings)
        strays = [xml for xml in strays if not self._move(xml, subjects, placed, findings)]
        if self._has_lenders:
            self._lend(behavior, placed)
        for xml in strays:
            if xml not in self._taken:
                element = self._document.element(xml)
                placed[element.id] = Placed(element, self._sources.on[xml], is_expected=False)
        return placed

    def left_over(self) -> Iterator[tuple[Xml, Annotation]]:
        """The times and energies outside every behavior that no step took, once all behaviors are placed."""
        for xml in self._strays.get(None, ()):
            if xml not in self._taken:
                yield from ((xml, annotation) for annotation in self._sources.on[xml])
        yield from ((annotation.xml, annotation) for annotation, _ in self._spans.get(None, ()))
        yield from ((annotation.xml, annotation) for annotation in self._sources.adrift)

    def _subjects(self, behavior: Behavior) -> dict[Xml, list[str]]:
        """What each occurrence is an end of: first an execution that it starts, then its message."""
        subjects: dict[Xml, list[str]] = defaultdict(list)
        if isinstance(behavior, Interaction):
            executions = [execution.element.id for execution in behavior.executions]
            messages = [message.element.id for message in behavior.messages]
            features = {"start": executions, "sendEvent": messages, "receiveEvent": messages, "finish": executions}
            for feature, ids in features.items():
                for id in ids:
                    if (xml := self._document.find(id)) is not None:
                        for end in self._document.refs(xml, feature):
                            subjects[end].append(id)
        return subjects

    def _span(
        self,
        annotation: Annotation,
        ends: list[Xml],
        subjects: dict[Xml, list[str]],
        placed: dict[str, Placed],
        findings: Findings,
    ) -> None:
        owners = [subjects.get(end) or [self._document.id(end)] for end in ends]
        common = [id for id in owners[0] if id in placed and all(id in others for others in owners)]
        if common:
            placed[common[0]].annotations.append(annotation)
        else:
            message = "A duration constraint spans several elements, so it is the cost of none and is not counted."
            remedy = "Constrain one step, or the two ends of one message or execution."
            findings.add(warning("unused-cost", self._document.position(annotation.xml), message, remedy), "span")

    def _move(self, xml: Xml, subjects: dict[Xml, list[str]], placed: dict[str, Placed], findings: Findings) -> bool:
        """Give an occurrence's cost to its message or execution, unless that has such a cost already."""
        if xml not in subjects:
            return False
        target, moving = placed[subjects[xml][0]], self._sources.on[xml]
        if any(_gives(moving, tags) and _gives(target.annotations, tags) for tags in (TIME_TAGS, ENERGY_TAGS)):
            return False
        target.annotations += moving
        message = f"A cost stands on an end of {target.element.label}; it is read as the cost of that step."
        findings.add(note("cost-moved", self._document.position(xml), message))
        return True

    def _lend(self, behavior: Behavior, placed: dict[str, Placed]) -> None:
        """Give each step the cost of what it calls, unless that is a diagram that takes the step's place."""
        callees = inlined(behavior)
        called: dict[str, list[Xml]] = {}
        for step in behavior.steps():
            if (xml := self._document.find(step.id)) is not None:
                called[step.id] = self._sources.called_by(xml)
        if isinstance(behavior, Interaction):
            replies = [message for message in behavior.messages if message.sort is MessageSort.REPLY]
            called |= {reply.element.id: [] for reply in replies}
            for message, execution in _started(behavior):
                # An operation runs once, though a call and the execution that it starts both name it.
                own, run = called.get(message, []), called.get(execution, [])
                if not set(own).isdisjoint(run) or any(found.has_amount for found in placed[execution].annotations):
                    called[message], called[execution] = [], list(dict.fromkeys(run + own))
        for id, targets in called.items():
            targets = [xml for xml in targets if xml in self._sources.on and self._document.id(xml) != callees.get(id)]
            self._taken.update(targets)
            own_annotations = placed[id].annotations
            placed[id].annotations = [
                *(found for found in own_annotations if found.medium is not Medium.COMMENT),
                *(_lent(found) for xml in targets for found in self._sources.on[xml]),
                *(found for found in own_annotations if found.medium is Medium.COMMENT),
            ]


def _gives(annotations: list[Annotation], tags: tuple[str, ...]) -> bool:
    return any(tag in annotation.tags for annotation in annotations for tag in (*tags, "subUsage"))


def _lent(annotation: Annotation) -> Annotation:
    """How likely an operation is says nothing of one call's branch."""
    tags = {tag: texts for tag, texts in annotation.tags.items() if tag != "prob"}
    return Annotation(annotation.xml, tags, annotation.medium, annotation.applications)


def inlined(behavior: Behavior) -> dict[str, str | None]:
    if isinstance(behavior, Activity):
        return {node.element.id: node.calls for node in behavior.nodes}
    if isinstance(behavior, Interaction):
        return {execution.element.id: execution.calls for execution in behavior.executions}
    assert isinstance(behavior, StateMachine)
    return {effect.element.id: effect.calls for effect in behavior.effects()}


def _started(interaction: Interaction) -> Iterator[tuple[str, str]]:
    """Each message with the execution whose start follows its receipt."""
    frames = (frame for frame in interaction.frames() if isinstance(frame, CombinedFragment))
    for fragments in (interaction.fragments, *(operand.fragments for frame in frames for operand in frame.operands)):
        last: dict[str, Occurrence] = {}
        for fragment in fragments:
            if isinstance(fragment, Occurrence):
                before = last.get(fragment.lifeline)
                if fragment.kind is OccurrenceKind.START and before and before.kind is OccurrenceKind.RECEIVE:
                    yield before.subject, fragment.subject
                last[fragment.lifeline] = fragment
