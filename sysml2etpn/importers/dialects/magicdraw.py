"""MagicDraw and Cameo."""

from __future__ import annotations

from sysml2etpn.importers.dialects.rewriting import Tree


def rewrite(tree: Tree) -> None:
    # Values that equal UML's default, such as a multiplicity of 1, are kept in an extension.
    for extension in list(tree.root.iter("modelExtension")):
        wrapper = extension.getparent()
        owner = None if wrapper is None else wrapper.getparent()
        for value in list(extension):
            is_value = tree.id(value) and value.tag != "ownedDiagram"
            if is_value and owner is not None and owner.find(value.tag) is None:
                owner.append(value)
    # A used project, such as the standard profile, is mounted like a package, but is no part of the model.
    for package in tree.root.iter("packagedElement"):
        if "href" in package.attrib:
            package.tag = "usedProject"
