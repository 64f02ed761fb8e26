"""Triggers, which transitions, states and accept actions share."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from urllib.parse import unquote

from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.labels import brief, name_of
from sysml2etpn.importers.scope import Scope
from sysml2etpn.model.common import EventKind, Trigger

_KINDS = {
    "CallEvent": EventKind.CALL,
    "ReceiveOperationEvent": EventKind.CALL,
    "Operation": EventKind.CALL,
    "TimeEvent": EventKind.TIME,
    "ChangeEvent": EventKind.CHANGE,
    "AnyReceiveEvent": EventKind.ANY,
}
_UNKNOWN_EVENT = "It is read as a signal; if it is a timeout, its delay is missing from the figures."


def read_triggers(scope: Scope, owners: Iterable[Xml], feature: str) -> dict[Xml, tuple[Trigger, ...]]:
    """The triggers of those owners that have any. The owners are labelled already."""
    uses = []
    for owner in owners:
        for written, trigger in scope.document.links(owner, feature):
            if trigger is None:
                scope.refuse_dead_link(owner, feature, written)
            else:
                uses.append((owner, trigger, scope.follow(trigger, "event", _UNKNOWN_EVENT)))
    wishes = [
        (xml, name_of(xml) or describe_trigger(scope, xml) or f"trigger of {brief(scope.elements[owner].label)}")
        for owner, xml, _ in uses
    ]
    counts = Counter(text for _, text in wishes)
    wishes = [
        (xml, text if counts[text] == 1 else f"{text} on {brief(scope.elements[owner].label)}")
        for (xml, text), (owner, _, _) in zip(wishes, uses, strict=True)
    ]
    triggers = defaultdict(list)
    for (owner, xml, event), element in zip(uses, scope.label_uses(wishes), strict=True):
        kind = _kind(scope, event)
        expression = scope.document.text(event) if kind in (EventKind.TIME, EventKind.CHANGE) else ""
        is_relative = kind is not EventKind.TIME or (event is not None and event.get("isRelative") == "true")
        name = _event_name(scope, xml, event) or element.label
        triggers[owner].append(Trigger(element, kind, name, expression, is_relative))
    return {owner: tuple(found) for owner, found in triggers.items()}


def describe_trigger(scope: Scope, trigger: Xml) -> str:
    event = scope.document.ref(trigger, "event")
    word = {EventKind.TIME: "after", EventKind.CHANGE: "when"}.get(_kind(scope, event))
    if word and (expression := scope.document.text(event)):
        return f"{word} {brief(expression)}"
    return _event_name(scope, trigger, event)


def subject_name(document: Document, xml: Xml, feature: str) -> str:
    """The name of the signal or operation in a feature. One in a missing file goes by its link."""
    for written, target in document.links(xml, feature):
        if target is not None:
            return name_of(target)
        # RSA appends the qualified name: `library.emx#id?Package/Name?`.
        fragment = unquote(written.rpartition("#")[2]).rstrip("?")
        return brief(fragment.rpartition("/")[2] if "?" in fragment else fragment)
    return ""


def _kind(scope: Scope, event: Xml | None) -> EventKind:
    return EventKind.SIGNAL if event is None else _KINDS.get(scope.document.metaclass(event), EventKind.SIGNAL)


def _event_name(scope: Scope, trigger: Xml, event: Xml | None) -> str:
    if event is None:
        return name_of(trigger) or subject_name(scope.document, trigger, "event")
    subject = subject_name(scope.document, event, "signal") or subject_name(scope.document, event, "operation")
    return subject or name_of(event) or name_of(trigger)
