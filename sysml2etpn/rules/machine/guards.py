"""Guards. Only the literals are evaluated; any other is a free choice."""

from __future__ import annotations

from collections.abc import Iterable

from sysml2etpn.model.machine import StateTransition
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.machine.chart import Arrow


def _text(transition: StateTransition) -> str:
    return transition.guard.strip("[] \t\r\n").lower()


def is_never(transition: StateTransition) -> bool:
    return _text(transition) == "false"


def is_free(arrow: Arrow) -> bool:
    return _text(arrow.transition) not in ("", "true")


def one_holds(arrows: Iterable[Arrow]) -> bool:
    """Whether some guard among these holds, whatever the others come to."""
    return any(_text(arrow.transition) in ("", "true", "else") for arrow in arrows)


def assume(arrow: Arrow) -> None:
    if is_free(arrow):
        guard = " ".join(arrow.transition.guard.strip("[] ").split())
        arrow.ctx.assume(assumptions.FREE_GUARDS, f"[{guard}] after {arrow.ctx.label(arrow.source.element)}")
