"""Which members take a signal, and which of them get one that names no receiver."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sysml2etpn.diagnostics import Diagnostic, warning
from sysml2etpn.model.activity import Activity
from sysml2etpn.model.common import Behavior, EventKind, Model, Trigger
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.model.statements import Send
from sysml2etpn.model.system import Structure
from sysml2etpn.rules.system.instances import Instance, Member
from sysml2etpn.rules.system.population import Population

NAMED = (EventKind.SIGNAL, EventKind.CALL)
_DECORATION = re.compile(r"\s*(?:\(.*\))?\s*\??$")


def triggers_of(behavior: Behavior) -> Iterator[Trigger]:
    if isinstance(behavior, Activity):
        yield from (trigger for node in behavior.nodes for trigger in node.triggers)
    elif isinstance(behavior, StateMachine):
        yield from (trigger for transition in behavior.transitions for trigger in transition.triggers)
        yield from (trigger for vertex in behavior.vertices() for trigger in vertex.deferred)


class Signals:
    def __init__(self, model: Model, structure: Structure, population: Population) -> None:
        self._population = population
        self.remarks: list[Diagnostic] = []
        triggers = (trigger for behavior in model.behaviors.values() for trigger in triggers_of(behavior))
        taken = [_plain(trigger.event) for trigger in triggers if trigger.kind in NAMED]
        self._known = {*taken, *structure.signals}
        self._loosely = {_loose(name): name for name in (*sorted(structure.signals), *taken)}
        for member in population.members:
            own = [trigger for diagram in member.diagrams(model) for trigger in triggers_of(diagram)]
            member.takes = {self.spelled(trigger.event) for trigger in own if trigger.kind in NAMED}
            ports: dict[str, str] = {}
            for trigger in own:
                port = structure.ports.get(trigger.element.id)
                if port and ports.setdefault(trigger.event, port) != port:
                    cause = f"Triggers wait for '{trigger.event}' at different ports. Each takes it, whichever port it comes by."
                    self.remarks.append(warning("trigger-port", trigger.element, cause, "Use a signal for each port."))
            member.takes_any = any(trigger.kind is EventKind.ANY for trigger in own)

    def spelled(self, name: str) -> str:
        """As the model's triggers spell it: `go?` and `Go()` are `go`, unless that is another signal."""
        name = _plain(name)
        return name if name in self._known else self._loosely.get(_loose(name), name)

    def is_known(self, signal: str) -> bool:
        return signal in self._known

    def takers(self, signal: str, instances: list[Instance]) -> list[Member]:
        members = [
            member
            for member in self._population.members
            if member.scope in instances and member.scope is not member.instance
        ]
        members += (member for instance in instances for member in instance.runners())
        return [member for member in dict.fromkeys(members) if signal in member.takes or member.takes_any]

    def likely(self, send: Send, signal: str, sender: Member, hints: list[list[Instance]]) -> list[Member]:
        """Those that a pin hints at; else those that a connector leads to; else all others; else the sender."""
        population = self._population
        everyone = self.takers(signal, population.instances)
        if send.prefers_self and sender in everyone:
            return [sender]
        groups = [] if send.is_broadcast else [*hints, population.neighbours(sender.instance)]
        for found in (*(self.takers(signal, group) for group in groups), everyone):
            if others := [member for member in found if member is not sender]:
                return others
        return everyone


def _plain(name: str) -> str:
    return _DECORATION.sub("", name[:1000]) or name


def _loose(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
