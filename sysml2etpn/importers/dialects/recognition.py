"""Which tool saved a file, and whether it is a UML 2 model at all."""

from __future__ import annotations

import re

from sysml2etpn.diagnostics import InputError, Position, error
from sysml2etpn.importers.parsing import Xml, XmlFile
from sysml2etpn.importers.tree import local_name, one_line

_UML2 = re.compile(r"/uml2/[\d.]+/UML$|/UML/2[\d.]*(/uml\.xml|/UML\.xmi)?/?$|/UML/?$", re.I)
# What an exporter's name holds: the tool, and the module that rewrites its files.
_EXPORTERS = {
    "magicdraw": ("MagicDraw", "magicdraw"),
    "cameo": ("MagicDraw", "magicdraw"),
    "enterprise architect": ("Enterprise Architect", "enterprise_architect"),
    "visual paradigm": ("Visual Paradigm", "visual_paradigm"),
    "staruml": ("StarUML", "staruml"),
    "bouml": ("BOUML", "bouml"),
    "rhapsody": ("Rhapsody", "rhapsody"),
    "modelio": ("Modelio", "modelio"),
}
_UML1_TOOLS = {"argouml": "ArgoUML", "umbrello": "Umbrello", "jomt": "astah", "enterprise": "Enterprise Architect"}
_READABLE = (
    "We read UML 2 XMI from Papyrus, MagicDraw/Cameo, Enterprise Architect, Modelio, Rhapsody, RSA, Visual Paradigm, "
    "StarUML and BOUML, and Gaphor's own files."
)


def recognise(file: XmlFile) -> tuple[str, str | None]:
    """The tool's name, and its dialect's module if it has one."""
    root = file.root
    if local_name(root.tag) == "gaphor":
        return "Gaphor", "gaphor"
    _refuse_others(file)
    exporter = _exporter(root)
    known = next((found for mark, found in _EXPORTERS.items() if mark in exporter.lower()), None)
    return known or _by_traces(root) or (exporter or "Eclipse UML2", None)


def _exporter(root: Xml) -> str:
    for header in root.iterchildren("{*}Documentation", "XMI.header"):
        written = [header.get("exporter"), *(xml.text for xml in header.iter("{*}exporter", "XMI.exporter"))]
        return one_line(next(filter(None, written), ""))[:60]
    return ""


def _by_traces(root: Xml) -> tuple[str, str | None] | None:
    """Tools that save through Eclipse UML2 name no exporter."""
    namespaces = " ".join(f"{prefix} {uri}" for prefix, uri in root.nsmap.items()).lower()
    annotations = {xml.get("source") for xml in root.iter("eAnnotations")}
    if "Objing" in annotations:
        return _EXPORTERS["modelio"]
    if "rhapsody" in namespaces or any(xml.get("name", "").startswith("Rhapsody") for xml in root):
        return _EXPORTERS["rhapsody"]
    if "xtools" in namespaces or "uml2.diagrams" in annotations:
        return "RSA", "rsa"
    if "magicdraw" in namespaces:
        return "MagicDraw", None
    return ("Papyrus", None) if "papyrus" in namespaces else None


def _refuse_others(file: XmlFile) -> None:
    root, at = file.root, Position(str(file.path))
    if root.get("xmi.version", "").startswith("1"):
        exporter = _exporter(root).lower()
        tool = next((name for mark, name in _UML1_TOOLS.items() if mark in exporter), "")
        message = f"This is a UML 1.x model (XMI 1.x{tool and f', saved by {tool}'}), which cannot be read. {_READABLE}"
        remedy = "Export it as XMI 2.1 if the tool can, or redraw the behavior in one of those."
        if tool == "Enterprise Architect":
            remedy = "Export the package again, with the XML type `UML 2.1 (XMI 2.1)` or a later one."
        raise InputError(error("uml-1", at, message, remedy))
    used = {tag[1:].partition("}")[0] for tag in {xml.tag for xml in (root, *root)}}
    has_uml = any(map(_UML2.search, used))
    if not has_uml and any(namespace.endswith(("/notation", "/di", "/sashdi")) for namespace in used):
        message = "This file holds only the layout of diagrams."
        raise InputError(error("not-a-model", at, message, f"Name the model, such as {file.path.stem}.uml."))
    if not has_uml and "uml" not in root.nsmap:
        message = f"This XML file (its root is `{local_name(root.tag)[:60]}`) is no UML 2 model. {_READABLE}"
        raise InputError(error("not-a-model", at, message, "Export the model as UML 2 XMI."))
