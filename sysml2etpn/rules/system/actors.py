"""One member, as the rules see it while they map its behavior."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from sysml2etpn.diagnostics import Assumption, listing, warning
from sysml2etpn.model.common import Element, Trigger
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.model.statements import expression_or_none
from sysml2etpn.net.etpn import Origin
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import Context, RuleTransition
from sysml2etpn.rules.machine.reactions import Reactions
from sysml2etpn.rules.machine.transition import Transitions
from sysml2etpn.rules.system.completion import RunToCompletion
from sysml2etpn.rules.system.instances import Member
from sysml2etpn.rules.system.names import View
from sysml2etpn.rules.system.programs import Program, Programs
from sysml2etpn.rules.system.queues import Queue
from sysml2etpn.rules.system.scripts import Script
from sysml2etpn.rules.system.signals import NAMED, triggers_of
from sysml2etpn.rules.system.terms import Free, Term, Variable, any_of, is_free, none_of, possible, truth
from sysml2etpn.rules.system.wiring import Priority, Wiring

UNREAD = Assumption("unread-effects", "Statements that are not understood do nothing, or assign any value: {}.")
FREE_VALUES = Assumption("free-values", "The model does not give the value, so it may be any: {}.")
_REMEDIES = {
    "unread-effect": "Declare its variables as attributes, and write assignments such as `n = n + 1` or sends such as `send go to b`.",
    "unknown-receiver": "Name a part, a port or a reference as its target, or broadcast it.",
    "unheard-signal": "Check the names of the signal and of the target.",
    "unread-arguments": "Pass the values in shared attributes.",
    "read-only": "Clear isReadOnly on the attribute.",
}


def guard_text(written: str) -> str:
    text = " ".join(written.split()).rstrip(";")
    return text[1:-1].strip() if text[:1] + text[-1:] == "[]" else text


@dataclass(eq=False)
class MemberActor:
    member: Member
    programs: Programs
    wiring: Wiring
    everyone: dict[Member, MemberActor]
    queue: Queue | None = None  # of its state machine
    pools: dict[str, Queue] = field(default_factory=dict)  # for accept actions and called machines, by signal
    turns: set[DraftPlace] = field(default_factory=set)  # where the regions of orthogonal states start
    name: str = field(init=False)
    _programs: dict[str, Program] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.name = self.member.name

    def add_queues(self, ctx: Context, signals: list[str], size: int) -> None:
        """`signals` are those that are sent to it."""
        owner, main = ctx.origin(ctx.behavior.element), _machines(ctx, self.member)
        others = [diagram for diagram in self.member.diagrams(ctx.model) if diagram not in main]
        named = [
            {self.spelled(t.event) if t.kind in NAMED else t.kind.value for d in group for t in triggers_of(d)}
            for group in (main, others)
        ]
        pooled = [signal for signal in signals if signal in named[1] or not main]
        self.pools = {signal: Queue(owner, [signal], size, "pool") for signal in pooled}
        if own := [signal for signal in signals if signal in named[0] or signal not in pooled]:
            self.queue = Queue(owner, own, size)

    def queues(self, signal: str) -> list[Queue]:
        own = [self.queue] if self.queue and signal in self.queue.signals else []
        return own + ([self.pools[signal]] if signal in self.pools else [])

    def spelled(self, signal: str) -> str:
        return self.programs.signals.spelled(signal)

    def state(self, label: str) -> Variable:
        return self.programs.names.state(label)

    def condition(self, text: str) -> Term:
        node = expression_or_none(guard_text(text))
        return Free(text) if node is None else truth(self.programs.names.term(node, View(self.member.scope)))

    def knows(self, condition: str) -> bool:
        return not is_free(self.condition(condition))

    def guard(self, ctx: Context, written: str, at: Element | Origin) -> Term | None:
        """None for `else`."""
        text = guard_text(written)
        if text.lower() in ("", "else"):
            return None if text else 1
        term = self.condition(text)
        if is_free(term):
            ctx.assume(assumptions.FREE_GUARDS, f"[{text[:60]}] on line {at.line}" if at.line else f"[{text[:60]}]")
        return term

    def always_holds(self, ctx: Context, term: Term) -> bool:
        return all(value != 0 for _, value in self.wiring.cases(ctx, ctx.origin(ctx.behavior.element), term))

    def permit(self, ctx: Context, first: RuleTransition, guard: str, rivals: Sequence[str]) -> Fragment:
        assert first.origin is not None
        terms = [self.guard(ctx, text, first.origin) for text in (guard, *rivals)]
        known = [term for term in terms if term is not None]
        if len(known) == len(terms) and not self.always_holds(ctx, possible(any_of(*known))):
            first.priority = Priority.START  # the token waits here until a guard holds
        return Fragment(first, *self.wiring.restrict(ctx, first, none_of(*known) if terms[0] is None else terms[0]))

    def accept(self, first: RuleTransition, trigger: Trigger) -> None:
        first.priority, signal = Priority.START, self.spelled(trigger.event)
        self.pools[signal].take(first, signal)

    def acts(self, ctx: Context, element: Element, text: str) -> bool:
        return bool(self._program(ctx, element, text).steps)

    def act(self, ctx: Context, element: Element, text: str, source: DraftPlace, target: DraftPlace) -> Fragment:
        script = Script(ctx, element, self.wiring, lambda to, signal: self.everyone[to].queues(signal), Fragment())
        script.build(self._program(ctx, element, text).steps, source, target)
        return script.fragment

    def _program(self, ctx: Context, element: Element, text: str) -> Program:
        if element.id not in self._programs:
            self._programs[element.id] = self.programs.of(self.member, element, text)
        return self._programs[element.id]

    def report(self, ctx: Context, element: Element, program: Program) -> None:
        grouped: dict[tuple[str, str], list[str]] = {}
        for code, statement, why in program.remarks:
            quoted = f"`{statement[:80] or element.label}`"
            if code in ("free-value", "free-test"):
                ctx.assume(FREE_VALUES, quoted)
                continue
            grouped.setdefault((code, why), []).append(quoted)
            if code == "unread-effect":
                ctx.assume(UNREAD, quoted)
        for (code, why), statements in grouped.items():
            verb = " cannot be understood" if code == "unread-effect" else ""
            cause = f"In '{element.label}', {listing(statements, 3)}{verb}: {why}."
            ctx.report(warning(code, element, cause, _REMEDIES[code]))

    def reactions(self, transitions: Transitions, machine: StateMachine) -> Reactions:
        if machine is self.member.behavior:
            queues = dict.fromkeys(self.queue.signals, self.queue) if self.queue else {}
        else:
            named = {self.spelled(trigger.event) for trigger in triggers_of(machine)}
            queues = {signal: pool for signal, pool in self.pools.items() if signal in named}
        return RunToCompletion(transitions, self, queues)


def _machines(ctx: Context, member: Member) -> list[StateMachine]:
    """Its state machine, and the submachines in that."""
    found = [member.behavior] if isinstance(member.behavior, StateMachine) else []
    for machine in found:
        inner = (ctx.model.behaviors[vertex.submachine] for vertex in machine.vertices() if vertex.submachine)
        found += [each for each in inner if isinstance(each, StateMachine) and not any(each is k for k in found)]
    return found
