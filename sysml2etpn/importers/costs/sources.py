"""Where a model writes costs: in stereotype applications, duration constraints and comments."""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from sysml2etpn.importers.document import Application, Document, Xml

TIME_TAGS = ("execTime", "hostDemand")
ENERGY_TAGS = ("energy", "powerPeak")
AMOUNT_TAGS = frozenset({*TIME_TAGS, *ENERGY_TAGS, "subUsage"})
RESOURCE_TAGS = ("usedResources", "host", "sharedRes")
# Tags that bear on timing and are not used, with what the result then leaves out.
UNUSED_TAGS = {
    **dict.fromkeys(("blockT", "selfDelay", "preemptT", "readyT"), "that delay is not added"),
    "interOccT": "a run is measured alone, whenever it starts",
    **dict.fromkeys(("acqRes", "relRes", "concurRes"), "nothing waits for that resource"),
    "speedFactor": "times are not scaled by a host's speed",
}
_TAGS = {tag.lower(): tag for tag in (*AMOUNT_TAGS, *RESOURCE_TAGS, *UNUSED_TAGS, "rep", "prob", "priority")}
_TAGS |= {tag: tag for tag in _TAGS.values()} | {"probability": "prob"}
_TYPED_TAGS = _TAGS | {tag.lower(): tag for tag in ("deadline", "end2EndD", "pattern", "occKind")}
NOTHING = frozenset({"", "null", "()", "[]", "{}"})

_TYPED = re.compile(
    r"\b(?:((?a:execTime|hostDemand|energy|powerPeak|rep|prob|priority|deadline|end2EndD))\s*[=:]\s*(?=[-0-9.$(\[{<>])"
    r"|((?a:usedResources|sharedRes))\s*=\s*"
    r"|((?a:pattern|occKind))\s*[=:]\s*(?=\(?(?:periodic|sporadic|open|closed|burst|irregular|aperiodic)\b))",
    re.IGNORECASE,
)
_TYPED_END = re.compile(r"[(\[{)\]}\n;]|,\s*(?!(?i:unit|statQ|source)\b)\w+\s*=")
_MARKUP = re.compile(r"</?([a-zA-Z]\w*+)[^<>]*>")
_BREAKS = ("p", "br", "div", "li", "tr")


class Medium(StrEnum):
    STEREOTYPE = "stereotype"
    CONSTRAINT = "duration constraint"
    COMMENT = "comment"
    DIAGRAM = "diagram"  # a timer's delay, or a loop's bounds


@dataclass(slots=True)
class Annotation:
    """Tags, each with texts that are not empty. `xml` is where they stand."""

    xml: Xml
    tags: Mapping[str, Sequence[str]]
    medium: Medium = Medium.STEREOTYPE
    applications: Sequence[Application] = ()

    @property
    def has_amount(self) -> bool:
        return not AMOUNT_TAGS.isdisjoint(self.tags)


def merged(applications: Sequence[Application], medium: Medium = Medium.STEREOTYPE) -> Annotation:
    tags: dict[str, list[str]] = {}
    first = None
    for application in applications:
        for written, texts in application.tags.items():
            if tag := _TAGS.get(written) or _TAGS.get(written.lower()):
                for text in texts:
                    if (text := text.strip()) not in NOTHING:
                        tags.setdefault(tag, []).append(text)
                        first = first or application
    return Annotation((first or applications[0]).xml, tags, medium, applications)


def plain_text(body: str) -> str:
    """Without the markup of a tool's rich text."""
    if "<html" in body or "</" in body:
        return html.unescape(_MARKUP.sub(lambda tag: "\n" * (tag[1].lower() in _BREAKS), " ".join(body.split())))
    return body


def typed_tags(body: str) -> dict[str, list[str]]:
    """The tags in a comment such as `«ResourceUsage» {execTime = (2,ms), energy = 3 mJ}`."""
    body = plain_text(body)
    tags: dict[str, list[str]] = {}
    starts = list(_TYPED.finditer(body))
    for start, end in zip(starts, [*(later.start() for later in starts[1:]), len(body)], strict=False):
        depth = 0
        for mark in _TYPED_END.finditer(body, start.end(), end):
            depth += (mark[0] in "([{") - (mark[0] in ")]}")
            if depth < 0 or (depth == 0 and mark[0] not in ")]}"):
                end = mark.start()
                break
        if text := body[start.end() : end].strip().rstrip(",. ").removesuffix(" and"):
            tags.setdefault(_TYPED_TAGS[(start[1] or start[2] or start[3]).casefold()], []).append(text)
    return tags


