"""Each tool's oddities, rewritten into the shape that Eclipse UML2 saves."""

from __future__ import annotations

from lxml import etree

from sysml2etpn.importers.parsing import XmlFile
from sysml2etpn.importers.tree import XmiKeys


def normalise(file: XmlFile) -> str:
    """Rewrite a file's tree in place, and return the name of the tool that saved it."""
    etree.strip_elements(file.root, XmiKeys.of(file.root).extension, "eAnnotations")
    return "Eclipse UML2"
