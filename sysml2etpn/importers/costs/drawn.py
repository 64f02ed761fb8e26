"""Costs that a diagram states without annotations: a timer's delay, and a loop's bounds."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sysml2etpn.model.activity import Activity
from sysml2etpn.model.common import Behavior, EventKind, Trigger
from sysml2etpn.model.interaction import CombinedFragment, Interaction
from sysml2etpn.model.machine import StateMachine

_KEYWORD = re.compile(r"\A\s*(?:after|at|tm|every|wait)\b\s*(?=\S)", re.IGNORECASE)
_COUNT = r"[0-9]+|\$\w+"
_BOUNDS = re.compile(rf"(?:loop)?[(\[]?({_COUNT})(?:(?:,|\.\.)(\*|{_COUNT}|[^\W\d]\w*))?[)\]]?", re.IGNORECASE)


def timers(behavior: Behavior) -> Iterator[Trigger]:
    if isinstance(behavior, Activity):
        triggers = [trigger for node in behavior.nodes for trigger in node.triggers]
    elif isinstance(behavior, StateMachine):
        triggers = [trigger for transition in behavior.transitions for trigger in transition.triggers]
    else:
        triggers = []
    return (trigger for trigger in triggers if trigger.kind is EventKind.TIME)


def delay(timer: Trigger) -> str:
    return _KEYWORD.sub("", timer.expression).strip().rstrip(";")


def loops(behavior: Behavior) -> Iterator[CombinedFragment]:
    frames = behavior.frames() if isinstance(behavior, Interaction) else ()
    return (frame for frame in frames if isinstance(frame, CombinedFragment) and frame.operator == "loop")


def loop_bounds(loop: CombinedFragment) -> tuple[str, str]:
    """The least and the most passes, as written; empty where the diagram does not say."""
    for operand in loop.operands[:1]:
        low, high = operand.minint.strip(), operand.maxint.strip()
        if low or high:
            # UML reads `loop(3)` as exactly three passes, and tools store `*` as -1.
            return low, "*" if high == "-1" else high or ("" if low == "0" else low)
        if found := _BOUNDS.fullmatch(re.sub(r"\s*([,(\[\])]|\.\.)\s*", r"\1", " ".join(operand.guard.split()))):
            is_truth_value = found[1] in ("0", "1") and not found[2] and "(" not in found[0]
            return ("", "") if is_truth_value else (found[1], found[2] or found[1])
    return "", ""
