"""A behavior's diagram and those of all that it calls, with one run marked on them."""

from __future__ import annotations

from dataclasses import dataclass

from markupsafe import Markup

from sysml2etpn.api.mapping import Subject
from sysml2etpn.model.activity import Activity
from sysml2etpn.model.common import Behavior, Model
from sysml2etpn.model.interaction import Interaction
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.report.html.diagrams.activity import draw_activity
from sysml2etpn.report.html.diagrams.interaction import draw_interaction
from sysml2etpn.report.html.diagrams.machine import draw_machine
from sysml2etpn.report.html.diagrams.marks import Marks
from sysml2etpn.report.html.diagrams.pen import Pen
from sysml2etpn.report.html.markup import TooLargeError

MOST_ELEMENTS = 8_000  # in all the diagrams of one behavior


@dataclass(frozen=True)
class Sheet:
    behavior: Behavior
    picture: Markup | None = None
    notice: str = ""  # why there is none


def drawn_behaviors(subject: Subject) -> list[Behavior]:
    if subject.model is None:
        return []
    found = [subject.behavior] if subject.behavior else []
    if subject.kind == "system" and subject.translation is not None:
        ids = {transition.origin.id for transition in subject.translation.net.transitions if transition.origin}
        found = [b for b in subject.model.behaviors.values() if any(element.id in ids for element in b.elements())]
    seen = {behavior.element.id for behavior in found}
    for behavior in found:
        for id in behavior.callees():
            if id not in seen and id in subject.model.behaviors:
                seen.add(id)
                found.append(subject.model.behaviors[id])
    return [behavior for behavior in found if isinstance(behavior, Activity | StateMachine | Interaction)]


def sheets(model: Model, behaviors: list[Behavior], marks: Marks, keys: dict[str, int]) -> list[Sheet]:
    """Fills `keys` with a number for each element that is drawn."""
    found, room = [], MOST_ELEMENTS
    for behavior in behaviors:
        size = sum(behavior.size())
        try:
            if size > room:
                raise TooLargeError(f"It has {size:,} elements, and is not drawn: there is room for {room:,}.")
            room -= size
            found.append(
                Sheet(behavior, _draw(Pen(model, behavior, marks, keys)))
                if size
                else Sheet(behavior, None, "It is empty.")
            )
        except TooLargeError as notice:
            found.append(Sheet(behavior, None, str(notice)))
    return found


def _draw(pen: Pen) -> Markup:
    if isinstance(pen.behavior, Activity):
        return draw_activity(pen, pen.behavior)
    if isinstance(pen.behavior, StateMachine):
        return draw_machine(pen, pen.behavior)
    assert isinstance(pen.behavior, Interaction)
    return draw_interaction(pen, pen.behavior)
