"""Rhapsody."""

from __future__ import annotations

from sysml2etpn.importers.dialects.ordering import by_number, sort_fragments
from sysml2etpn.importers.dialects.rewriting import Tree


def rewrite(tree: Tree) -> None:
    # Transitions are named by a serial number, and a default transition's start after the state around it.
    for transition in tree.root.iter("transition"):
        if transition.get("name", "").isdigit():
            del transition.attrib["name"]
    for vertex in tree.of_type("Pseudostate"):
        if vertex.get("kind", "initial") == "initial":
            vertex.attrib.pop("name", "")
    numbered = {xml.get("base_Message"): xml.get("sequenceNumber", "") for xml in tree.root.iter("{*}RhpMessage")}
    for interaction in tree.of_type("Interaction"):
        written = {message: numbered.get(tree.id(message), "") for message in interaction.iterchildren("message")}
        # A receive may be drawn well below its send, so the file's order stands unless the sends contradict it.
        ranks = by_number(tree, written)
        sends = {tree.target(message, "sendEvent") for message in written}
        listed = [ranks[xml] for xml in interaction.iter("fragment") if xml in sends and xml in ranks]
        if listed != sorted(listed):
            sort_fragments(interaction, ranks)
