"""Each tool's oddities, rewritten into the shape that Eclipse UML2 saves."""

from __future__ import annotations

from importlib import import_module

from lxml import etree

from sysml2etpn.importers.dialects.recognition import recognise
from sysml2etpn.importers.dialects.rewriting import Tree
from sysml2etpn.importers.dialects.shorthand import expand_timeouts
from sysml2etpn.importers.parsing import XmlFile


def normalise(file: XmlFile) -> str:
    """Rewrite a file's tree in place, and return the name of the tool that saved it."""
    tool, dialect = recognise(file)
    if dialect:
        import_module(f"{__name__}.{dialect}").rewrite(Tree(file))
    tree = Tree(file)
    # What a tool keeps for itself: diagrams, and repeats of the model's ids.
    etree.strip_elements(file.root, tree.keys.extension, "eAnnotations", "{*}Diagram")
    expand_timeouts(tree)
    return tool
