"""Which of a model's behaviors a command works on."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from sysml2etpn.diagnostics import Diagnostic, InputError, Located, Position, error, errors, listing, note
from sysml2etpn.importers.costs.findings import nearest
from sysml2etpn.model.activity import Activity
from sysml2etpn.model.common import Behavior, Element, EventKind, Model
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.rules.graphs import reachable


def select(model: Model, names: str | Sequence[str]) -> tuple[list[Behavior], tuple[Diagnostic, ...]]:
    """The named behaviors; with no name, all that have something in them and that no other calls."""
    if names:
        elements = [behavior.element for behavior in model.behaviors.values()]
        wanted = [names] if isinstance(names, str) else names
        ids = dict.fromkeys(find(name, elements, "behavior", Position(model.file)).id for name in wanted)
        chosen = [model.behaviors[id_] for id_ in ids]
    else:
        chosen = _uncalled(model)
    empty = [behavior for behavior in chosen if is_empty(behavior)]
    if not empty:
        return chosen, ()
    cause = f"Nothing is drawn in {listing(repr(behavior.name) for behavior in empty)}."
    if names or len(empty) == len(chosen):
        remedy = "Draw the diagram, or check that the export holds the diagrams' elements."
        raise InputError(*model.diagnostics, error("empty-behavior", empty[0].element, cause, remedy))
    return [b for b in chosen if not is_empty(b)], (
        note("empty-behavior", empty[0].element, f"{cause} It is left out."),
    )


def is_empty(behavior: Behavior) -> bool:
    return behavior.is_blank() and not errors(behavior.diagnostics)


def system_hint(model: Model, chosen: list[Behavior]) -> tuple[Diagnostic, ...]:
    """A note if one of the behaviors seems to send what another waits for."""
    if len(chosen) < 2:
        return ()
    senders: dict[str, list[str]] = {}
    for behavior in chosen:
        for word in _mentions(model, behavior):
            senders.setdefault(word, []).append(behavior.name)
    for behavior in chosen:
        for trigger in behavior.triggers():
            sender = next((name for name in senders.get(trigger.event, ()) if name != behavior.name), None)
            if sender is not None and trigger.kind is EventKind.SIGNAL:
                cause = f"'{behavior.name}' waits for '{trigger.event}', which '{sender}' seems to send. Each is analysed alone here, with such events coming from the environment."
                return (note("analysed-alone", trigger.element, cause, "Pass --system to run them together."),)
    return ()


def _mentions(model: Model, behavior: Behavior) -> set[str]:
    """The signals of its send actions and the words of its effects, those of its callees included."""
    words: set[str] = set()
    for id_ in reachable([behavior.element.id], lambda id_: model.behaviors[id_].callees()):
        part = model.behaviors[id_]
        if isinstance(part, Activity):
            words.update(node.signal for node in part.nodes if node.signal)
        elif isinstance(part, StateMachine):
            words.update(word for effect in part.effects() for word in re.findall(r"\w+", effect.body))
    return words


def _uncalled(model: Model) -> list[Behavior]:
    own = [id_ for id_ in model.behaviors if id_ not in model.foreign]
    called = {callee for id_ in own for callee in model.behaviors[id_].callees()}
    chosen = {id_ for id_ in own if id_ not in called}
    covered = set(reachable(chosen, lambda id_: model.behaviors[id_].callees()))
    for id_ in own:  # behaviors that only call each other
        if id_ not in covered:
            chosen.add(id_)
            covered.update(reachable([id_], lambda id_: model.behaviors[id_].callees()))
    return [model.behaviors[id_] for id_ in own if id_ in chosen]


def find(name: str, elements: Iterable[Element], what: str, at: Located) -> Element:
    """The element with this id, label, name or qualified name, or the end of one."""
    elements = list(elements)
    name = name.strip()
    for matches in (
        [e for e in elements if name == e.id],
        [e for e in elements if name == e.name],
        [e for e in elements if name == e.label or f"::{e.qualified_name}".endswith(f"::{name}")],
        [e for e in elements if name.casefold() in (e.label.casefold(), e.name.casefold())],
    ):
        exact = [e for e in matches if e.label == name]
        if len(matches) == 1 or len(exact) == 1:
            return (exact or matches)[0]
        if matches:
            candidates = listing((f"'{e.label}' (id {e.id}, line {e.line})" for e in matches), 10)
            raise InputError(error("ambiguous-name", at, f"'{name}' can be {candidates}.", "Give one of those."))
    labels = [element.label for element in elements]
    remedy = f"There are {listing(map(repr, labels), 12)}." if len(labels) <= 12 else nearest(name, labels)
    raise InputError(error("unknown-name", at, f"There is no {what} '{name}'.", remedy))
