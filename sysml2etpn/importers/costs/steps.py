"""The costs of one behavior's elements."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.diagnostics import listing, note, warning
from sysml2etpn.importers.costs import drawn
from sysml2etpn.importers.costs.amounts import Amounts, Readers, Row
from sysml2etpn.importers.costs.findings import Findings
from sysml2etpn.importers.costs.placement import Placed
from sysml2etpn.importers.costs.resources import Resources
from sysml2etpn.importers.costs.sources import AMOUNT_TAGS, RESOURCE_TAGS, UNUSED_TAGS, Annotation, Medium
from sysml2etpn.importers.costs.syntax import BadValue, quoted
from sysml2etpn.importers.costs.values import Doubt, ValueReader
from sysml2etpn.importers.document import Application, Document, Xml
from sysml2etpn.importers.scope import DIAGRAMS
from sysml2etpn.model.common import Behavior, Cost, Element, Resource
from sysml2etpn.model.interaction import CombinedFragment
from sysml2etpn.units import ANY, ZERO, Range

_ONCE = Range(Fraction(1), Fraction(1))
_NOT_ZERO = re.compile(r"[1-9$]")
_DEFAULT = re.compile(r"1(\.0+)?")
_DEPLOYED = (*DIAGRAMS, "Lifeline", "ActivityPartition", "Property")  # their resources are read as deployment
_LOOPS = ("ControlFlow", "ObjectFlow", "Transition", "CombinedFragment", "InteractionOperand", "LoopNode")


@dataclass(frozen=True, slots=True)
class Context:
    """What all behaviors of a model share."""

    document: Document
    applications: Mapping[Xml, Application]
    resources: Resources
    writes_defaults: bool  # the tool saves `rep=1` where nobody set it
    speed_factors: Sequence[Annotation]


def writes_defaults(document: Document, annotations: Mapping[Xml, Sequence[Annotation]]) -> bool:
    """Nobody sets `rep=1` on a plain step, where it changes nothing."""
    return any(
        _DEFAULT.fullmatch(text) and document.metaclass(xml) not in _LOOPS
        for xml, found in annotations.items()
        for annotation in found
        for text in annotation.tags.get("rep", ())
    )


def whole_number(reader: ValueReader, texts: Sequence[str]) -> int | None:
    values = reader.read(texts).range
    if values and (values.low != values.high or values.low.denominator != 1):
        raise BadValue("bad-value", f"{quoted(texts[0])} is not one whole number", "Write one, such as 2.")
    return int(values.low) if values else None


def priority_of(reader: ValueReader, text: str) -> int | None:
    """Alone among the values, a priority may be negative."""
    size = whole_number(reader, [text.removeprefix("-")])
    return -size if size and text.startswith("-") else size


def probability_of(values: Range | None) -> Fraction | None:
    if values and (values.low != values.high or values.low > 1):
        raise BadValue("bad-value", "it is not one number from 0 to 1", "Write it like 0.25 or 25%.")
    return values.low if values else None


class StepCosts:
    def __init__(self, behavior: Behavior, context: Context, readers: Readers, findings: Findings) -> None:
        self._behavior, self._context, self._findings = behavior, context, findings
        self._numbers = readers[None]
        self.amounts = Amounts(context.document, context.applications, readers, findings)
        self._unused: dict[str, tuple[Annotation, Element, str]] = {}
        self._loops = {loop.element.id: loop for loop in drawn.loops(behavior)}

    def read(self, placed: dict[str, Placed], rows: Mapping[str, Row]) -> dict[str, Cost]:
        self._add_drawn(placed)
        whole = self._behavior.element.id
        costs: dict[str, Cost] = {}
        for id, entry in placed.items():
            if entry.annotations or id in rows or id in self._loops:
                # A whole counts only where none of its parts has a cost; it comes after them all.
                is_needed = entry.is_expected and not (id == whole and any(c.is_given for c in costs.values()))
                if cost := self._cost(entry, rows.get(id), is_needed):
                    costs[id] = cost
        if self._context.speed_factors and any(cost.time for cost in costs.values()):
            self._unused["speedFactor"] = self._context.speed_factors[0], self._behavior.element, "speedFactor"
        self._tell_unused()
        return costs

    def _add_drawn(self, placed: dict[str, Placed]) -> None:
        for timer in {timer.element.id: timer for timer in drawn.timers(self._behavior)}.values():
            xml = self._context.document.find(timer.element.id)
            if xml is not None and (text := drawn.delay(timer)):
                placed[timer.element.id].annotations.insert(0, Annotation(xml, {"execTime": [text]}, Medium.DIAGRAM))
        for loop in self._loops.values():
            for operand in loop.operands[:1]:  # its `rep` is the loop's
                entry = placed[operand.element.id]
                for index, found in enumerate(entry.annotations):
                    if "rep" in found.tags:
                        rest = {tag: texts for tag, texts in found.tags.items() if tag != "rep"}
                        entry.annotations[index] = Annotation(found.xml, rest, found.medium, found.applications)
                        moved = Annotation(found.xml, {"rep": found.tags["rep"]}, found.medium)
                        placed[loop.element.id].annotations.append(moved)

    def _cost(self, entry: Placed, row: Row | None, is_needed: bool) -> Cost | None:
        element, annotations = entry.element, entry.annotations
        time = self.amounts.time(element, annotations, row, is_needed)
        energy, power = self.amounts.energy(element, annotations, row, is_needed, time)
        repeat = probability = priority = None
        resources: tuple[Resource, ...] = ()
        if row or element.id in self._loops or not all(AMOUNT_TAGS.issuperset(found.tags) for found in annotations):
            repeat = self._repeat(entry, row, is_needed)
            probability = self._probability(entry, row)
            resources = self._resources(entry, row)
            priority = self._priority(entry, row, bool(resources))
            self._note_unused(entry)
        if (
            not (time.range or energy.range or power or repeat or resources)
            and probability is None
            and priority is None
        ):
            return None
        is_mean = Doubt.MEAN in time.doubts or Doubt.MEAN in energy.doubts
        return Cost(
            element,
            time.range,
            energy.range,
            repeat,
            probability,
            resources,
            priority,
            is_mean,
            time.distribution,
            energy.distribution,
            power,
        )

    def _written(self, entry: Placed, tag: str) -> Annotation | None:
        """The annotation that sets `rep` or `prob`, unless it only spells out MARTE's default of 1.0."""
        for annotation in entry.annotations:
            texts = annotation.tags.get(tag, ())
            is_default = annotation.medium is Medium.STEREOTYPE and all(
                text == "1.0" or (self._context.writes_defaults and _DEFAULT.fullmatch(text)) for text in texts
            )
            if texts and not is_default:
                return annotation
            if texts and tag == "rep" and entry.element.metaclass in _LOOPS:
                message = f"The rep of {entry.element.label} is MARTE's default, so it bounds no loop."
                at = self.amounts.at(annotation, entry.element)
                self._findings.add(note("default-rep", at, message, "To mean it, write (value=1)."))
        return None

    def _repeat(self, entry: Placed, row: Row | None, is_needed: bool) -> Range | None:
        element = entry.element
        annotation = self._written(entry, "rep")
        if row and "repeat" in row.values:
            return row.values["repeat"].range
        bounds = self._loop_bounds(self._loops[element.id]) if element.id in self._loops else None
        if annotation is None:
            return bounds
        at = self.amounts.at(annotation, element)
        if bounds and bounds.high is not None:
            message = f"{element.label} has both drawn bounds and a rep; the bounds count."
            self._findings.add(warning("unused-cost", at, message, "Remove one of the two."), "rep")
            return bounds
        try:
            value = self._numbers.read(annotation.tags["rep"])
        except BadValue as fault:
            self.amounts.report(fault, element, annotation, "rep", is_needed, self._findings)
            return None
        for doubt in value.doubts:
            self._findings.doubt(doubt, at, f"The rep of {element.label}", None)
        return bounds if value.range is None or (value.range == _ONCE and not entry.is_expected) else value.range

    def _loop_bounds(self, loop: CombinedFragment) -> Range | None:
        ends = []
        xml = self._context.document.find(loop.element.id)
        for text in drawn.loop_bounds(loop):
            try:
                ends.append(self._numbers.read([text]).range)
            except BadValue as fault:
                ends.append(None)
                if xml is not None:
                    written = Annotation(xml, {}, Medium.DIAGRAM)
                    self.amounts.report(fault, loop.element, written, "rep", True, self._findings)
        if not any(ends):
            return None
        low, high = ends[0].low if ends[0] else ZERO, (ends[1] or ANY).high
        if high is not None and low > high:
            if not high:  # a tool's empty field, which UML reads as 0
                message = f"{loop.element.label} has a least number of passes and a greatest of 0, read as no bound."
                self._findings.add(warning("swapped-bounds", loop.element, message, "Give it its maxint."), "loop")
                return Range(low, None)
            self._findings.doubt(Doubt.SWAPPED, loop.element, f"The loop {loop.element.label}", None)
            return Range(high, low)
        if high == 0:
            message = f"{loop.element.label} has a greatest number of passes of 0, so nothing in it is counted."
            self._findings.add(warning("empty-loop", loop.element, message, "Give it its maxint."))
        elif low == high and not loop.operands[0].maxint:
            message = f"{loop.element.label} has one bound only, so it makes exactly {low} passes."
            self._findings.add(note("one-loop-bound", loop.element, message, "Give minint and maxint for a range."))
        return Range(low, high)

    def _probability(self, entry: Placed, row: Row | None) -> Fraction | None:
        if row and "probability" in row.values:
            return probability_of(row.values["probability"].range)
        if annotation := self._written(entry, "prob"):
            try:
                return probability_of(self._numbers.read(annotation.tags["prob"]).range)
            except BadValue as fault:
                self._not_needed(fault, entry.element, annotation, "probability", "No bound depends on it.")
        return None

    def _priority(self, entry: Placed, row: Row | None, is_needed: bool) -> int | None:
        if row and row.priority is not None:
            return row.priority
        if annotation := next((found for found in entry.annotations if "priority" in found.tags), None):
            try:
                return priority_of(self._numbers, annotation.tags["priority"][0])
            except BadValue as fault:
                if is_needed:
                    self.amounts.report(fault, entry.element, annotation, "priority", True, self._findings)
                else:
                    self._not_needed(fault, entry.element, annotation, "priority", "The step waits for no resource.")
        return None

    def _not_needed(self, fault: BadValue, element: Element, annotation: Annotation, what: str, why: str) -> None:
        message = f"The {what} of {element.label} is left out: {fault.cause}. {why}"
        self._findings.add(note(f"unread-{what}", self.amounts.at(annotation, element), message, fault.remedy))

    def _resources(self, entry: Placed, row: Row | None) -> tuple[Resource, ...]:
        element, resources = entry.element, self._context.resources
        annotation = next((found for found in entry.annotations if found.tags.keys() & RESOURCE_TAGS), None)
        is_step = entry.is_expected and element is not self._behavior.element

        def count(texts: Sequence[str]) -> int | None:
            return whole_number(self._numbers, texts)

        try:
            if row and row.resources is not None:
                return resources.named(row.resources, count)
            if annotation and is_step:
                for missing in resources.missing(annotation):
                    message = f"{element.label} holds {quoted(missing)}, which is not in the model: it has one unit."
                    self._findings.add(warning("missing-resource", self.amounts.at(annotation, element), message))
                return resources.held(annotation, count)
        except BadValue as fault:
            self._findings.fault(fault, element, f"A resource of {element.label}")
        if annotation and not is_step and element.metaclass not in _DEPLOYED:
            self._unused.setdefault("resources", (annotation, element, "the resources"))
        return ()

    def _note_unused(self, entry: Placed) -> None:
        for annotation in entry.annotations:
            for tag, texts in annotation.tags.items():
                if tag in UNUSED_TAGS and (not tag.endswith(("T", "Delay")) or _NOT_ZERO.search("".join(texts))):
                    self._unused.setdefault(tag, (annotation, entry.element, tag))

    def _tell_unused(self) -> None:
        effects: dict[str, list[str]] = {}
        for tag, (annotation, element, name) in self._unused.items():
            effect = UNUSED_TAGS.get(tag, "its steps do not wait for them")
            effects.setdefault(effect, []).append(f"{name} at line {self.amounts.at(annotation, element).line}")
        if effects:
            annotation, element, _ = next(iter(self._unused.values()))
            message = "Not used: " + "; ".join(f"{listing(tags)}, so {effect}" for effect, tags in effects.items())
            remedy = "Put delays into a step's execTime, and resources on the steps that hold them."
            self._findings.add(warning("unused-tag", self.amounts.at(annotation, element), f"{message}.", remedy))
