"""Gaphor's own files: a flat list of elements that name their owners, rebuilt here as XMI."""

from __future__ import annotations

from collections import defaultdict

from lxml import etree

from sysml2etpn.importers.dialects.gathering import Diagram, gather
from sysml2etpn.importers.dialects.ordering import sort_fragments
from sysml2etpn.importers.dialects.rewriting import Tree, move, numbers
from sysml2etpn.importers.parsing import MAX_DEPTH, Xml, too_deep
from sysml2etpn.importers.tree import XMI_NAMESPACE, local_name

_METACLASSES = {"Action": "OpaqueAction", "Behavior": "OpaqueBehavior", "Block": "Class"}
# An element's link to its owner, and the owner's feature that holds it. The first that it has counts.
_OWNERS = {
    "opaqueAction": "pin",
    "container": "subvertex",
    "state": "region",
    "stateMachine": "region",
    "activity": "node",
    "interaction": "lifeline",
    "enclosingInteraction": "fragment",
    "class_": "ownedMember",
    "owningPackage": "packagedElement",
    "package": "packagedElement",
}
_FEATURES = {
    "ControlFlow": "edge",
    "ObjectFlow": "edge",
    "Transition": "transition",
    "Message": "message",
    "ActivityPartition": "group",
}
_PARTS = {"entry": "entry", "doActivity": "doActivity", "exit": "exit", "action": "effect", "trigger": "trigger"}
_PINS = ("inputValue", "outputValue", "argument", "result")


def rewrite(old: Tree) -> None:
    _Converter(old).convert()


