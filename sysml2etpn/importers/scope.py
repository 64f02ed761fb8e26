"""What reading any one behavior needs: its elements' labels, its links, and a place for its diagnostics."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from sysml2etpn.diagnostics import Diagnostic, Located, error, warning
from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.labels import Labels, brief, in_words, name_of
from sysml2etpn.model.common import Element

ACTIVITIES = ("Activity",)
MACHINES = ("StateMachine", "ProtocolStateMachine")
INTERACTIONS = ("Interaction",)
DIAGRAMS = frozenset((*ACTIVITIES, *MACHINES, *INTERACTIONS))

_CONTENT = ("node", "ownedNode", "structuredNode", "edge", "subvertex", "transition", "message", "fragment")
_BACK_LINKS = {"source": "outgoing", "target": "incoming"}


def has_content(document: Document, behavior: Xml) -> bool:
    """Whether a behavior is a diagram with something in it."""
    if document.metaclass(behavior) not in DIAGRAMS:
        return False
    parts = [behavior, *document.children(behavior, "region", "group", "ownedGroup")]
    return any(document.children(part, *_CONTENT) for part in parts)


def behavior_around(document: Document, xml: Xml) -> Xml | None:
    return next((owner for owner in xml.iterancestors() if document.metaclass(owner) in DIAGRAMS), None)


class Scope:
    """One behavior while it is read."""

    def __init__(self, document: Document, xml: Xml, element: Element, clashes: Mapping[Xml, Diagnostic]) -> None:
        self.document = document
        self.xml = xml
        self.element = element
        self.elements: dict[Xml, Element] = {}
        self.diagnostics: list[Diagnostic] = []
        self.adopted: list[Xml] = []  # edges between its nodes that the file lists under another behavior
        self.strays: list[tuple[Xml, Xml]] = []  # its own edges of that kind, each with the behavior that it is in
        self.edges: set[Xml] = set()  # all that were looked at
        self._clashes = clashes  # the elements whose id another one has too
        self._labels = Labels()

    # Labels

    def label(self, group: Iterable[Xml], describe: Callable[[Xml], str] | None = None) -> None:
        """Enter elements into `elements`. An unnamed one is described, at worst by its metaclass and line."""
        wishes = [(xml, name_of(xml) or (describe and describe(xml)) or self.by_line(xml)) for xml in group]
        for (xml, _), label in zip(wishes, self._labels.choose(wishes), strict=True):
            self.elements[xml] = self.document.element(xml, label)

    def label_uses(self, wishes: list[tuple[Xml, str]]) -> list[Element]:
        """An element of its own for each use of a trigger or an effect, which several users may share."""
        uses = []
        for (xml, _), label in zip(wishes, self._labels.choose(wishes), strict=True):
            element = self.document.element(xml, label)
            if xml in self.elements:
                element = replace(element, id=self.document.alias(xml))
            self.elements.setdefault(xml, element)
            uses.append(element)
        return uses

    def by_line(self, xml: Xml, what: str = "") -> str:
        return f"{what or in_words(self.document.metaclass(xml))} at line {self.document.position(xml).line}"

    def arrow(self, source: Xml, target: Xml) -> str:
        return f"{brief(self.elements[source].label)} → {brief(self.elements[target].label)}"

    def label_controls(self, words: Mapping[Xml, str], edges: Collection[tuple[Xml, Xml]]) -> None:
        """Label control nodes or pseudostates, an unnamed one by a labelled neighbour: `decision after Read`."""
        before: dict[Xml, list[Xml]] = {xml: [] for xml in words}
        after: dict[Xml, list[Xml]] = {xml: [] for xml in words}
        for source, target in edges:
            if target in words and source in self.elements:
                before[target].append(source)
            if source in words and target in self.elements:
                after[source].append(target)
        kinds = list(words.values())
        alone = {word for word in ("initial", "final") if kinds.count(word) == 1}

        def describe(xml: Xml) -> str:
            word = words[xml]
            if word in alone:
                return word
            sides = [("after", before[xml]), ("before", after[xml])]
            for side, neighbours in sides[::-1] if word in ("merge", "join") else sides:
                if neighbours:
                    return f"{word} {side} {brief(self.elements[neighbours[0]].label)}"
            return self.by_line(xml, word)

        self.label(words, describe)

    # Diagnostics

    def at(self, xml: Xml) -> Located:
        return self.elements.get(xml) or self.document.element(xml)

    def warn(self, code: str, xml: Xml, message: str, remedy: str = "") -> None:
        self.diagnostics.append(warning(code, self.at(xml), message, remedy))

    def refuse(self, code: str, xml: Xml, message: str, remedy: str) -> None:
        self.diagnostics.append(error(code, self.at(xml), message, remedy))

    def report_unread(self, xml: Xml, effects: Mapping[str, str]) -> None:
        """Warn of each of these features that an element has. `effects` says what leaving it out means."""
        features = [*xml.keys(), *(child.tag for child in xml)] if len(xml) else xml.keys()
        for feature in features:
            if feature in effects and xml.get(feature) not in ("", "false"):
                message = f"The `{feature!s}` of `{self.at(xml).label}` is not analysed: {effects[str(feature)]}."
                self.warn("ignored-feature", xml, message)

    # Links

    def follow(self, xml: Xml, feature: str, otherwise: str) -> Xml | None:
        """Follow a link out of the diagram. `otherwise` says how the element is read if its file is missing."""
        for written, target in self.document.links(xml, feature):
            if target is not None:
                if target in self._clashes:
                    self.diagnostics.append(self._clashes[target])
                return target
            if written.partition("#")[0] and "#" in written:
                message = f"The {feature} of `{self.at(xml).label}` is {written}, which is not at hand. {otherwise}"
                self.warn("missing-link", xml, message, "Put that file beside the model.")
            else:
                self.refuse_dead_link(xml, feature, written)
        return None

    def refuse_dead_link(self, xml: Xml, feature: str, written: str) -> None:
        message = f"The {feature} of `{self.at(xml).label}` is `{written}`, but no element has that id."
        self.refuse("dangling-reference", xml, message, "Connect it again, or delete it.")

    def diagram_id(self, behavior: Xml | None) -> str | None:
        """The id of a behavior, if it is a diagram."""
        is_diagram = behavior is not None and self.document.metaclass(behavior) in DIAGRAMS
        return self.document.id(behavior) if behavior is not None and is_diagram else None

    def ends(self, edge: Xml, is_end: Callable[[Xml], bool]) -> tuple[Xml, Xml] | None:
        """The source and target of a flow or transition; None, with a diagnostic, if it lacks one."""
        self.edges.add(edge)
        source, target = self.document.ref(edge, "source"), self.document.ref(edge, "target")
        if source is not None and target is not None:
            if is_end(source) and is_end(target):
                return source, target
            if self._is_misplaced(edge, behavior_around(self.document, source), behavior_around(self.document, target)):
                return None
        source, target = self._end(edge, "source", is_end), self._end(edge, "target", is_end)
        return None if source is None or target is None else (source, target)

    def _is_misplaced(self, edge: Xml, origin: Xml | None, destination: Xml | None) -> bool:
        """Moving nodes into a behavior of their own leaves their old edges behind, unseen on any diagram."""
        other = destination if origin is self.xml else origin
        if other is None or other is self.xml or self.document.metaclass(other) != self.element.metaclass:
            return False
        label, elsewhere = self.at(edge).label, self.at(other).label
        if origin is destination:
            self.strays.append((edge, other))
            message = f"`{label}` joins two nodes of `{elsewhere}`, so it is read there."
            self.warn("misplaced-edge", edge, message, "Move it to that behavior.")
            return True
        if other in self._called:
            message = f"`{label}` ends inside the called `{elsewhere}`, where no flow can reach. It is left out."
            self.warn("misplaced-edge", edge, message, "Delete it, or connect it to the call.")
        return other in self._called

    @cached_property
    def _called(self) -> set[Xml]:
        return {behavior for node in self.xml.iter("node") for behavior in self.document.refs(node, "behavior")}

    def _end(self, edge: Xml, feature: str, is_end: Callable[[Xml], bool]) -> Xml | None:
        links = self.document.links(edge, feature)
        written, end = links[0] if links else ("", self._back_links.get((feature, edge)))
        if end is not None and is_end(end):
            return end
        label = self.at(edge).label
        if end is not None:
            other = self.document.element(end)
            message = (
                f"The {feature} of `{label}` is `{other.qualified_name}` (line {other.line}), "
                f"which is no node of `{self.element.label}`."
            )
            self.refuse("foreign-end", edge, message, "Connect it to a node of its own diagram, or delete it.")
        elif written:
            self.refuse_dead_link(edge, feature, written)
        else:
            self.warn("loose-edge", edge, f"`{label}` has no {feature}, so it is left out.", "Connect or delete it.")
        return None

    @cached_property
    def _back_links(self) -> dict[tuple[str, Xml], Xml]:
        """The node that lists an edge as `outgoing` or `incoming`, for an edge that does not name it."""
        return {
            (end, edge): node
            for node in self.xml.iter()
            for end, back in _BACK_LINKS.items()
            for edge in self.document.refs(node, back)
        }

    def guards(self, choices: Mapping[Xml, Xml], tested: Collection[Xml] = ()) -> dict[Xml, str]:
        """The guard of each edge or operand, given the choice that it belongs to; empty if it always holds.

        `true` beside `false`, or either where a value is `tested`, names an outcome and is no constant. On a loop
        fragment it is kept, since it makes that endless.
        """
        texts = {xml: self._guard(xml) for xml in choices}
        literals = {
            xml: word for xml, text in texts.items() if (word := text.strip("[] ").lower()) in ("true", "false")
        }
        used = {(choices[xml], word) for xml, word in literals.items()}
        for xml, word in literals.items():
            choice = choices[xml]
            if (choice, "false") in used and (choice in tested or (choice, "true") in used):
                texts[xml] = f"is {word}"
            elif word == "true" and choice.get("interactionOperator") != "loop":
                texts[xml] = ""
        return texts

    def _guard(self, xml: Xml) -> str:
        guard = self.follow(xml, "guard", "It is read as having none.")
        if guard is None:
            return ""
        value = self.document.ref(guard, "specification")
        value = guard if value is None else value
        # Users often fill in only the name, which is what the diagram shows.
        if self.document.metaclass(value) == "LiteralBoolean" and "value" not in value.attrib:
            return name_of(value) or "false"
        text = self.document.text(value) or self.document.text(guard)
        return text or (name_of(value) or name_of(guard) if xml.tag != "operand" else "")
