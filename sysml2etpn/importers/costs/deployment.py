"""Where a model puts its steps, partitions, lifelines, parts and behaviors: the way from each to its host."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from sysml2etpn.importers.costs.resources import UNIT_TAGS
from sysml2etpn.importers.costs.sources import NOTHING, Sources, owner
from sysml2etpn.importers.costs.standing import DEPENDENCIES
from sysml2etpn.importers.document import Xml
from sysml2etpn.importers.scope import DIAGRAMS

_NODES = ("Node", "Device", "ExecutionEnvironment")
_CONTAINERS = (*_NODES, "Artifact", "Component", "Class")
_HOST = re.compile(r"(Host|Processor|(Computing|Processing)Resource|HwBus|Hw(ASIC|PLD)|CommunicationMedia)$")
_MOST_HOPS = 20


class Seat(NamedTuple):
    """What is held to run somewhere."""

    pools: tuple[Xml, ...] = ()  # the threads or artifacts on the way that have a number of units
    hosts: tuple[Xml, ...] = ()  # several if it is deployed more than once


class Deployment:
    def __init__(self, sources: Sources) -> None:
        self.sources, self.document = sources, sources.document
        self._seats: dict[Xml, Seat] = {}

    def seat(self, xml: Xml) -> Seat:
        if xml not in self._seats:
            self._seats[xml] = self._walk(xml)
        return self._seats[xml]

    def is_allocated(self, xml: Xml) -> bool:
        return xml in self._allocations

    def _walk(self, start: Xml) -> Seat:
        """Breadth first, so that the nearest host counts. Failing one, what it is allocated to in the end is one."""
        pools: list[Xml] = []
        allocated: list[Xml] = []
        pending, seen = [start], {start}
        for _ in range(_MOST_HOPS):
            if hosts := [xml for xml in pending if self._is_host(xml)]:
                return Seat(tuple(pools), tuple(hosts))
            pools += [xml for xml in pending if self._has_units(xml)]
            allocated = [target for xml in pending for target in self._allocations.get(xml, ())] or allocated
            pending = list(dict.fromkeys(near for xml in pending for near in self._next(xml) if near not in seen))
            seen.update(pending)
        return Seat(tuple(xml for xml in pools if xml not in allocated), tuple(map(self._named, allocated)))

    def _next(self, xml: Xml) -> list[Xml]:
        document = self.document
        if found := self._allocations.get(xml) or self._deployed.get(xml):
            return found
        if found := document.refs(xml, "represents") or self._types(xml):
            return found
        is_nested = document.metaclass(xml) in (*_CONTAINERS, *DIAGRAMS)
        around = [outer for outer in owner(xml) if document.metaclass(outer) in _CONTAINERS]
        # A block's behavior runs where the parts of that type are.
        parts = self._parts.get(around[0], []) if around and document.metaclass(xml) in DIAGRAMS else []
        return parts or (around if is_nested else [])

    def _types(self, xml: Xml) -> list[Xml]:
        return self.document.refs(xml, "type") or self.document.refs(xml, "classifier")

    def _is_role(self, xml: Xml) -> bool:
        """A property that only lets a lifeline stand for its type, which every diagram has anew."""
        return any(self.document.metaclass(o) in (*DIAGRAMS, "Collaboration") for o in owner(xml)) and bool(
            self._types(xml)
        )

    def _named(self, xml: Xml) -> Xml:
        return self._types(xml)[0] if self._is_role(xml) else xml

    def _is_host(self, xml: Xml) -> bool:
        document = self.document
        return any(
            document.metaclass(kind) in _NODES
            or any(_HOST.search(a.stereotype) for a in document.applications_on(kind))
            for kind in (xml, *(() if self._is_role(xml) else self._types(xml)))
        )

    def _has_units(self, xml: Xml) -> bool:
        applications = self.document.applications_on(xml)
        return any(
            text.strip() not in NOTHING for a in applications for tag in UNIT_TAGS for text in a.tags.get(tag, ())
        )

    @cached_property
    def _allocations(self) -> dict[Xml, list[Xml]]:
        document = self.document
        bases = {application.xml: application.bases for application in document.applications}

        def refs(xml: Xml, *features: str) -> list[Xml]:
            named = (target for feature in features for target in document.refs(xml, feature))
            return [base for target in named for base in bases.get(target, (target,)) if base.tag not in features]

        found: dict[Xml, list[Xml]] = defaultdict(list)
        for link in document.of_metaclass(*DEPENDENCIES):
            names = [document.metaclass(link), *(a.stereotype for a in document.applications_on(link))]
            if "allocate" in map(str.lower, names):
                for client in refs(link, "client", "sourceContext"):
                    found[client] += refs(link, "supplier", "targetContext")
        for application in document.applications:
            xml, stereotype = application.xml, application.stereotype.lower()
            if stereotype == "assign":
                for source in refs(xml, "from"):
                    found[source] += refs(xml, "to")
            elif stereotype == "allocateactivitypartition":
                for base in application.bases:
                    found[base] += refs(base, "represents")
            elif "host" in application.tags or "allocatedTo" in application.tags:
                for base in application.bases:
                    found[base] += refs(xml, "host", "allocatedTo")
        return {xml: list(dict.fromkeys(targets)) for xml, targets in found.items() if targets}

    @cached_property
    def _deployed(self) -> dict[Xml, list[Xml]]:
        """The artifacts that manifest a component, and the nodes that an artifact is deployed on."""
        document = self.document
        found: dict[Xml, list[Xml]] = defaultdict(list)
        for link in document.of_metaclass("Deployment", "Manifestation"):
            around = owner(link) if link.tag in ("deployment", "manifestation") else []
            homes = document.refs(link, "location") or around or document.refs(link, "client")
            features = ("supplier", "deployedArtifact", "utilizedElement")
            for guest in dict.fromkeys(xml for feature in features for xml in document.refs(link, feature)):
                # Some tools draw a deployment from the artifact to the node.
                for home in homes:
                    is_reversed = document.metaclass(guest) in _NODES and document.metaclass(home) not in _NODES
                    found[home if is_reversed else guest].append(guest if is_reversed else home)
        return found

    @cached_property
    def _parts(self) -> dict[Xml, list[Xml]]:
        """The parts of each block that are allocated."""
        found: dict[Xml, list[Xml]] = defaultdict(list)
        for xml in self._allocations:
            for kind in self._types(xml):
                found[kind].append(xml)
        return found
