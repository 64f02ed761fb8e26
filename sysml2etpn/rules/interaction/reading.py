"""Reads a diagram, with those that it refers to, into items."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.interaction import (
    CombinedFragment,
    Interaction,
    InteractionFragment,
    InteractionUse,
    Lifeline,
    Message,
    Occurrence,
    OccurrenceKind,
)
from sysml2etpn.rules.call import call, entering
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.interaction.breaking import enclosed
from sysml2etpn.rules.interaction.execution import start_and_finish
from sysml2etpn.rules.interaction.gates import Gates
from sysml2etpn.rules.interaction.item import Item, Work
from sysml2etpn.rules.interaction.message import Receive, Send, Transfer
from sysml2etpn.rules.interaction.operators import Drawn, combined, with_cost
from sysml2etpn.rules.interaction.reference import Participants, in_its_place


@dataclass(slots=True)
class Cast:
    """What a diagram shares with those that it refers to."""

    participants: Participants = field(default_factory=Participants)
    gates: Gates = field(default_factory=Gates)
    transfers: list[Transfer] = field(default_factory=list)
    size: int = 0


class Reader:
    """Reads one copy of a diagram. `uses` are the refs that lead to it."""

    def __init__(
        self, ctx: Context, diagram: Interaction, cast: Cast, covered: Sequence[int] = (), uses: tuple[str, ...] = ()
    ) -> None:
        self._cast, self._uses = cast, uses
        cast.size += 1 + len(diagram.messages) + len(diagram.executions)
        ctx.check_size(cast.size)
        # Whatever has a cost needs a lifeline to spend it on.
        lifelines = diagram.lifelines if uses else diagram.lifelines or (Lifeline(diagram.element),)
        self._numbers = cast.participants.numbers(lifelines, covered)
        forbidden = _forbidden(diagram)
        self._transfers = {
            m.element.id: self._transfer(ctx, m) for m in diagram.messages if m.element.id not in forbidden
        }
        self._starts = {
            execution.element.id: start_and_finish(ctx, execution, self._numbers[execution.lifeline])
            for execution in diagram.executions
        }

    def _transfer(self, ctx: Context, message: Message) -> Transfer:
        sender, receiver = (None if end is None else self._numbers[end] for end in (message.sender, message.receiver))
        transfer = Transfer(ctx, message.element, message.sort, sender, receiver, stem(message.element.label))
        transfer.is_from_gate = message.send_gate is not None
        self._cast.transfers.append(transfer)
        for gate, is_send in ((message.send_gate, True), (message.receive_gate, False)):
            if gate is not None:
                self._cast.gates.add(transfer, gate, self._uses, is_send=is_send)
        return transfer

    def items(self, ctx: Context, fragments: Sequence[InteractionFragment], around: tuple[str, ...] = ()) -> list[Item]:
        """`around` has the operators of the fragments that these stand in, outermost first."""
        items: list[Item] = []
        for fragment in fragments:
            if isinstance(fragment, CombinedFragment):
                items += self._combined(ctx.nested(fragment.element), fragment, around)
            elif isinstance(fragment, InteractionUse):
                items += self._use(ctx, fragment, around)
            elif (item := self._occurrence(fragment)) is not None:
                items.append(item)
        return items

    def _occurrence(self, occurrence: Occurrence) -> Item | None:
        kind, subject = occurrence.kind, occurrence.subject
        if (message := self._transfers.get(subject)) is not None:
            end = Send if kind is OccurrenceKind.SEND else Receive
            return end(message.ctx, message.element, (self._numbers[occurrence.lifeline],), message)
        if (start := self._starts.get(subject)) is not None:
            return start if kind is OccurrenceKind.START else start.finish
        return None  # a destruction, or one end of a forbidden message

    def _combined(self, ctx: Context, frame: CombinedFragment, around: tuple[str, ...]) -> list[Item]:
        element, operator = frame.element, frame.operator
        if operator == "neg":
            cause = f"'{element.label}' shows what must not happen, so no figure includes it. That it cannot happen is not checked."
            ctx.report(warning("negative-fragment", element, cause))
            return []
        if operator == "break" and "loop" in around and around[-1] not in ("loop", "ref"):
            cause = f"'{element.label}' is not directly inside the loop, so as UML has it, it ends only its own part of the '{around[-1]}'. The loop goes on."
            ctx.report(warning("nested-break", element, cause, "To leave the loop, put the break directly inside it."))
        contents = [self.items(ctx, operand.fragments, (*around, operator)) for operand in frame.operands]
        if operator != "loop":
            contents = list(map(enclosed, contents))
        if operator != "break":  # an empty one just leaves
            _report_empty(ctx, frame)
        return combined(Drawn(ctx, frame, contents, self._covered(frame), is_in_loop="loop" in around))

    def _use(self, ctx: Context, use: InteractionUse, around: tuple[str, ...]) -> list[Item]:
        element, covered = use.element, self._covered(use) or tuple(self._numbers.values()) or (0,)
        callee_id = use.refers_to
        if callee_id is None:
            if element.id not in ctx.behavior.costs:
                cause = f"'{element.label}' refers to no diagram that has anything in it, and is read as doing nothing."
                ctx.report(warning("empty-ref", element, cause, "Set what it refers to, or give it a cost."))
            return with_cost(ctx, element, [], covered)
        callee = ctx.model.behaviors[callee_id]
        if not isinstance(callee, Interaction):
            return [Work(ctx, element, covered, lambda c, source, target: call(c, element, callee_id, source, target))]
        inside = entering(ctx, element, callee_id)
        if inside is None:
            return []
        reader = Reader(inside, callee, self._cast, covered, (*self._uses, element.id))
        items = enclosed(reader.items(inside, callee.fragments, (*around, "ref")))
        own = set(self._numbers.values())
        strangers = {
            number: lifeline.element.label
            for lifeline in callee.lifelines
            if (number := reader._numbers[lifeline.element.id]) not in own
        }
        items = in_its_place(ctx, element, items, covered, strangers)
        return with_cost(ctx, element, with_cost(inside, callee.element, items, covered), covered)

    def _covered(self, frame: CombinedFragment | InteractionUse) -> tuple[int, ...]:
        return tuple(self._numbers[lifeline] for lifeline in frame.covered if lifeline in self._numbers)


def _report_empty(ctx: Context, frame: CombinedFragment) -> None:
    empty = [operand.element for operand in frame.operands if not operand.fragments]
    remedy = "If it is drawn around messages, drag them into it."
    if len(empty) == len(frame.operands):
        cause = f"'{frame.element.label}' is empty in the file. Any messages that the tool saved outside it count as happening once each."
        ctx.report(warning("empty-fragment", frame.element, cause, remedy))
        return
    for element in empty:
        cause = f"'{element.label}' is empty in the file, and is read as doing nothing."
        ctx.report(warning("empty-operand", element, cause, remedy))


def _forbidden(diagram: Interaction) -> set[str]:
    """The messages and executions that have an end inside a `neg`."""
    negatives = (frame for frame in diagram.frames() if isinstance(frame, CombinedFragment) and frame.operator == "neg")
    inside = [frame for negative in negatives for frame in replace(diagram, fragments=(negative,)).frames()]
    operands = (operand for frame in inside if isinstance(frame, CombinedFragment) for operand in frame.operands)
    return {part.subject for operand in operands for part in operand.fragments if isinstance(part, Occurrence)}
