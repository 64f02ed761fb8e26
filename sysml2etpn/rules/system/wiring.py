"""What all members' fragments share: the order of [0,0] work, conditions as arcs, and faults.

A *step* is what one member does at one instant without a break. Its first transition has the priority START and the
others have higher ones, so no other step begins before it is over.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum

from sysml2etpn.diagnostics import InputError, error
from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import Context, RulePlace, RuleTransition
from sysml2etpn.rules.system.cases import MAX_CASES, Box, TooManyCasesError, cases, confine
from sysml2etpn.rules.system.population import MAX_INSTANCES
from sysml2etpn.rules.system.terms import Term, Undefined, Variable, possible, truth


class Priority(IntEnum):
    """The rules make transitions with 0, which ends up as FLOW. A resource is granted below all these."""

    START = 1
    BIRTH = 2  # and up: members start before any other step
    SETTLE = BIRTH + 2 * MAX_INSTANCES  # a step is over
    REGION = SETTLE + 1  # the regions of an orthogonal state take their turns
    FLOW = REGION + 1
    STATEMENT = FLOW + 1
    UNHEARD = STATEMENT + 1
    SELECT = UNHEARD + 1  # every region chooses its transition before any takes it
    SHIFT = SELECT + 1  # and up: a queue moves on


def _memory(name: str, label: str) -> RulePlace:
    return RulePlace(name, Origin(label), PlaceKind.MEMORY)


@dataclass(eq=False, slots=True)
class Wiring:
    stepping: DraftPlace = field(default_factory=lambda: _memory("stepping", "a step under way"))
    starts: dict[str, DraftPlace] = field(default_factory=dict)  # by member: marked until it has started
    stopped: DraftPlace = field(default_factory=lambda: _memory("stopped", "a fault"))
    never: DraftPlace = field(default_factory=lambda: _memory("never", "a guard that never holds"))
    rests: set[DraftPlace] = field(default_factory=set)  # where a machine is between its steps
    decided: set[DraftPlace] = field(default_factory=set)  # exactly one transition is ready to take their token
    timers: dict[DraftPlace, tuple[DraftPlace, ...]] = field(default_factory=dict)  # each with all of its timer
    marks: dict[DraftPlace, str] = field(default_factory=dict)  # of states, with their paths
    tallies: dict[DraftPlace, set[DraftPlace]] = field(default_factory=dict)  # each counts the tokens in others
    _faults: dict[tuple[str, str], DraftPlace] = field(default_factory=dict)
    _marked: dict[DraftPlace, Variable] = field(default_factory=dict)

    def marked(self, place: DraftPlace, group: object = None) -> Variable:
        return self._marked.setdefault(place, Variable(place, group=group))

    def fault(self, like: RuleTransition, box: Box, what: str) -> RuleTransition:
        """A copy of the transition that, within the box, stops the net instead."""
        origin = like.origin or Origin(like.name)
        key = (what, origin.id)
        if key not in self._faults:
            self._faults[key] = RulePlace(
                "fault", replace(origin, label=what, signal="", receivers=()), PlaceKind.FAULT
            )
        failing = within(like, box)
        failing.name, failing.outputs, failing.edge = "t_fault", [self._faults[key], self.stopped], None
        failing.origin = origin if origin.signal else replace(origin, role=Role.HELPER)
        return failing

    def variants(self, ctx: Context, first: RuleTransition, condition: Term, subject: str = "") -> list[RuleTransition]:
        """Copies of the transition, of which one is enabled wherever the condition may hold, and no two at once."""
        origin = first.origin or Origin(first.name)
        found = []
        for box, value in self.cases(ctx, origin, truth(possible(condition))):
            if isinstance(value, Undefined):
                found.append(self.fault(first, box, f"{subject or f'A guard of {origin.label}'} {value.cause}"))
            elif value:
                found.append(within(first, box))
        return found

    def restrict(self, ctx: Context, first: RuleTransition, condition: Term) -> list[RuleTransition]:
        """Makes the transition itself one of its variants, and returns the others."""
        found = self.variants(ctx, first, condition)
        own = next((variant for variant in found if not is_fault(variant)), None)
        first.reads, first.inhibitors = (own.reads, own.inhibitors) if own else ({self.never: 1}, {})
        return [variant for variant in found if variant is not own]

    def cases(self, ctx: Context, at: Origin, term: Term) -> list[tuple[Box, int | Undefined]]:
        try:
            found = cases(term)
        except TooManyCasesError:
            cause = f"A guard or a statement of '{at.label}' has more than {MAX_CASES:,} cases, or takes too long to split into them."
            remedy = "Narrow the ranges of its variables, or work it out in steps with fewer variables each."
            raise InputError(error("too-many-cases", at, cause, remedy)) from None
        ctx.findings.transitions += len(found)
        ctx.check_size(ctx.findings.transitions)
        return found


def within(transition: RuleTransition, box: Box) -> RuleTransition:
    copy = replace(transition, inputs=list(transition.inputs), outputs=list(transition.outputs))
    copy.reads, copy.inhibitors = dict(transition.reads), dict(transition.inhibitors)
    confine(copy, box)
    return copy


def is_fault(transition: RuleTransition) -> bool:
    return any(place.kind is PlaceKind.FAULT for place in transition.outputs)