class Sources:
    """A document's annotations, by the element that they are about."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.on: dict[Xml, list[Annotation]] = defaultdict(list)  # the weightiest first
        self.adrift: list[Annotation] = []  # about nothing that the file has
        self.typed: list[Annotation] = []  # those of comments
        self.spans: list[tuple[Annotation, list[Xml]]] = []  # durations from one element to another
        for application in document.applications:
            if not application.bases:
                self.adrift.append(merged([application]))
            for base in application.bases:
                applied = document.applications_on(base)
                if application is applied[0] and (annotation := merged(applied)).tags:
                    self.on[base].append(annotation)
        for constraint in document.of_metaclass("DurationConstraint"):
            self._constraint(constraint)
        for application in document.applications:
            if "localWCET" in application.tags:
                self._local_wcet(application)
        for comment in document.of_metaclass("Comment"):
            self._comment(comment)

    def _local_wcet(self, application: Application) -> None:
        """CHESS gives an operation's greatest time on a comment, whose `context` is the operation."""
        if texts := [f"(worst={text})" for text in application.tags["localWCET"] if text.strip() not in NOTHING]:
            for subject in self.document.refs(application.xml, "context") or application.bases:
                self.on[subject].append(Annotation(application.xml, {"execTime": texts}))

    def _comment(self, comment: Xml) -> None:
        found = self.on.pop(comment, [])
        if tags := typed_tags("\n".join(self.document.values(comment, "body"))):
            self.typed.append(Annotation(comment, tags, Medium.COMMENT))
            found.append(self.typed[-1])
        if found:
            for subject in self.document.refs(comment, "annotatedElement") or owner(comment):
                self.on[subject] += found

    def _constraint(self, constraint: Xml) -> None:
        document = self.document
        interval = document.ref(constraint, "specification")
        ends = [] if interval is None else [document.ref(interval, "min"), document.ref(interval, "max")]
        low, high = [document.text(end) for end in ends] or ("", "")
        text = f"{low} .. {high}" if low and high else f">= {low}" if low else f"<= {high}" if high else ""
        if not (text := text or document.text(interval)):
            return
        annotation = Annotation(constraint, {"execTime": [text]}, Medium.CONSTRAINT)
        observations = self._follow((end for end in ends if end is not None), "observation")
        subjects = document.refs(constraint, "constrainedElement") or self._follow(observations, "event")
        subjects = list(dict.fromkeys(subjects or owner(constraint)))
        if len(subjects) == 1:
            self.on[subjects[0]].append(annotation)
        else:
            self.spans.append((annotation, subjects))

    def _follow(self, starts: Iterable[Xml], feature: str) -> list[Xml]:
        return [target for start in starts for target in self.document.refs(start, feature)]

    def called_by(self, step: Xml) -> list[Xml]:
        """The action, operation and behavior that a step stands for, nearest first."""
        found = [step]
        for xml in found:  # grows as links are followed
            found += [target for target in dict.fromkeys(self._called(xml)) if target not in found][: 20 - len(found)]
        return found[1:]

    def _called(self, xml: Xml) -> Iterator[Xml]:
        document = self.document
        metaclass = document.metaclass(xml)
        if metaclass == "Message":
            yield from document.refs(xml, "signature")
            # Up to UML 2.3, the operation hangs on the event of a message's end.
            yield from self._follow(self._follow(document.refs(xml, "receiveEvent"), "event"), "operation")
        elif metaclass in ("Operation", "Reception"):
            yield from document.refs(xml, "method")
        elif metaclass.endswith(("Action", "ExecutionSpecification")):
            for feature in ("action", "operation", "behavior"):
                yield from document.refs(xml, feature)
        elif metaclass.endswith(("Behavior", "Activity", "StateMachine", "Interaction")):
            yield from document.refs(xml, "specification")


def owner(xml: Xml) -> list[Xml]:
    parent = xml.getparent()
    return [] if parent is None else [parent]
