"""Where a called behavior runs. Only there does it meet the steps that compete with its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from sysml2etpn.importers.costs.placement import inlined
from sysml2etpn.importers.costs.standing import Subject
from sysml2etpn.importers.costs.syntax import BadValue
from sysml2etpn.model.common import Behavior, Element
from sysml2etpn.model.interaction import Interaction, InteractionUse
from sysml2etpn.model.machine import StateMachine

_MOST_CALLS = 200


class Callers:
    def __init__(self, behaviors: Mapping[str, Behavior]) -> None:
        self._calls: dict[str, list[Subject]] = defaultdict(list)
        costs = (cost for behavior in behaviors.values() for cost in behavior.costs.values())
        if any(cost.resources or cost.hosts for cost in costs) or any(b.arrivals for b in behaviors.values()):
            for behavior in behaviors.values():
                for element, callee in _calls(behavior):
                    self._calls[callee].append(Subject(behavior, element))

    def copies(self, subject: Subject) -> list[Subject]:
        """The element under each call that leads to it, from a behavior that nothing calls. Raises BadValue."""
        found: list[Subject] = []
        pending = [subject]
        for inner in pending:  # grows as calls are followed outwards
            if len(pending) > _MOST_CALLS:
                cause = f"is reached through more than {_MOST_CALLS} calls, or by recursion"
                raise BadValue("unchecked-requirement", cause, "State it as latency(X, Y) for the calls that matter.")
            calls = self._calls.get(inner.behavior.element.id, [])
            if not calls and inner is not subject:
                found.append(inner)
            for caller, call in calls:
                label = f"{call.label}/{inner.element.label}"
                pending.append(Subject(caller, call if inner.is_whole else replace(inner.element, label=label)))
        return found


def _calls(behavior: Behavior) -> Iterator[tuple[Element, str]]:
    callees = inlined(behavior)
    if isinstance(behavior, StateMachine):
        callees |= {vertex.element.id: vertex.submachine for vertex in behavior.vertices()}
    elif isinstance(behavior, Interaction):
        callees |= {use.element.id: use.refers_to for use in behavior.frames() if isinstance(use, InteractionUse)}
    return ((element, callee) for element in behavior.elements() if (callee := callees.get(element.id)))
