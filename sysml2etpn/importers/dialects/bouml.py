"""BOUML."""

from __future__ import annotations

from sysml2etpn.importers.dialects.rewriting import Tree
from sysml2etpn.importers.tree import remove


def rewrite(tree: Tree) -> None:
    # Simple states are given a region too.
    for region in tree.of_type("Region"):
        if region.get("name") == "Bouml_Implicit_Region":
            del region.attrib["name"]
            if region.find("subvertex") is None and region.find("transition") is None:
                remove(region)
