"""What XMI files have in common, below the level of ids and links."""

from __future__ import annotations

import re
from dataclasses import dataclass

from sysml2etpn.importers.parsing import Xml

XMI_NAMESPACE = "http://www.omg.org/spec/XMI/20131001"
_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_NOT_A_PROFILE = re.compile(r"\{[^}]*(/XMI[/\d.]*|/UML[/\d.]*|/Ecore|/notation|/spec/UML/[\d.]+/uml\.xml)\}", re.I)

# Tools leave `xmi:type` out where the feature's own type is meant.
IMPLIED_METACLASS = {
    "actualGate": "Gate",
    "cfragmentGate": "Gate",
    "clause": "Clause",
    "connection": "ConnectionPointReference",
    "connectionPoint": "Pseudostate",
    "deferrableTrigger": "Trigger",
    "deployment": "Deployment",
    "formalGate": "Gate",
    "generalOrdering": "GeneralOrdering",
    "handler": "ExceptionHandler",
    "lifeline": "Lifeline",
    "manifestation": "Manifestation",
    "message": "Message",
    "nestedArtifact": "Artifact",
    "nestedNode": "Node",
    "operand": "InteractionOperand",
    "ownedAttribute": "Property",
    "ownedComment": "Comment",
    "ownedOperation": "Operation",
    "ownedParameter": "Parameter",
    "ownedReception": "Reception",
    "ownedRule": "Constraint",
    "partition": "ActivityPartition",
    "region": "Region",
    "structuredNode": "StructuredActivityNode",
    "subpartition": "ActivityPartition",
    "transition": "Transition",
    "trigger": "Trigger",
    "when": "TimeExpression",
}


@dataclass(frozen=True, slots=True)
class XmiKeys:
    """The names of XMI's own attributes and tags in one file; their namespace changes with the version."""

    id: str
    type: str
    idref: str
    extension: str

    @staticmethod
    def of(root: Xml) -> XmiKeys:
        known = (uri for uri in root.nsmap.values() if re.search(r"omg\.org/(spec/)?XMI", uri))
        namespace = root.nsmap.get("xmi") or next(known, XMI_NAMESPACE)
        id, type, idref, extension = (f"{{{namespace}}}{name}" for name in ("id", "type", "idref", "Extension"))
        return XmiKeys(id, type, idref, extension)

    def type_of(self, xml: Xml) -> str:
        """The metaclass that an element states. EMF's plain writer states it in XML Schema's way."""
        return (xml.get(self.type) or xml.get(_XSI_TYPE, "")).rpartition(":")[2]


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def is_application(xml: Xml) -> bool:
    """Whether an element with a namespace belongs to a profile."""
    return not _NOT_A_PROFILE.match(xml.tag) or any(key.startswith("base_") for key in map(str, xml.attrib))


def one_line(text: str) -> str:
    """Text fit for a label: whitespace folded, control characters removed."""
    text = " ".join(text.split())
    return text if text.isprintable() else "".join(filter(str.isprintable, text)).strip()


def is_copy(xml: Xml, original: Xml) -> bool:
    """Whether two elements say exactly the same, at every depth."""
    pairs = zip(xml.iter(), original.iter(), strict=False)
    return all((a.tag, a.text, len(a)) == (b.tag, b.text, len(b)) and a.attrib == b.attrib for a, b in pairs)


def remove(xml: Xml) -> None:
    parent = xml.getparent()
    if parent is not None:
        parent.remove(xml)
