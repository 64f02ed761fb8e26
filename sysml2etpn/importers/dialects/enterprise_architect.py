"""Enterprise Architect's XMI 2.x. Much of what the user drew is only in its one large extension."""

from __future__ import annotations

import re
from collections import Counter

from sysml2etpn.importers.dialects.enterprise_architect_sequences import rewrite_interactions
from sysml2etpn.importers.dialects.gathering import Diagram, gather
from sysml2etpn.importers.dialects.rewriting import Tree
from sysml2etpn.importers.parsing import Xml

_CATCH_ALL = re.compile(r"EA_(Activity|StateMachine)\d+")
_OWN_TAGS = ("ea_guid", "operation_guid")
_STATE_BEHAVIORS = {"entry": "entry", "do": "doActivity", "exit": "exit"}


def rewrite(tree: Tree) -> None:
    details: dict[Xml, Xml] = {}  # each element's entry in the extension
    shown_in: dict[Xml, Diagram] = {}
    for extension in tree.root.findall(tree.keys.extension):
        for entry in extension.iter("element", "connector", "operation", "attribute"):
            if (xml := tree.target(entry, tree.keys.idref)) is not None:
                details.setdefault(xml, entry)
        for drawing in extension.iterfind("diagrams/diagram"):
            diagram = Diagram(_property(drawing, "name"), drawing)
            for shape in drawing.iterfind("elements/element"):
                if (xml := tree.target(shape, "subject")) is not None:
                    shown_in.setdefault(xml, diagram)
    gather(tree, shown_in, lambda behavior: bool(_CATCH_ALL.fullmatch(behavior.get("name", ""))))
    for xml, entry in details.items():
        _restore(tree, xml, entry)
    _tell_joins(tree)
    for transition in tree.of_type("Transition"):
        if transition.get("kind") == "local":  # written for every transition that the user left as it was
            transition.set("kind", "external")
    for region in tree.of_type("Region"):
        if region.get("name") == "<anonymous>":
            del region.attrib["name"]
    rewrite_interactions(tree, details)


def _property(entry: Xml, name: str) -> str:
    properties = entry.find("properties")
    return "" if properties is None else properties.get(name, "")


def _restore(tree: Tree, xml: Xml, entry: Xml) -> None:
    """Bring over what the standard part of the file lacks."""
    tags = [tag for tag in entry.iterfind("tags/tag") if tag.get("name") not in _OWN_TAGS]
    if tags:
        tree.add_tags(xml, [(tag.get("name", ""), _tag_value(tag)) for tag in tags], tags[0])
    notes = [_property(entry, "documentation"), *(note.get("value") for note in entry.iterfind("documentation"))]
    tree.add_comment(xml, next(filter(None, notes), None), entry)
    if tree.type(entry) == "Requirement":  # its own kind of element, which the standard part calls a class
        tree.add_tags(xml, [("id", _property(entry, "alias"))], entry, "Requirement")
    if tree.type(xml) == "State":
        present = {child.tag for child in xml}
        for operation in entry.iterfind("operations/operation"):
            for kind in operation.iterfind("type"):
                feature = _STATE_BEHAVIORS.get(kind.get("type", ""))
                if feature and feature not in present:
                    tree.add(xml, feature, "OpaqueBehavior", operation, name=operation.get("name", ""))


def _tag_value(tag: Xml) -> str:
    value, _, notes = tag.get("value", "").partition("#NOTES#")
    return (notes or tag.get("notes", "")) if value == "<memo>" else value


def _tell_joins(tree: Tree) -> None:
    """Every synchronisation bar is exported as a fork."""
    incoming = Counter(edge.get("target") for edge in tree.of_type("ControlFlow", "ObjectFlow", "Transition"))
    for bar in tree.of_type("ForkNode", "Pseudostate"):
        if incoming[tree.id(bar)] > 1:
            if tree.type(bar) == "ForkNode":
                tree.retype(bar, "JoinNode")
            elif bar.get("kind") == "fork":
                bar.set("kind", "join")
