"""What a limit on an element is a limit on: a figure of its behavior, or a latency."""

from __future__ import annotations

import re

from sysml2etpn.importers.costs.standing import Subject
from sysml2etpn.importers.costs.syntax import BadValue
from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Element
from sysml2etpn.model.machine import StateMachine, VertexKind
from sysml2etpn.units import Dimension

_FIGURES = {
    (Dimension.TIME, "<="): "wcet",
    (Dimension.TIME, ">="): "bcet",
    (Dimension.ENERGY, "<="): "energy_max",
    (Dimension.ENERGY, ">="): "energy_min",
}
_NO_STEPS = ("Lifeline", "Trigger", "InteractionOperand")


def measure(subject: Subject, dimension: Dimension, operator: str) -> str:
    """The left side of a rule. Raises BadValue if there is none."""
    behavior, element = subject
    nodes = behavior.nodes if isinstance(behavior, Activity) else ()
    initials = [node.element for node in nodes if node.kind is NodeKind.INITIAL and node.parent is None]
    if subject.is_whole or initials == [element] or _starts_machine(subject):
        return _FIGURES[dimension, operator]
    if dimension is Dimension.ENERGY or element.metaclass in _NO_STEPS:
        cause = f"is about {element.label} alone, whose {dimension} is no figure"
        raise BadValue("unchecked-requirement", cause, "Put it on the behavior.")
    if isinstance(behavior, Activity) and element in initials:
        return latency(element, _end(behavior, element))
    if element.metaclass in ("ActivityFinalNode", "FinalState") and len(initials) < 2:
        return _FIGURES[dimension, operator]
    return latency(element, element)


def _starts_machine(subject: Subject) -> bool:
    return isinstance(subject.behavior, StateMachine) and any(
        vertex.element is subject.element and vertex.kind is VertexKind.INITIAL
        for region in subject.behavior.regions
        for vertex in region.vertices
    )


def latency(start: Element, end: Element) -> str:
    return f"latency({_name(start)}, {_name(end)})"


def _name(element: Element) -> str:
    if re.fullmatch(r"\w+(?: \w+)*", element.label):
        return element.label
    return f'"{element.id if chr(34) in element.label else element.label}"'


def _end(activity: Activity, initial: Element) -> Element:
    """The one node at which the flow from one of several initial nodes ends."""
    following: dict[str, list[str]] = {}
    for flow in activity.flows:
        following.setdefault(flow.source, []).append(flow.target)
    reached, seen = [initial.id], {initial.id}
    for id in reached:  # grows as flows are followed
        reached += [target for target in dict.fromkeys(following.get(id, ())) if target not in seen]
        seen.update(following.get(id, ()))
    ends = [node.element for node in activity.nodes if node.element.id in seen and node.element.id not in following]
    if len(ends) != 1:
        cause = f"is about the flow from {initial.label}, which has {len(ends) or 'no'} ends"
        raise BadValue("unchecked-requirement", cause, "Lead the flow to one final node, or state latency(X, Y).")
    return ends[0]
