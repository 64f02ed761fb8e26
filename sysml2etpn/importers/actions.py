"""What UML's own actions do in a system, as the statements that an effect's text would hold."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.labels import name_of
from sysml2etpn.importers.scope import DIAGRAMS
from sysml2etpn.importers.triggers import subject_name
from sysml2etpn.model.activity import Activity, Node, NodeKind
from sysml2etpn.model.common import Model
from sysml2etpn.model.expressions import Name
from sysml2etpn.model.statements import (
    Assign,
    Send,
    Statement,
    expression_or_none,
    name_or_none,
    parse_statements,
)

_WRITES = ("AddStructuralFeatureValueAction", "RemoveStructuralFeatureValueAction", "ClearStructuralFeatureAction")


def read_actions(document: Document, model: Model) -> dict[str, tuple[Statement, ...]]:
    reader, found = _Reader(document), {}
    for behavior in model.behaviors.values():
        for node in behavior.nodes if isinstance(behavior, Activity) else ():
            xml = document.find(node.element.id)
            if xml is not None and (statements := reader.statements(node, xml)) is not None:
                found[node.element.id] = statements
    return found


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._sources: dict[Xml | None, list[Xml]] = defaultdict(list)  # by pin
        for flow in document.of_metaclass("ObjectFlow"):
            self._sources[document.ref(flow, "target")] += document.refs(flow, "source")

    def statements(self, node: Node, xml: Xml) -> tuple[Statement, ...] | None:
        document, metaclass, label = self._document, node.element.metaclass, node.element.label
        if node.kind is NodeKind.SEND and node.signal:
            return (self._send(xml, label, node.signal, is_broadcast=metaclass == "BroadcastSignalAction"),)
        if metaclass == "CallOperationAction" and not node.calls:
            operation = subject_name(document, xml, "operation")
            return (self._send(xml, "", operation, is_call=True),) if operation else None
        if metaclass == "CallBehaviorAction":
            called = document.ref(xml, "behavior")
            if called is not None and document.metaclass(called) not in DIAGRAMS:
                return parse_statements("\n".join(document.values(called, "body")))
        if metaclass in _WRITES and (feature := name_of(document.ref(xml, "structuralFeature"))):
            value = self._value(document.ref(xml, "value")) if metaclass == _WRITES[0] else ""
            owner = name_or_none(self._value(document.ref(xml, "object")))
            return (Assign(label, Name((*(owner.parts if owner else ()), feature)), expression_or_none(value)),)
        return None

    def _send(self, xml: Xml, text: str, signal: str, *, is_broadcast: bool = False, is_call: bool = False) -> Send:
        document = self._document
        pin = document.ref(xml, "target")
        written = name_of(document.ref(xml, "onPort")) or self._value(pin)
        target = (name_or_none(written) or Name((written,))) if written else None
        hints = tuple(Name((hint,)) for hint in self._hints(pin) if hint)
        values = (expression_or_none(self._value(each)) or Name(("",)) for each in document.children(xml, "argument"))
        return Send(text, signal, target, hints, tuple(values), is_broadcast, is_call)

    def _hints(self, pin: Xml | None) -> Iterator[str]:
        for xml in () if pin is None else (pin, *self._sources[pin]):
            yield name_of(xml)
            yield name_of(self._document.ref(xml, "type"))

    def _value(self, pin: Xml | None) -> str:
        """What a pin holds, as far as a value or the action before it tells."""
        document = self._document
        seen = set()
        while pin is not None and pin not in seen:
            seen.add(pin)
            if text := document.text(document.ref(pin, "value")):
                return text
            if document.metaclass(pin) == "ReadSelfAction":
                return "self"
            if document.metaclass(pin) == "ReadStructuralFeatureAction":
                return name_of(document.ref(pin, "structuralFeature"))
            before = pin.getparent() if pin.tag == "result" else None
            pin = next(
                (x for x in (before, document.ref(pin, "fromAction"), *self._sources[pin]) if x is not None), None
            )
        return ""
