"""Timeouts that are only typed as a name, such as `after(5 s)`, which users of every tool draw."""

from __future__ import annotations

import re

from sysml2etpn.importers.dialects.rewriting import Tree
from sysml2etpn.importers.parsing import Xml

# `tm` is Rhapsody's word. Without brackets a number must follow: `after lunch` is no timeout.
_TIMEOUT = re.compile(r"(?:after|tm)\s*(?:\((.*)\)|\s([\d$.].*))", re.IGNORECASE | re.DOTALL)


def expand_timeouts(tree: Tree) -> None:
    for xml in list(tree.root.iter("trigger", "transition", "node", "packagedElement")):
        match = _TIMEOUT.fullmatch(xml.get("name", "").strip())
        if match is None:
            continue
        delay, metaclass = (match[1] or match[2] or "").strip(), tree.type(xml)
        if xml.tag == "trigger" or metaclass == "Trigger":
            if not _says_more(tree, xml):
                tree.add_timeout(xml, delay)
        elif (xml.tag == "transition" or metaclass == "AcceptEventAction") and not _has(xml, "trigger"):
            tree.add_timeout(tree.add(xml, "trigger", "Trigger", xml), delay)
            message = f"`{match[0][:60]}` has no trigger. Its name is read as a timeout."
            tree.warn("timeout-by-name", xml, message, "Give it a time event.")


def _has(xml: Xml, feature: str) -> bool:
    return feature in xml.attrib or xml.find(feature) is not None


def _says_more(tree: Tree, trigger: Xml) -> bool:
    """Whether a trigger's event holds anything but a name."""
    event = tree.target(trigger, "event") if "event" in trigger.attrib else trigger.find("event")
    features = ("when", "signal", "operation", "changeExpression", "href", tree.keys.idref)
    return event is not None and any(_has(event, feature) for feature in features)
