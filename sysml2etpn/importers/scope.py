"""What reading any one behavior needs: its elements' labels, its links, and a place for its diagnostics."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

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


class Scope:
    """One behavior while it is read."""

    def __init__(self, document: Document, xml: Xml, element: Element, clashes: Mapping[Xml, Diagnostic]) -> None:
        self.document = document
        self.xml = xml
        self.element = element
        self.elements: dict[Xml, Element] = {}
        self.diagnostics: list[Diagnostic] = []
        self._clashes = clashes  # the elements whose id another one has too
        self._labels = Labels()
        self._back_links: dict[tuple[str, Xml], Xml] | None = None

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
        source, target = self._end(edge, "source", is_end), self._end(edge, "target", is_end)
        return None if source is None or target is None else (source, target)

    def _end(self, edge: Xml, feature: str, is_end: Callable[[Xml], bool]) -> Xml | None:
        links = self.document.links(edge, feature)
        written, end = links[0] if links else ("", self._back_link(edge, feature))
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

    def _back_link(self, edge: Xml, feature: str) -> Xml | None:
        """The node that lists an edge as `outgoing` or `incoming`, for an edge that does not name it."""
        if self._back_links is None:
            self._back_links = {
                (end, listed): node
                for node in self.xml.iter()
                for end, back in _BACK_LINKS.items()
                for listed in self.document.refs(node, back)
            }
        return self._back_links.get((feature, edge))

    def guard(self, xml: Xml) -> str:
        """The text of an element's guard; empty if it always holds."""
        guard = self.follow(xml, "guard", "It is read as having none.")
        if guard is None:
            return ""
        # A constraint's name stands for its text only where nothing but the name was filled in.
        text = self.document.text(guard) or (name_of(guard) if xml.tag != "operand" else "")
        return "" if text.lower() == "true" else text
