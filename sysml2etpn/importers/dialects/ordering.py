"""Restores the order and nesting of an interaction's fragments from a tool's numbering or geometry."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from sysml2etpn.importers.dialects.rewriting import Tree, move, numbers
from sysml2etpn.importers.parsing import MAX_DEPTH, Xml

_ENDS = ("sendEvent", "receiveEvent")
_MOST_COMPARISONS = 5_000_000


@dataclass(frozen=True, slots=True)
class Box:
    """A shape on a diagram. A message's box runs from its send at the top to its receive at the bottom."""

    left: float
    top: float
    right: float
    bottom: float

    def holds(self, other: Box) -> bool:
        """Frames are often drawn narrower than what they are meant to hold, so any overlap in width will do."""
        return self.top <= other.top < self.bottom and self.left <= other.right and other.left <= self.right

    @property
    def height(self) -> float:
        return self.bottom - self.top


def by_number(tree: Tree, written: Mapping[Xml, str]) -> dict[Xml, float]:
    """A rank for each end of the messages, from numbers such as `2` or `1.3`. Empty unless all are numbered."""
    keys = {message: numbers(number.replace(".", " ")) for message, number in written.items()}
    if not all(keys.values()):
        return {}
    ends = (tree.target(message, end) for message in sorted(keys, key=keys.__getitem__) for end in _ENDS)
    return {end: rank for rank, end in enumerate(ends) if end is not None}


def arrange(tree: Tree, interaction: Xml, boxes: Mapping[Xml, Box], written: Mapping[Xml, str]) -> None:
    """Order an interaction by its boxes if each message has one, else by the messages' numbers."""
    messages = interaction.findall("message")
    if all(message in boxes for message in messages):
        _arrange_boxes(tree, interaction, messages, boxes)
    elif ranks := by_number(tree, {message: written.get(message, "") for message in messages}):
        sort_fragments(interaction, ranks)
    elif len(messages) > 1:
        message = "The file has neither positions nor numbers for the messages, so their order may be wrong."
        tree.warn("doubtful-order", interaction, message, "Export the model with its diagrams.")


def sort_fragments(owner: Xml, ranks: Mapping[Xml, float]) -> float:
    """Sort by rank at every depth, and return the least. What has no rank stays behind its predecessor."""
    keyed, least, previous = [], math.inf, -math.inf
    for fragment in owner.findall("fragment"):
        inner = min([sort_fragments(operand, ranks) for operand in fragment.findall("operand")], default=math.inf)
        rank = ranks.get(fragment, inner)
        least = min(least, rank)
        previous = previous if rank == math.inf else rank
        keyed.append((previous, fragment))
    owner.extend(fragment for _, fragment in sorted(keyed, key=lambda pair: pair[0]))
    return least


def _arrange_boxes(tree: Tree, interaction: Xml, messages: list[Xml], boxes: Mapping[Xml, Box]) -> None:
    drawn = {xml: boxes[xml] for xml in interaction.iter("fragment") if xml in boxes}
    ranks = {xml: box.top for xml, box in drawn.items()}
    for message in messages:
        box = boxes[message]
        # On one level a send comes before the receive.
        for end, rank in zip(_ENDS, (box.top, box.bottom + 1e-3), strict=True):
            if (occurrence := tree.target(message, end)) is not None and occurrence.tag == "fragment":
                drawn[occurrence], ranks[occurrence] = box, rank
    # Each operand with the height of its frame, the innermost first.
    operands = [(box.height, o) for frame, box in drawn.items() for o in frame.iterchildren("operand") if o in boxes]
    operands.sort(key=lambda pair: pair[0])
    moved = False
    for xml, box in drawn.items() if len(drawn) * len(operands) <= _MOST_COMPARISONS else ():
        is_frame = xml.find("operand") is not None
        around = (o for height, o in operands if boxes[o].holds(box) and not (is_frame and height <= box.height))
        operand = next(around, None)
        if operand is not None and operand is not xml.getparent() and _fits(xml, operand):
            move(xml, operand, "fragment")
            moved = True
    if moved:
        text = "Some messages are drawn inside an operand that does not list them. They are read as drawn."
        tree.warn("operand-by-position", interaction, text)
    sort_fragments(interaction, ranks)


def _fits(xml: Xml, operand: Xml) -> bool:
    """Whether moving it keeps the tree within the limit on nesting."""
    return sum(1 for _ in operand.iterancestors()) + sum(1 for _ in xml.iter("operand")) * 2 < MAX_DEPTH or not len(xml)
