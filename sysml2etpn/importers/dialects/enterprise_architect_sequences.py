"""Enterprise Architect's interactions: one for all the diagrams of a package, with its fragments in no order."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate

from sysml2etpn.importers.dialects.ordering import Box, arrange
from sysml2etpn.importers.dialects.rewriting import Tree, move, numbers
from sysml2etpn.importers.parsing import Xml
from sysml2etpn.importers.tree import remove

_OPERAND_HEIGHT = re.compile(r";Size=(\d{1,9});")


def rewrite_interactions(tree: Tree, details: Mapping[Xml, Xml]) -> None:
    drawings = {tree.id(xml): xml for xml in tree.root.iterfind(f"{tree.keys.extension}/diagrams/diagram")}
    drawn_in: dict[Xml, str] = {}
    boxes: dict[Xml, Box] = {}
    written: dict[Xml, str] = {}
    for id, drawing in drawings.items():
        for shape in drawing.iterfind("elements/element"):
            xml, sides = tree.target(shape, "subject"), numbers(shape.get("geometry"))
            if xml is not None and xml.tag == "fragment" and len(sides) >= 4:
                drawn_in[xml], boxes[xml] = id, Box(*sides[:4])
                boxes |= _operand_boxes(xml, boxes[xml], details.get(xml))
    for message in tree.of_type("Message"):
        entry = details.get(message)
        facts = {} if entry is None else {key: str(value) for part in entry for key, value in part.items()}
        drawn_in[message] = facts.get("diagram", "")
        written[message] = facts.get("seqno", "")
        if len(points := numbers(facts.get("sequence_points"))) >= 4:
            left, right = sorted(points[0:3:2])
            boxes[message] = Box(left, abs(points[1]), right, abs(points[3]))
        if condition := facts.get("conditional"):
            text = f"The condition `{condition[:60]}` on a message is not analysed: the message is always sent once."
            tree.warn("ignored-feature", message, text, "Put the message in an `opt` or `loop` fragment.")
    by_diagram: dict[str, Xml] = {}
    for interaction in tree.of_type("Interaction"):
        for id, part in _split(tree, interaction, drawn_in, drawings).items():
            arrange(tree, part, boxes, written)
            by_diagram[id] = part
    _link_uses(tree, details, drawings, by_diagram)


def _name(drawing: Xml) -> str:
    return next((properties.get("name", "") for properties in drawing.iterfind("properties")), "")


def _operand_boxes(frame: Xml, box: Box, entry: Xml | None) -> dict[Xml, Box]:
    """The heights are listed from the bottom up. The last operand's is stale: it fills the frame."""
    operands = frame.findall("operand")
    listed = "" if entry is None else "".join(xrefs.get("value", "") for xrefs in entry.iterfind("xrefs"))
    heights = [int(height) for height in _OPERAND_HEIGHT.findall(listed)][::-1]
    if not operands or (len(operands) > 1 and len(heights) != len(operands)):
        return {}
    tops = list(accumulate(heights[: len(operands) - 1], initial=box.top))
    spans = zip(operands, tops, [*tops[1:], box.bottom], strict=True)
    return {operand: Box(box.left, top, box.right, bottom) for operand, top, bottom in spans}


def _split(tree: Tree, interaction: Xml, drawn_in: Mapping[Xml, str], drawings: Mapping[str, Xml]) -> dict[str, Xml]:
    """An interaction for each diagram. The one with the most messages keeps the element itself."""
    groups: dict[str, list[Xml]] = defaultdict(list)
    for message in interaction.findall("message"):
        groups[drawn_in.get(message, "")].append(message)
    main = max(groups, key=lambda id: len(groups[id]), default="")
    parts = {main: interaction}
    owner = interaction.getparent()
    if len(groups) < 2 or owner is None:
        return parts
    for frame in interaction.findall("fragment"):
        if drawn_in.get(frame) in groups:
            groups[drawn_in[frame]].append(frame)
    for id, members in groups.items():
        if id != main:
            name = _name(drawings[id]) if id in drawings else ""
            parts[id] = tree.add(owner, interaction.tag, "Interaction", members[0], name=name)
            _move_over(tree, members, interaction, parts[id])
    return parts


def _move_over(tree: Tree, members: list[Xml], whole: Xml, part: Xml) -> None:
    for member in members:
        move(member, part, member.tag)
    for message in part.findall("message"):
        for end in (tree.target(message, "sendEvent"), tree.target(message, "receiveEvent")):
            if end is not None and whole in end.iterancestors():
                move(end, part, end.tag)
    copies: dict[Xml, str] = {}
    for fragment in list(part.iter("fragment")):
        links = fragment.findall("covered")
        ids = [*fragment.get("covered", "").split(), *(link.get(tree.keys.idref, "") for link in links)]
        lifelines = [tree.by_id[id] for id in ids if id in tree.by_id]
        for lifeline in lifelines:
            if lifeline not in copies:
                same = {key: lifeline.get(key, "") for key in ("name", "represents")}
                copies[lifeline] = tree.id(tree.add(part, "lifeline", "Lifeline", lifeline, **same))
        fragment.set("covered", " ".join(copies[lifeline] for lifeline in lifelines))
        for link in links:
            remove(link)


def _link_uses(tree: Tree, details: Mapping[Xml, Xml], drawings: Mapping[str, Xml], parts: Mapping[str, Xml]) -> None:
    """A `ref` names a diagram, not an interaction."""
    by_name: dict[str, list[Xml]] = defaultdict(list)
    for id, part in parts.items():
        if id in drawings:
            by_name[_name(drawings[id])].append(part)
    for use in tree.of_type("InteractionUse"):
        entry = details.get(use)
        ids = [] if entry is None else [facts.get("diagram", "") for facts in entry.iterfind("extendedProperties")]
        found = [parts[id] for id in ids if id and id in parts] or by_name[use.get("name", "")]
        if len(found) == 1 and not use.get("refersTo") and found[0] not in use.iterancestors():
            use.set("refersTo", tree.id(found[0]))
