"""Gives each diagram of actions or states one behavior, where a tool scatters its parts over packages.

Enterprise Architect, Visual Paradigm and Gaphor let users draw with no behavior around the drawing. They then
export nodes and edges on their own, or all of a package's diagrams as one behavior, and they use a whole
behavior as a node.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sysml2etpn.importers.dialects.rewriting import Tree, move
from sysml2etpn.importers.parsing import Xml


@dataclass(frozen=True, slots=True, eq=False)
class Diagram:
    name: str
    xml: Xml


@dataclass(frozen=True, slots=True)
class _Notation:
    behavior: str
    edges: tuple[str, ...]
    edge_feature: str
    node_feature: str
    call: tuple[str, str]  # the node that stands for a whole behavior, and its link to it
    is_node: Callable[[str], bool]


_CONTROL_NODES = ("Initial", "ActivityFinal", "FlowFinal", "Decision", "Merge", "Fork", "Join")
_OTHER_NODES = (
    "CentralBuffer",
    "DataStore",
    "Object",
    "ActivityParameter",
    "StructuredActivity",
    "Loop",
    "Conditional",
)
_NODES = {"ExpansionRegion", *(f"{name}Node" for name in (*_CONTROL_NODES, *_OTHER_NODES))}
_NOTATIONS = (
    _Notation(
        "Activity",
        ("ControlFlow", "ObjectFlow"),
        "edge",
        "node",
        ("CallBehaviorAction", "behavior"),
        lambda metaclass: metaclass in _NODES or metaclass.endswith("Action"),
    ),
    _Notation(
        "StateMachine",
        ("Transition",),
        "transition",
        "subvertex",
        ("State", "submachine"),
        lambda metaclass: metaclass in ("State", "FinalState", "Pseudostate"),
    ),
)


def gather(tree: Tree, shown_in: Mapping[Xml, Diagram], is_catch_all: Callable[[Xml], bool]) -> None:
    """`is_catch_all` tells the behaviors that the exporter made up from those that the user did."""
    for notation in _NOTATIONS:
        _Gathering(tree, notation, shown_in, is_catch_all).run()


class _Gathering:
    def __init__(
        self, tree: Tree, notation: _Notation, shown_in: Mapping[Xml, Diagram], is_catch_all: Callable[[Xml], bool]
    ) -> None:
        self.tree, self.notation, self.shown_in, self.is_catch_all = tree, notation, shown_in, is_catch_all
        self.homes: dict[Diagram | Xml | None, Xml] = {}
        self.claimed: set[Xml] = set()
        self.stand_ins: dict[tuple[Xml, Xml], Xml] = {}

    def run(self) -> None:
        tree = self.tree
        neighbours: dict[Xml, list[Xml]] = defaultdict(list)
        edges = tree.of_type(*self.notation.edges)
        for edge in edges:
            for node in map(self._outermost, self._ends(edge).values()):
                neighbours[edge].append(node)
                neighbours[node].append(edge)
        nodes = [xml for xml in tree.walk() if self._is_node(xml) and xml.tag != "signature"]
        groups = _components([*edges, *map(self._outermost, nodes)], neighbours)
        # The largest drawing keeps the behavior that the exporter made. All are placed before any is moved.
        groups.sort(key=len, reverse=True)
        for group, home in [(group, self._home(group)) for group in groups]:
            if home is not None:
                members = set(group)
                for xml in group:
                    self._settle(xml, home, members)

    def _is_node(self, xml: Xml) -> bool:
        return bool(self.tree.id(xml)) and self.notation.is_node(self.tree.type(xml))

    def _is_edge(self, xml: Xml) -> bool:
        return self.tree.type(xml) in self.notation.edges

    def _ends(self, edge: Xml) -> dict[str, Xml]:
        return {name: end for name in ("source", "target") if (end := self.tree.target(edge, name)) is not None}

    def _outermost(self, xml: Xml) -> Xml:
        """The node that holds a pin, an inner state or an inner node."""
        for outer in xml.iterancestors():
            if self.tree.type(outer) == self.notation.behavior:
                break
            if self._is_node(outer):
                xml = outer
        return xml

    def _owner(self, xml: Xml) -> Xml | None:
        return next((outer for outer in xml.iterancestors() if self.tree.type(outer) == self.notation.behavior), None)

    def _home(self, group: list[Xml]) -> Xml | None:
        members = set(group)
        parts = [*filter(self._is_node, group), *filter(self._is_edge, group)]
        owners = [owner for owner in map(self._owner, parts) if owner is not None and owner not in members]
        own = next((owner for owner in owners if not self.is_catch_all(owner)), None)
        if own is not None:
            return own
        diagram = next((self.shown_in[xml] for xml in parts if xml in self.shown_in), None)
        if diagram is None and (owners or len(group) == 1):
            return owners[0] if owners else None
        key = diagram or group[0].getparent()
        if key not in self.homes:
            spare = next((owner for owner in owners if owner not in self.claimed), None)
            home = spare if spare is not None else self._new_behavior(parts[0], diagram)
            if diagram and not home.get("name"):
                home.set("name", diagram.name)
            self.homes[key] = home
            self.claimed.add(home)
        return self.homes[key]

    def _new_behavior(self, part: Xml, diagram: Diagram | None) -> Xml:
        packages = (outer for outer in part.iterancestors() if self.tree.type(outer) in ("Package", "Model"))
        like = diagram.xml if diagram else part
        return self.tree.add(next(packages, self.tree.root), "packagedElement", self.notation.behavior, like)

    def _container(self, home: Xml) -> Xml:
        if self.notation.behavior == "Activity":
            return home
        region = home.find("region")
        return self.tree.add(home, "region", "Region", home) if region is None else region

    def _settle(self, xml: Xml, home: Xml, members: set[Xml]) -> None:
        owner = self._owner(xml)
        is_astray = owner is not home and (owner is None or owner in members or self.is_catch_all(owner))
        if self._is_edge(xml):
            if is_astray:
                move(xml, self._container(home), self.notation.edge_feature)
            for name, end in self._ends(xml).items():
                if self._needs_stand_in(end):
                    xml.set(name, self.tree.id(self._stand_in(end, home)))
        elif self._is_node(xml) and (is_astray or xml.tag in ("ownedMember", "packagedElement")):
            move(xml, self._container(home), self.notation.node_feature)

    def _needs_stand_in(self, end: Xml) -> bool:
        metaclass = self.tree.type(end)
        is_object = self.notation.behavior == "Activity" and metaclass in ("InstanceSpecification", "Class", "Artifact")
        return is_object or metaclass == self.notation.behavior

    def _stand_in(self, end: Xml, home: Xml) -> Xml:
        """A node for a behavior or an object that an edge ends on."""
        if (end, home) not in self.stand_ins:
            is_call = self.tree.type(end) == self.notation.behavior
            metaclass, link = self.notation.call if is_call else ("CentralBufferNode", "type")
            attributes = {"name": end.get("name", ""), link: self.tree.id(end)}
            node = self.tree.add(self._container(home), self.notation.node_feature, metaclass, end, **attributes)
            self.stand_ins[end, home] = node
        return self.stand_ins[end, home]


def _components(starts: list[Xml], neighbours: Mapping[Xml, list[Xml]]) -> list[list[Xml]]:
    groups, seen = [], set()
    for start in starts:
        if start not in seen:
            seen.add(start)
            group = [start]
            for xml in group:
                fresh = [other for other in dict.fromkeys(neighbours.get(xml, ())) if other not in seen]
                seen.update(fresh)
                group += fresh
            groups.append(group)
    return groups
