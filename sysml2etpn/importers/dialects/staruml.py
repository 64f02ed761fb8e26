"""StarUML's XMI extension."""

from __future__ import annotations

from sysml2etpn.importers.dialects.rewriting import Tree
from sysml2etpn.importers.parsing import Xml
from sysml2etpn.importers.tree import remove


def rewrite(tree: Tree) -> None:
    for xml in list(tree.walk()):
        metaclass = tree.type(xml)
        if metaclass.endswith("Event"):
            if xml.tag == "trigger":  # a repeat of the event, beside the real trigger
                _drop_repeat(tree, xml)
            elif metaclass == "AnyReceiveEvent" and xml.get("name"):  # the kind that every new event has
                tree.retype(xml, "SignalEvent")
        elif metaclass.endswith("Constraint") and "specification" in xml.attrib:  # text, not a reference
            tree.make_expression(xml, "specification")
        elif xml.tag == "groups":
            xml.tag = "group"
        elif metaclass == "CombinedFragment" and xml.find("operand/fragment") is None:
            message = (
                "StarUML does not export which messages lie in a combined fragment. "
                "Every message is read as being sent once, so choices and loops are missing from the figures."
            )
            tree.warn("empty-fragment", xml, message, "Draw each case as a diagram of its own, or as an activity.")
        elif metaclass == "Interaction" and len(xml.findall("message")) > 1:
            message = "StarUML exports no positions, so the messages are read in the order of its model explorer."
            tree.warn("doubtful-order", xml, message, "Check that their sequence numbers rise down the diagram.")
        if "guard" in xml.attrib and tree.target(xml, "guard") is None:
            tree.make_expression(xml, "guard")
        for extension in xml.findall(tree.keys.extension):
            tree.add_tags(xml, [(str(k), str(v)) for tag in extension.iter("tag") for k, v in tag.items()], xml)
            for note in extension.iter("documentation"):
                tree.add_comment(xml, note.get("value"), note)


def _drop_repeat(tree: Tree, event: Xml) -> None:
    owner = event.getparent()
    if owner is not None and any(other.get("event") == tree.id(event) for other in owner.iterchildren("trigger")):
        if any(tree.id(other) == tree.id(event) for other in owner.iterchildren("ownedMember")):
            remove(event)
        else:
            event.tag = "ownedMember"
