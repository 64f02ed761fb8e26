"""The hosts of one behavior's steps, which they hold with `--allocate`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sysml2etpn.diagnostics import listing, note, warning
from sysml2etpn.importers.costs.amounts import Row
from sysml2etpn.importers.costs.deployment import Deployment
from sysml2etpn.importers.costs.findings import Findings
from sysml2etpn.importers.costs.placement import Placed, inlined
from sysml2etpn.importers.costs.resources import Resources
from sysml2etpn.importers.costs.sources import RESOURCE_TAGS
from sysml2etpn.importers.costs.steps import priority_of, whole_number
from sysml2etpn.importers.costs.syntax import BadValue
from sysml2etpn.importers.costs.values import ValueReader
from sysml2etpn.importers.document import Xml
from sysml2etpn.model.activity import Activity
from sysml2etpn.model.common import Behavior, Cost, Resource
from sysml2etpn.model.interaction import Interaction, MessageSort
from sysml2etpn.model.machine import StateMachine

_Way = tuple[Xml, ...]  # what a step runs in, from the innermost outwards: itself, its partitions or its lifeline


class Hosting:
    def __init__(
        self,
        behavior: Behavior,
        deployment: Deployment,
        resources: Resources,
        numbers: ValueReader,
        findings: Findings,
        allocate: bool,
    ) -> None:
        self._behavior, self._deployment, self._resources = behavior, deployment, resources
        self._document, self._numbers, self._findings, self._allocate = deployment.document, numbers, findings, allocate

    def hosted(self, costs: dict[str, Cost], placed: Mapping[str, Placed], rows: Mapping[str, Row]) -> dict[str, Cost]:
        """The costs with their hosts. Without the option they stay as they are, and a note says what is left out."""
        calls = {id for id, callee in inlined(self._behavior).items() if callee}
        if isinstance(self._behavior, StateMachine):
            calls.update(vertex.element.id for vertex in self._behavior.vertices() if vertex.submachine)
        timed = (id for id, cost in costs.items() if cost.time and cost.element.metaclass != "Trigger")
        steps = [placed[id] for id in dict.fromkeys((*timed, *sorted(calls))) if placed[id].is_expected]
        try:
            found = self._with_hosts(costs, steps, rows) if steps else {}
        except BadValue as fault:
            self._findings.fault(fault, self._behavior.element, f"The deployment of {self._behavior.name}")
            return costs
        at, hosts = self._behavior.element, [host.name for cost in found.values() for host in cost.hosts]
        if self._allocate:
            costs = costs | found
            own = (costs[e.element.id] for e in steps if e.element.id in costs and e.element is not at)
            if homeless := [cost.element.label for cost in own if cost.time and not (cost.is_placed or cost.resources)]:
                message = f"No host is known for {listing(homeless)}, so they wait for none but a caller's."
                self._findings.add(note("no-host", at, message, "Deploy their partitions or lifelines."))
        elif hosts:
            message = f"Steps are deployed on {listing(hosts)}, but do not wait for each other there."
            self._findings.add(note("unallocated", at, message, "Pass --allocate to let them compete."))
        self._report_preemption(costs)
        return costs

    def _with_hosts(self, costs: Mapping[str, Cost], steps: list[Placed], rows: Mapping[str, Row]) -> dict[str, Cost]:
        whole, lanes = self._document.find(self._behavior.element.id), self._lanes()
        found: dict[str, Cost] = {}
        ways: dict[str, _Way] = {}
        for entry in steps:
            id = entry.element.id
            xml = self._document.find(id)
            own = (xml,) if xml is not None and xml is not whole and self._deployment.is_allocated(xml) else ()
            is_overridden = id in rows and rows[id].resources is not None
            if xml is not whole and (is_overridden or _keeps_apart(entry, bool(own))):
                found[id] = replace(costs.get(id) or Cost(entry.element), is_placed=True)
            else:
                ways[id] = (*own, *lanes.get(id, ()))
        held = {way: self._held(way) for way in dict.fromkeys(ways.values())}
        common = () if whole is None else self._held((whole,))
        # A step that has a host leaves out the other hosts among those that the whole behavior names.
        taken = {resource for resources in held.values() for resource in resources}
        taken.update(() if whole is None else map(self._resource, self._deployment.seat(whole).hosts))
        for entry in steps:
            if (way := ways.get(entry.element.id)) is not None and (way or common):
                is_placed = any(self._deployment.seat(xml).hosts for xml in way)
                hosts = tuple(dict.fromkeys((*held[way], *(r for r in common if not (is_placed and r in taken)))))
                cost = costs.get(entry.element.id) or Cost(entry.element)
                priority = self._priority(way) if cost.priority is None and self._allocate else cost.priority
                if hosts or priority is not None:
                    found[entry.element.id] = replace(cost, hosts=hosts, is_placed=bool(hosts), priority=priority)
        return found

    def _count(self, texts: Sequence[str]) -> int | None:
        """Without the option no number of units is needed, so none can be at fault."""
        return whole_number(self._numbers, texts) if self._allocate else None

    def _resource(self, xml: Xml) -> Resource:
        return self._resources.of(xml, self._count)

    def _held(self, way: _Way) -> tuple[Resource, ...]:
        """The pools and the resources that tags name, up to the first host."""
        found: list[Resource] = []
        for xml in way:
            seat = self._deployment.seat(xml)
            found += map(self._resource, (*seat.pools, *seat.hosts[:1]))
            for annotation in self._deployment.sources.on.get(xml, ()):
                if annotation.tags.keys() & RESOURCE_TAGS:
                    found += self._resources.held(annotation, self._count)
            if len(seat.hosts) > 1 and self._allocate:
                at, names = self._document.element(xml), [self._resource(host).name for host in seat.hosts]
                message = f"{at.label} is deployed on {listing(names)}. All its steps are put on the first."
                self._findings.add_each(warning("several-hosts", at, message, "Say which is meant, with `host`."))
            if seat.hosts:
                break
        return tuple(dict.fromkeys(found))

    def _priority(self, way: _Way) -> int | None:
        for xml in way:
            for subject in (xml, *self._document.refs(xml, "represents")):
                for annotation in self._deployment.sources.on.get(subject, ()):
                    if "priority" in annotation.tags:
                        return priority_of(self._numbers, annotation.tags["priority"][0])
        return None

    def _lanes(self) -> dict[str, _Way]:
        behavior, document = self._behavior, self._document
        if isinstance(behavior, Activity):
            return self._partitions(behavior)
        if not isinstance(behavior, Interaction):
            return {}
        # A call's time is spent by whoever is called, and a reply's too.
        lifelines = {m.element.id: m.sender if m.sort is MessageSort.REPLY else m.receiver for m in behavior.messages}
        lifelines |= {execution.element.id: execution.lifeline for execution in behavior.executions}
        return {id: (xml,) for id, lifeline in lifelines.items() if (xml := document.find(lifeline or "")) is not None}

    def _partitions(self, activity: Activity) -> dict[str, _Way]:
        document = self._document
        own = document.find(activity.element.id)
        groups = () if own is None else own.iter("group", "ownedGroup", "partition", "subpartition")
        partitions = [xml for xml in groups if document.metaclass(xml) == "ActivityPartition"]
        if not partitions:
            return {}
        listed: dict[str, list[Xml]] = defaultdict(list)
        for partition in partitions:
            for member in (*document.refs(partition, "node"), *document.refs(partition, "containedNode")):
                listed[document.id(member)].append(partition)
        for node in activity.nodes:
            if (xml := document.find(node.element.id)) is not None:
                listed[node.element.id] += document.refs(xml, "inPartition")
        parents = {node.element.id: node.parent for node in activity.nodes}
        lanes = {}
        for id, around in parents.items():
            found = listed[id]
            while not found and around is not None:
                found, around = listed[around], parents.get(around)
            nested = dict.fromkeys(p for xml in found for p in (xml, *xml.iterancestors()) if p in partitions)
            lanes[id] = tuple(sorted(nested, key=lambda xml: -len(list(xml.iterancestors()))))
        return lanes

    def _report_preemption(self, costs: Mapping[str, Cost]) -> None:
        for resource in dict.fromkeys(r for cost in costs.values() for r in (*cost.resources, *cost.hosts)):
            if found := self._resources.preemption(resource):
                at = replace(self._document.position(found[0]), label=resource.name)
                message = (
                    f"{resource.name} has {found[1]}, but no step is pre-empted here: each keeps it until it ends. "
                    "With pre-emption, urgent steps would end sooner and the others later."
                )
                remedy = "Split long steps where they can be pre-empted, or set isPreemptible to false."
                self._findings.add_each(warning("preemption", at, message, remedy))


def _keeps_apart(entry: Placed, is_allocated: bool) -> bool:
    """Whether it names its own host, or is a transmission, which takes nothing from a processor."""
    applications = (found for annotation in entry.annotations for found in annotation.applications)
    is_transmission = not is_allocated and any(found.stereotype.endswith("CommStep") for found in applications)
    return is_transmission or any("host" in annotation.tags for annotation in entry.annotations)
