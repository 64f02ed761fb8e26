"""What a limit on an element is a limit on: a figure of its behavior, or a latency."""

from __future__ import annotations

import re

from sysml2etpn.importers.costs.standing import Subject
from sysml2etpn.importers.costs.syntax import BadValue
from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Behavior, Element
from sysml2etpn.model.machine import StateMachine, VertexKind
from sysml2etpn.units import Dimension

_FIGURES = {
    (Dimension.TIME, "<="): "wcet",
    (Dimension.TIME, ">="): "bcet",
    (Dimension.ENERGY, "<="): "energy_max",
    (Dimension.ENERGY, ">="): "energy_min",
}
_ENDS = ("ActivityFinalNode", "FlowFinalNode", "FinalState")
_NO_STEPS = ("Lifeline", "Trigger", "InteractionOperand")


def measure(subject: Subject, dimension: Dimension, operator: str) -> str:
    """The left side of a rule. Raises BadValue if there is none."""
    behavior, element = subject
    if stands_for_whole(subject):
        return _FIGURES[dimension, operator]
    if dimension is Dimension.ENERGY or element.metaclass in _NO_STEPS:
        cause = f"is about {element.label} alone, whose {dimension} is no figure"
        raise BadValue("unchecked-requirement", cause, "Put it on the behavior.")
    if isinstance(behavior, Activity) and element.metaclass == "InitialNode" and element in _initials(behavior):
        if len(ends := _ends(behavior, element)) != 1:
            cause = f"is about the flow from {element.label}, which has {len(ends) or 'no'} ends"
            raise BadValue("unchecked-requirement", cause, "Lead the flow to one final node, or state latency(X, Y).")
        return latency(element, ends[0])
    if element.metaclass in _ENDS:
        cause = "stands on a final node, and so does not say from when it counts"
        raise BadValue("unchecked-requirement", cause, "Put it on an initial node, or state latency(X, Y).")
    return latency(element, element)


def stands_for_whole(subject: Subject) -> bool:
    """Whether it is the behavior, or where its one flow starts or ends."""
    behavior, element = subject
    if element.metaclass not in ("InitialNode", "Pseudostate", *_ENDS):
        return subject.is_whole
    if isinstance(behavior, Activity) and len(_initials(behavior)) < 2:
        kinds = (NodeKind.INITIAL, NodeKind.ACTIVITY_FINAL)
        ends = [node.element for node in behavior.nodes if node.kind in kinds and node.parent is None]
    elif isinstance(behavior, StateMachine):
        vertices = (vertex for region in behavior.regions for vertex in region.vertices)
        ends = [vertex.element for vertex in vertices if vertex.kind in (VertexKind.INITIAL, VertexKind.FINAL)]
    else:
        ends = []
    return element in ends


def response(behavior: Behavior) -> str | None:
    """From a release to its end, with any backlog, if the behavior is one flow that is released again and again."""
    if not isinstance(behavior, Activity) or not any(not (a.is_open or a.fault) for a in behavior.arrivals):
        return None
    initials = _initials(behavior)
    ends = _ends(behavior, initials[0]) if len(initials) == 1 else []
    return latency(initials[0], ends[0]) if len(ends) == 1 else None


def _initials(activity: Activity) -> list[Element]:
    return [node.element for node in activity.nodes if node.kind is NodeKind.INITIAL and node.parent is None]


def latency(start: Element, end: Element) -> str:
    return f"latency({_name(start)}, {_name(end)})"


def _name(element: Element) -> str:
    if re.fullmatch(r"\w+(?: \w+)*", element.label):
        return element.label
    return f'"{element.id if chr(34) in element.label else element.label}"'


def _ends(activity: Activity, initial: Element) -> list[Element]:
    """The nodes at which the flow from an initial node ends."""
    following: dict[str, list[str]] = {}
    for flow in activity.flows:
        following.setdefault(flow.source, []).append(flow.target)
    reached, seen = [initial.id], {initial.id}
    for id in reached:  # grows as flows are followed
        reached += [target for target in dict.fromkeys(following.get(id, ())) if target not in seen]
        seen.update(following.get(id, ()))
    return [node.element for node in activity.nodes if node.element.id in seen and node.element.id not in following]
