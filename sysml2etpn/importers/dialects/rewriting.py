"""What the dialects rewrite a file's tree with."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from lxml import etree

from sysml2etpn.diagnostics import Position, warning
from sysml2etpn.importers.parsing import Xml, XmlFile
from sysml2etpn.importers.tree import XmiKeys, one_line

_TAGS_NAMESPACE = "urn:sysml2etpn:tags"
_NUMBER = re.compile(r"-?\d{1,12}(?:\.\d+)?(?:e-?\d{1,2})?")


class Tree:
    """One file's tree, before it is indexed."""

    def __init__(self, file: XmlFile) -> None:
        self.file = file
        self.root = file.root
        self.keys = XmiKeys.of(file.root)
        self._added = 0

    @cached_property
    def by_id(self) -> dict[str, Xml]:
        """The model's own elements, without those in a tool's extensions."""
        found: dict[str, Xml] = {}
        for xml in self.walk():
            if id := xml.get(self.keys.id):
                found.setdefault(id, xml)
        return found

    def walk(self) -> Iterator[Xml]:
        """Every element outside extensions and diagrams, in the file's order."""
        pending = [self.root]
        while pending:
            xml = pending.pop()
            if xml.tag != self.keys.extension and not xml.tag.endswith("}Diagram"):
                yield xml
                pending += reversed(xml)

    def id(self, xml: Xml) -> str:
        return xml.get(self.keys.id, "")

    def type(self, xml: Xml) -> str:
        return self.keys.type_of(xml)

    def retype(self, xml: Xml, metaclass: str) -> None:
        xml.set(self.keys.type, f"uml:{metaclass}")

    def of_type(self, *metaclasses: str) -> list[Xml]:
        return [xml for xml in self.walk() if self.type(xml) in metaclasses and self.id(xml)]

    def target(self, xml: Xml, attribute: str) -> Xml | None:
        return self.by_id.get(xml.get(attribute, ""))

    def extension(self, xml: Xml, path: str) -> Xml | None:
        """The first element at a path inside an element's own extensions."""
        return xml.find(f"{self.keys.extension}/{path}")

    def add(self, parent: Xml, tag: str, metaclass: str, like: Xml, **attributes: str) -> Xml:
        """A new element, which is reported at the line of the one that it is made from."""
        self._added += 1
        xml = etree.SubElement(parent, tag, attributes)
        xml.set(self.keys.id, f"{self.id(like)}/{metaclass}{self._added}")
        self.retype(xml, metaclass)
        self.file.lines[xml] = self.file.line(like) or 1
        if "by_id" in vars(self):
            self.by_id[self.id(xml)] = xml
        return xml

    def make_expression(self, xml: Xml, feature: str) -> None:
        """Turn an attribute that holds text, where UML has a value specification, into one."""
        self.add(xml, feature, "OpaqueExpression", xml, body=str(xml.attrib.pop(feature, "")))

    def add_tags(self, base: Xml, tags: Iterable[tuple[str, str]], like: Xml, stereotype: str = "") -> None:
        """Put tagged values on an element, as a stereotype application."""
        named = [(name, value) for tag, value in tags if (name := _xml_name(tag))]
        if named:
            name = _xml_name(stereotype) or "TaggedValues"
            application = self.add(self.root, f"{{{_TAGS_NAMESPACE}}}{name}", name, like, base_Element=self.id(base))
            for name, value in named:
                etree.SubElement(application, name).text = value

    def add_comment(self, base: Xml, text: str | None, like: Xml) -> None:
        """Put an element's notes on it as a comment, where costs may be typed."""
        if text:
            self.add(base, "ownedComment", "Comment", like, body=text, annotatedElement=self.id(base))

    def add_timeout(self, trigger: Xml, delay: str) -> None:
        """Make a trigger wait for a delay, given as text."""
        trigger.attrib.pop("event", "")
        for event in trigger.findall("event"):
            trigger.remove(event)
        event = self.add(trigger, "event", "TimeEvent", trigger, isRelative="true")
        self.add(self.add(event, "when", "TimeExpression", trigger), "expr", "LiteralString", trigger, value=delay)

    def warn(self, code: str, xml: Xml, message: str, remedy: str = "") -> None:
        """Warn in the behavior that the element ends up in."""
        at = Position(str(self.file.path), self.file.line(xml), one_line(xml.get("name", "")))
        self.file.remarks.append((xml, warning(code, at, message, remedy)))


def move(xml: Xml, parent: Xml, tag: str) -> None:
    """Put an element into a feature of another, unless it contains that other."""
    if xml is not parent and xml not in parent.iterancestors():
        xml.tag = tag
        parent.append(xml)


def numbers(text: str | None) -> list[float]:
    """The numbers in a piece of geometry, such as `10,20;30,40;`."""
    return [float(number) for number in _NUMBER.findall(text or "")]


def _xml_name(name: str) -> str:
    """A tag's name without its profile's, and with only such letters as any XML name may have."""
    return re.sub(r"^\d+", "", re.sub(r"\W", "", name.rpartition(":")[2], flags=re.ASCII))
