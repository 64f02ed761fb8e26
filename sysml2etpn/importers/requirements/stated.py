"""Each requirement of a model becomes a rule on a behavior, or a diagnostic that says why it cannot."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from sysml2etpn.diagnostics import Diagnostic, note, warning
from sysml2etpn.importers.costs.amounts import Readers
from sysml2etpn.importers.costs.findings import Findings
from sysml2etpn.importers.costs.sources import NOTHING, Annotation, Medium, plain_text
from sysml2etpn.importers.costs.standing import Standing, Subject, texts
from sysml2etpn.importers.costs.syntax import BadValue, Term, parse, quoted
from sysml2etpn.importers.costs.values import Doubt
from sysml2etpn.importers.document import Application, Xml
from sysml2etpn.importers.requirements.callers import Callers
from sysml2etpn.importers.requirements.limits import DEADLINES, DIMENSIONS, limits, required_parts, without_marks
from sysml2etpn.importers.requirements.measures import latency, measure, response, stands_for_whole
from sysml2etpn.importers.requirements.texts import COMPARISON, rules_in
from sysml2etpn.model.common import Behavior, Element, StatedRequirement
from sysml2etpn.units import Dimension

_UNCHECKED = "unchecked-requirement"
_REQUIREMENT = re.compile(r"(requirement|designConstraint)$", re.IGNORECASE)


def read_requirements(
    standing: Standing, costed: Mapping[str, Behavior], readers: Mapping[str, Readers]
) -> tuple[tuple[StatedRequirement, ...], tuple[Diagnostic, ...]]:
    """`costed` has each behavior with its costs, and `readers` know its variables, both by its id."""
    reader = _Reader(standing, costed, readers)
    for annotation in standing.tagged():
        reader.read_tags(annotation)
    reader.read_texts()
    return tuple(reader.found.values()), (*dict.fromkeys(reader.unchecked), *reader.doubts.diagnostics())


class _Reader:
    def __init__(self, standing: Standing, costed: Mapping[str, Behavior], readers: Mapping[str, Readers]) -> None:
        self._costed, self._callers = costed, Callers(costed)
        self._standing, self._document, self._readers = standing, standing.document, readers
        self.found: dict[tuple[str, str, str], StatedRequirement] = {}
        self.unchecked: list[Diagnostic] = []
        self.doubts = Findings()

    def _add(self, at: Element, subject: Subject, rule: str, id: str, text: str = "") -> None:
        behavior = subject.behavior.element.id
        self.found.setdefault((behavior, rule, id), StatedRequirement(at, behavior, rule, id, text))

    def _refuse(self, at: Element, what: str, fault: BadValue) -> None:
        self.unchecked.append(warning(_UNCHECKED, at, f"{what} is not checked: it {fault.cause}.", fault.remedy))

    def read_tags(self, annotation: Annotation) -> None:
        for tag, written in annotation.tags.items():
            is_deadline = tag.lower() in DEADLINES or (tag == "latency" and "endObs" in annotation.tags)
            for text in written:
                if ("req" in text or is_deadline) and text.strip() not in NOTHING and not self._is_foreign(annotation):
                    self._read_tag(annotation, tag, text.strip(), is_deadline)

    def _is_foreign(self, annotation: Annotation) -> bool:
        return self._document.is_foreign(annotation.xml) and not self._standing.of(annotation.xml)

    def _read_tag(self, annotation: Annotation, tag: str, text: str, is_deadline: bool) -> None:
        bases = [base for application in annotation.applications for base in application.bases]
        name = next((self._document.element(base).label for base in bases if base.get("name")), "")
        at = replace(self._document.element(annotation.xml), label=name or tag)
        what = f"The {tag} {quoted(text)}" + (f" of {name}" if name else "")
        if not (is_deadline or re.search(r"(?:source\s*=[\s\w:']*|,\s*'?)\breq\b", text)):
            return
        try:
            terms = [without_marks(parse(text))] if is_deadline else required_parts(text)
            dimension = DIMENSIONS.get(tag.lower())
            if dimension is None:
                raise BadValue(_UNCHECKED, "limits neither a time nor an energy", "")
            if annotation.medium is Medium.COMMENT and not re.search(r"[^\W\d]", text):
                raise BadValue(_UNCHECKED, "has no unit, and in a comment it may be a date", "Write its unit.")
            observed = self._observed(annotation)
            subjects = observed[:1] or self._standing.of(annotation.xml)
            if not subjects:
                raise BadValue(_UNCHECKED, "stands on nothing that has a diagram", "Put it on a behavior or a step.")
        except BadValue as fault:
            self._refuse(at, what, fault)
            return
        is_flow = tag.lower().startswith("end2end") or any(
            found.stereotype.lower().endswith(("workloadevent", "endflow")) for found in annotation.applications
        )
        for subject in subjects:
            start = self._standing.start(subject) if is_flow else None
            subject = subject._replace(element=start or subject.element)
            try:
                for operator, amount in self._limits(at, what, subject, terms, dimension):
                    id = f"{name or subject.element.label}.{tag}"
                    if observed:
                        self._add(at, subject, f"{latency(*(s.element for s in observed))} {operator} {amount}", id)
                    for place, figure in () if observed else self._measures(subject, dimension, operator):
                        self._add(at, place, f"{figure} {operator} {amount}", id)
            except BadValue as fault:
                self._refuse(at, what, fault)

    def _measures(self, subject: Subject, dimension: Dimension, operator: str) -> list[tuple[Subject, str]]:
        """A time is measured where others may hold it up: under each call, and among earlier releases."""
        figure = measure(subject, dimension, operator)
        if dimension is Dimension.TIME and stands_for_whole(subject):
            subject = subject._replace(element=subject.behavior.element)
        elif figure != latency(subject.element, subject.element):
            return [(subject, figure)]
        copies = self._callers.copies(subject)
        found = [(copy, latency(copy.element, copy.element)) for copy in copies] or [(subject, figure)]
        if figure == "wcet" and (released := response(self._costed[subject.behavior.element.id])):
            found.append((subject, released))
        return found

    def _observed(self, annotation: Annotation) -> list[Subject]:
        """The two ends that a latency observer names."""
        if "endObs" not in annotation.tags:
            return []
        ends = [self._document.refs(annotation.xml, tag) for tag in ("startObs", "endObs")]
        found = [subject for end in ends for xml in end for subject in self._standing.of(xml)]
        if [len(end) for end in ends] != [1, 1] or len(found) != 2 or found[0].behavior is not found[1].behavior:
            cause = "does not run from one step to one step of the same behavior"
            raise BadValue(_UNCHECKED, cause, "State it as latency(X, Y) in a requirement.")
        return found

    def _limits(
        self, at: Element, what: str, subject: Subject, terms: list[Term], dimension: Dimension
    ) -> Iterator[tuple[str, str]]:
        for term in terms:
            for limit in limits(term, self._readers[subject.behavior.element.id][dimension], dimension):
                if limit.lacks_unit:
                    self.doubts.doubt(Doubt.NO_UNIT, at, what, dimension)
                yield limit.operator, limit.amount

    def read_texts(self) -> None:
        """SysML requirements. One that is linked to nothing is about what its enclosing requirement is linked to."""
        document = self._document
        requirements = {base: None for found in document.applications if _is_requirement(found) for base in found.bases}
        linked: dict[Xml, list[Xml]] = defaultdict(list)
        for one, other in self._standing.dependencies if requirements else ():
            if other not in requirements:
                linked[one].append(other)
        for xml in requirements:
            ends = next((linked[x] for x in (xml, *xml.iterancestors()) if x in requirements and x in linked), [])
            subjects = [subject for end in ends for subject in self._standing.of(end)]
            if subjects or not document.is_foreign(xml):
                self._read_text(xml, subjects)

    def _read_text(self, xml: Xml, subjects: list[Subject]) -> None:
        document = self._document
        tags = [Annotation(found.xml, found.tags) for found in document.applications_on(xml)]
        comments = (text for c in document.children(xml, "ownedComment") for text in document.values(c, "body"))
        text = plain_text(next((text for found in tags for text in texts(found, "text")), "") or "\n".join(comments))
        at = document.element(xml)
        id = next((id for found in tags for id in texts(found, "id")), "")
        what = f"The requirement {id or at.label}" + (f" ({at.name})" if id and at.name else "")
        try:
            rules = rules_in(text) or rules_in(at.name)
            if not rules:
                message = f"{what} is not checked: its text holds no rule."
                remedy = "If it limits a time or an energy, add a rule such as `wcet <= 40 us`."
                self.unchecked.append((warning if subjects else note)(_UNCHECKED, at, message, remedy))
            elif not subjects:
                raise BadValue(_UNCHECKED, "is linked to no behavior", "Let a behavior or its block satisfy it.")
        except BadValue as fault:
            self._refuse(at, what, fault)
            return
        for subject in subjects:
            for rule in rules:
                try:
                    for place, placed in self._about(at, what, subject, rule):
                        self._add(at, place, placed, id or at.label, " ".join(text.split()))
                except BadValue as fault:
                    self._refuse(at, f"The rule {quoted(rule)} of {id or at.label}", fault)

    def _about(self, at: Element, what: str, subject: Subject, rule: str) -> list[tuple[Subject, str]]:
        """The rule with its variables' values, and about the step if the requirement is linked to one."""
        found = COMPARISON.match(rule)
        if found is None:
            return [(subject, rule)]
        figure, limit = found["figure"], rule[found.start("amount") :]
        dimension = Dimension.ENERGY if figure[0] in "eE" else Dimension.TIME
        if "$" in limit:
            limit = next(self._limits(at, what, subject, [parse(limit)], dimension))[1]
        measures = [(subject, figure)]
        if "(" not in figure and not stands_for_whole(subject):
            operator = ">=" if figure.lower() == "bcet" else "<="
            if dimension is Dimension.TIME and (found["operator"] in (">", ">=", "≥")) != (operator == ">="):
                raise BadValue(_UNCHECKED, "is linked to one step", "State it as latency(X, Y).")
            measures = self._measures(subject, dimension, operator)
        return [(place, f"{left} {found['operator']} {limit}") for place, left in measures]


def _is_requirement(application: Application) -> bool:
    tags = {tag.lower() for tag in application.tags}
    return bool(_REQUIREMENT.search(application.stereotype)) or {"id", "text"} <= tags
