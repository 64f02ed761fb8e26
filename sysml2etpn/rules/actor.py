"""What the rules ask of a system, while they map a behavior as one of its members."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from sysml2etpn.model.common import Element, Trigger
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.net.fragment import DraftPlace, Fragment

if TYPE_CHECKING:
    from sysml2etpn.rules.context import Context, RuleTransition
    from sysml2etpn.rules.machine.reactions import Reactions
    from sysml2etpn.rules.machine.transition import Transitions


class Actor(Protocol):
    name: str

    def acts(self, ctx: Context, element: Element, text: str) -> bool:
        """Whether an effect or an action, with this text, assigns or sends anything."""

    def act(self, ctx: Context, element: Element, text: str, source: DraftPlace, target: DraftPlace) -> Fragment:
        """Does that, in no time."""

    def knows(self, condition: str) -> bool:
        """Whether the model gives a value to all that stands in it."""

    def permit(self, ctx: Context, first: RuleTransition, guard: str, rivals: Sequence[str]) -> Fragment:
        """The [0,0] transition in the variants in which the guard holds. `else` holds if none of the rivals does."""

    def accept(self, first: RuleTransition, trigger: Trigger) -> None:
        """Lets an accept action's transition take a signal that the model sends."""

    def reactions(self, transitions: Transitions, machine: StateMachine) -> Reactions: ...