class _Converter:
    def __init__(self, old: Tree) -> None:
        file = old.file
        wrapper = old.root.find("{*}model")  # since version 4 of the format
        records = [xml for xml in (old.root if wrapper is None else wrapper) if xml.get("id")]
        file.root = etree.Element(f"{{{XMI_NAMESPACE}}}XMI", nsmap={"xmi": XMI_NAMESPACE})
        self.tree = tree = Tree(file)
        self.texts: set[tuple[Xml, str]] = set()  # the features that hold text, not links
        self.shapes: dict[str, Xml] = {}
        for record in records:
            kind = local_name(record.tag)
            is_shape = record.find("{*}matrix") is not None
            xml = etree.Element("shape") if is_shape else etree.SubElement(tree.root, "packagedElement")
            xml.set(tree.keys.id, record.get("id", ""))
            tree.retype(xml, _METACLASSES.get(kind, kind))
            file.lines[xml] = file.line(record) or 1
            for feature in record.iterchildren(etree.Element):
                name, value = local_name(feature.tag), feature.findtext("{*}val")
                xml.set(name, value or " ".join(link.get("refid", "") for link in feature.iter("{*}ref")))
                if value:
                    self.texts.add((xml, name))
            if is_shape:
                self.shapes[tree.id(xml)] = xml

    def convert(self) -> None:
        tree = self.tree
        elements = list(tree.by_id.values())
        diagrams = {
            id: Diagram(xml.get("name", ""), xml) for id, xml in tree.by_id.items() if "Diagram" in tree.type(xml)
        }
        shape_of = {xml: s for s in self.shapes.values() if (xml := tree.target(s, "subject")) is not None}
        shown_in = {
            xml: diagrams[id] for xml, shape in shape_of.items() if (id := shape.get("diagram", "")) in diagrams
        }
        self._nest(elements)
        for xml in elements:
            self._inline(xml)
        gather(tree, shown_in, lambda _: False)
        self._interactions(shape_of, shown_in)

    def _links(self, xml: Xml, feature: str) -> list[Xml]:
        return [self.tree.by_id[id] for id in xml.get(feature, "").split() if id in self.tree.by_id]

    def _nest(self, elements: list[Xml]) -> None:
        tree = self.tree
        homes: dict[Xml, tuple[Xml, str]] = {}
        for xml in elements:
            for link, feature in _OWNERS.items():
                if (owner := tree.target(xml, link)) is not None:
                    homes.setdefault(xml, (owner, _FEATURES.get(tree.type(xml), feature)))
            homes |= {pin: (xml, "pin") for feature in _PINS for pin in self._links(xml, feature)}
        for xml, (owner, feature) in homes.items():
            outer, depth = owner, 3
            while outer in homes:
                outer, depth = homes[outer][0], depth + 1
                if depth > MAX_DEPTH:  # or its owners form a ring
                    raise too_deep(tree.file.path, tree.file.line(xml))
            is_point = feature == "region" and tree.type(xml) != "Region"
            move(xml, owner, "connectionPoint" if is_point else feature)

    def _text(self, xml: Xml, feature: str) -> str:
        """Older files hold a value as text, newer ones as a link to a literal."""
        if (xml, feature) in self.texts:
            return xml.get(feature, "")
        literal = self.tree.target(xml, feature)
        return "" if literal is None else literal.get("value") or literal.get("body") or literal.get("name", "")

    def _inline(self, xml: Xml) -> None:
        tree, metaclass = self.tree, self.tree.type(xml)
        for feature in ("guard", "specification", "joinSpec"):
            if (xml, feature) in self.texts:
                tree.make_expression(xml, feature)
        for feature, tag in _PARTS.items() if metaclass in ("State", "Transition") else ():
            part = tree.target(xml, feature)
            xml.attrib.pop(feature, "")
            if part is not None and tree.type(part) != "OpaqueBehavior":
                xml.set(tag, tree.id(part))
            elif part is not None and part.get("name"):  # Gaphor keeps an empty one once its field was opened
                move(part, xml, tag)
                if tag == "trigger":
                    tree.retype(part, "Trigger")
        tree.add_comment(xml, xml.get("note"), xml)
        if metaclass == "Requirement":
            tree.add_tags(xml, [("id", xml.get("externalId", "")), ("text", xml.get("text", ""))], xml, metaclass)
        if metaclass == "InstanceSpecification":
            slots = [(tree.target(slot, "definingFeature"), slot) for slot in self._links(xml, "slot")]
            tags = [(tag.get("name", ""), self._text(slot, "value")) for tag, slot in slots if tag is not None]
            stereotype = next((classifier.get("name", "") for classifier in self._links(xml, "classifier")), "")
            for base in self._links(xml, "extended"):
                tree.add_tags(base, tags, xml, stereotype)

    def _heights(self, shape: Xml | None) -> list[float]:
        """How far down the diagram a line's first and last points are."""
        heights = numbers(shape.get("points"))[1::2] if shape is not None else []
        for _ in range(MAX_DEPTH):
            if shape is None or not heights:
                break
            offset = sum(numbers(shape.get("matrix"))[5:6])
            heights, shape = [y + offset for y in (heights[0], heights[-1])], self.shapes.get(shape.get("parent", ""))
        return heights

    def _interactions(self, shape_of: dict[Xml, Xml], shown_in: dict[Xml, Diagram]) -> None:
        """Only the drawing knows the order of events."""
        tree = self.tree
        made: dict[Diagram | None, Xml] = {}
        for lifeline in tree.of_type("Lifeline"):
            if lifeline.tag != "lifeline":
                diagram = shown_in.get(lifeline)
                if diagram not in made:
                    name = diagram.name if diagram else ""
                    made[diagram] = tree.add(tree.root, "packagedElement", "Interaction", lifeline, name=name)
                move(lifeline, made[diagram], "lifeline")
        ranks: dict[Xml, float] = {}
        for xml in tree.of_type("Message", "BehaviorExecutionSpecification", "ActionExecutionSpecification"):
            ranks |= self._place(xml, self._heights(shape_of.get(xml)))
        self._start_with_calls(shape_of, ranks)
        for interaction in tree.of_type("Interaction"):
            sort_fragments(interaction, ranks)

    def _place(self, xml: Xml, heights: list[float]) -> dict[Xml, float]:
        """Put a message or an execution, and its two ends, into its lifelines' interaction. Returns their heights."""
        tree, is_message = self.tree, self.tree.type(xml) == "Message"
        if is_message:
            ends = [tree.target(xml, "sendEvent"), tree.target(xml, "receiveEvent")]
            heights = heights and [heights[0], max(heights) + 1e-3]
        else:
            events = self._links(xml, "executionOccurrenceSpecification")[:2]
            for feature, event in zip(("start", "finish"), events, strict=False):
                xml.set(feature, tree.id(event))
            ends, heights = [*events], sorted(heights)
        for end in ends:
            lifeline = None if end is None else tree.target(end, "covered")
            if end is not None and lifeline is not None and (home := lifeline.getparent()) is not None:
                move(end, home, "fragment")
                move(xml, home, "message" if is_message else "fragment")
        if not heights:
            message = "A message or execution is on no diagram, so its place in the order is unknown."
            tree.warn("doubtful-order", xml, message, "Put it on the diagram, or delete it from the model.")
        return {end: height for end, height in zip(ends, heights, strict=False) if end is not None}

    def _start_with_calls(self, shape_of: dict[Xml, Xml], ranks: dict[Xml, float]) -> None:
        """An execution whose first attached message arrives at it starts with that message."""
        tree = self.tree
        attached: dict[Xml, list[tuple[float, str, Xml]]] = defaultdict(list)
        for message, shape in shape_of.items():
            for side, end in (("head-connection", "sendEvent"), ("tail-connection", "receiveEvent")):
                bar, event = self.shapes.get(shape.get(side, "")), tree.target(message, end)
                execution = None if bar is None else tree.target(bar, "subject")
                if execution is not None and event is not None and event in ranks and "start" in execution.attrib:
                    attached[execution].append((ranks[event], end, event))
        for execution, events in attached.items():
            _, end, event = min(events, key=lambda found: found[0])
            if end == "receiveEvent":
                execution.set("start", tree.id(event))
