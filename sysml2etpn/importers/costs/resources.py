"""The resources that steps hold, from the model's tags or by name."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from sysml2etpn.importers.costs.sources import RESOURCE_TAGS, Annotation
from sysml2etpn.importers.costs.syntax import BadValue, quoted
from sysml2etpn.importers.document import Application, Document, Xml
from sysml2etpn.model.common import Resource

_COUNTED = re.compile(r"(.*\S)\s*\[([0-9]{1,9})\]")
UNIT_TAGS = ("resMult", "poolSize", "nbCores")
_PREEMPTIVE = re.compile(r"FixedPriority|EarliestDeadline|LeastLaxity|RoundRobin|\b(?:EDF|LLF|RR|RM|PS)\b")

Count = Callable[[Sequence[str]], int | None]  # reads a whole number from a tag's texts


def resource_text(resources: Sequence[Resource]) -> str:
    return " + ".join(resource.name for resource in resources)


class Resources:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._named: dict[str, Resource] = {}  # those that only a name stands for, or whose units a table gives
        self._elements: dict[str, Xml] = {}  # behind those that are held, by name

    def held(self, annotation: Annotation, count: Count) -> tuple[Resource, ...]:
        """Raises BadValue if a resource's number of units cannot be read."""
        found = []
        for tag in RESOURCE_TAGS:
            links = [link for source in annotation.applications for link in self._document.links(source.xml, tag)]
            targets = [(written, None if target is None else self._base(target)) for written, target in links]
            if any(target is not None for _, target in targets):
                found += [self._by_name(w, count) if xml is None else self.of(xml, count) for w, xml in targets]
            else:
                found += [held for text in annotation.tags.get(tag, ()) for held in self.named(text, count)]
        return tuple(dict.fromkeys(found))

    def missing(self, annotation: Annotation) -> list[str]:
        """The links to resources that lead nowhere. Each is held under that link as its name."""
        sources = [(found.xml, tag) for found in annotation.applications for tag in RESOURCE_TAGS]
        dead = (link for xml, tag in sources for link, target in self._document.links(xml, tag) if target is None)
        return [link for link in dead if link and link.casefold() not in self._by_lower_case]

    def named(self, text: str, count: Count) -> tuple[Resource, ...]:
        """From `Bus`, `Bus + Cpu` or `none`."""
        if text.casefold() == "none":
            return ()
        return tuple(dict.fromkeys(self._by_name(name, count) for name, _ in self._split(text)))

    def declare(self, text: str) -> None:
        """Take in the numbers of units in a text such as `Cpu[2]`, which hold for the whole model."""
        for name, units in self._split(text):
            if units is not None:
                xml = self._by_lower_case.get(name.casefold())
                resource = Resource(name if xml is None else self._names[xml], units)
                if not units or self._named.setdefault(name.casefold(), resource).units != units:
                    cause = f"{quoted(text)} gives {name} no units, or another number of them than an earlier row"
                    raise BadValue("bad-value", cause, "Give one number, of 1 or more.")

    def _split(self, text: str) -> Iterator[tuple[str, int | None]]:
        if text.casefold() in self._by_lower_case:
            yield text, None
            return
        for part in re.split(r" \+ " if " + " in text else "[,;+]", text):
            name = " ".join(part.split())
            counted = None if name.casefold() in self._by_lower_case else _COUNTED.fullmatch(name)
            if name:
                yield (counted[1], int(counted[2])) if counted else (name, None)

    def _by_name(self, name: str, count: Count) -> Resource:
        xml = self._by_lower_case.get(name.casefold())
        return self._named.setdefault(name.casefold(), Resource(name)) if xml is None else self.of(xml, count)

    def of(self, xml: Xml, count: Count) -> Resource:
        """An element as a resource. Raises BadValue if its number of units cannot be read."""
        if xml not in self._names:  # a host that no tag names
            element = self._document.element(xml)
            is_taken = element.label.casefold() in self._by_lower_case
            self._names[xml] = f"{element.label} ({element.id})" if is_taken else element.label
            self._by_lower_case[self._names[xml].casefold()] = xml
        name = self._names[xml]
        if declared := self._named.get(name.casefold()):
            self._elements[declared.name] = xml
            return declared
        self._elements[name] = xml
        applications = self._described(xml)
        for tag in UNIT_TAGS:
            units = count([text for application in applications for text in application.tags.get(tag, ())])
            if units == 0:
                raise BadValue("bad-value", f"{name} has a {tag} of 0, so nothing can hold it", "Give it 1 or more.")
            if units:
                return Resource(name, units)
        return Resource(name)

    def preemption(self, resource: Resource) -> tuple[Xml, str] | None:
        """Where and how the model says that a step can lose this resource while it runs."""
        applications = self._described(self._elements[resource.name]) if resource.name in self._elements else []
        schedulers = [self._base(xml) for a in applications for xml in self._document.refs(a.xml, "mainScheduler")]
        applications += [found for xml in schedulers if xml is not None for found in self._described(xml)]
        if any(found.tags.get("isPreemptible") == ("false",) for found in applications):
            return None
        for found in applications:
            for tag in ("schedPolicy", "otherSchedPolicy", "isPreemptible"):
                if text := next((t for t in found.tags.get(tag, ()) if t == "true" or _PREEMPTIVE.search(t)), None):
                    return found.xml, f"{tag} = {quoted(text)}"
        return None

    def _described(self, xml: Xml) -> list[Application]:
        """The stereotypes of a resource, or else those of its type."""
        if own := self._applications.get(xml):
            return [own]
        found = [*self._document.applications_on(xml)]
        if not any(tag in application.tags for application in found for tag in UNIT_TAGS):
            types = (*self._document.refs(xml, "type"), *self._document.refs(xml, "classifier"))
            found += [application for kind in types for application in self._document.applications_on(kind)]
        return found

    def _base(self, target: Xml) -> Xml | None:
        """A tag may name the resource's stereotype application, or the element itself; or hold only a text."""
        if application := self._applications.get(target):
            return (*application.bases, target)[0]
        return None if target.tag in RESOURCE_TAGS else target

    @cached_property
    def _applications(self) -> dict[Xml, Application]:
        return {application.xml: application for application in self._document.applications}

    @cached_property
    def _names(self) -> dict[Xml, str]:
        """Each resource of the model, with a name that no other has."""
        document = self._document
        found: list[Xml | None] = []
        for application in document.applications:
            if any(tag in application.tags for tag in UNIT_TAGS):
                found += application.bases[:1]
            for tag in RESOURCE_TAGS:
                if tag in application.tags:
                    found += map(self._base, document.refs(application.xml, tag))
        elements = {xml: document.element(xml) for xml in found if xml is not None}
        labels = Counter(element.label.casefold() for element in elements.values())
        return {
            xml: element.label if labels[element.label.casefold()] == 1 else f"{element.label} ({element.id})"
            for xml, element in elements.items()
        }

    @cached_property
    def _by_lower_case(self) -> dict[str, Xml]:
        return {name.casefold(): xml for xml, name in self._names.items()}
