"""Modelio."""

from __future__ import annotations

from sysml2etpn.importers.dialects.rewriting import Tree


def rewrite(tree: Tree) -> None:
    # Every edge is named after its kind; its ends describe it better.
    for edge in tree.root.iter("edge", "transition"):
        if edge.get("name") in ("ControlFlow", "ObjectFlow", "Transition"):
            del edge.attrib["name"]
