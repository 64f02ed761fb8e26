"""Sequence diagrams."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

from sysml2etpn.model.common import Behavior, Element


class MessageSort(StrEnum):
    SYNCHRONOUS = "synchCall"
    ASYNCHRONOUS = "asynchCall"
    SIGNAL = "asynchSignal"
    CREATE = "createMessage"
    DELETE = "deleteMessage"
    REPLY = "reply"


@dataclass(frozen=True, slots=True)
class Gate:
    name: str  # the gate's own, else its message's
    use: str | None = None  # the interaction use that it stands on; None for the interaction's own frame


@dataclass(frozen=True, slots=True)
class Message:
    """An end that has neither a lifeline nor a gate is missing: the message is found, or lost."""

    element: Element
    sort: MessageSort
    sender: str | None = None
    receiver: str | None = None
    send_gate: Gate | None = None
    receive_gate: Gate | None = None


@dataclass(frozen=True, slots=True)
class Execution:
    element: Element
    lifeline: str
    calls: str | None = None  # the behavior that it executes, if that is a diagram with something in it


class OccurrenceKind(StrEnum):
    SEND = "send"
    RECEIVE = "receive"
    START = "start"
    FINISH = "finish"
    DESTRUCTION = "destruction"


@dataclass(frozen=True, slots=True)
class Occurrence:
    """One event on a lifeline.

    Every execution has one start and one finish. Where a message's end doubles as one, there are two
    occurrences: a start comes after the receive or before the send, and a finish comes after either.
    """

    kind: OccurrenceKind
    lifeline: str
    subject: str  # the message or execution; for a destruction, the lifeline


@dataclass(frozen=True, slots=True)
class Operand:
    element: Element
    fragments: tuple[InteractionFragment, ...] = ()
    guard: str = ""
    # A loop's bounds as written. Their values are the `repeat` of the combined fragment's cost.
    minint: str = ""
    maxint: str = ""


@dataclass(frozen=True, slots=True)
class CombinedFragment:
    element: Element
    operator: str  # as UML spells it: `alt`, `par`, `loop` and so on
    operands: tuple[Operand, ...] = ()
    covered: tuple[str, ...] = ()  # as drawn; its occurrences may lie on others too


@dataclass(frozen=True, slots=True)
class InteractionUse:
    element: Element
    refers_to: str | None = None
    covered: tuple[str, ...] = ()


InteractionFragment = Occurrence | CombinedFragment | InteractionUse


@dataclass(frozen=True, slots=True)
class Lifeline:
    element: Element
    represents: str = ""  # the id of the part that it stands for


@dataclass(frozen=True, slots=True, kw_only=True)
class Interaction(Behavior):
    kind: ClassVar[str] = "interaction"

    lifelines: tuple[Lifeline, ...] = ()
    messages: tuple[Message, ...] = ()
    executions: tuple[Execution, ...] = ()
    fragments: tuple[InteractionFragment, ...] = ()  # top to bottom; only the order on each lifeline counts

    def frames(self) -> Iterator[CombinedFragment | InteractionUse]:
        """Every combined fragment and interaction use at any depth, each before those inside it."""
        pending = list(reversed(self.fragments))
        while pending:
            fragment = pending.pop()
            if not isinstance(fragment, Occurrence):
                yield fragment
            if isinstance(fragment, CombinedFragment):
                pending += [inner for operand in fragment.operands for inner in operand.fragments][::-1]

    def steps(self) -> Iterator[Element]:
        yield from (message.element for message in self.messages)
        yield from (execution.element for execution in self.executions)

    def elements(self) -> Iterator[Element]:
        yield from self.steps()
        for frame in self.frames():
            yield frame.element
            if isinstance(frame, CombinedFragment):
                yield from (operand.element for operand in frame.operands)

    def callees(self) -> Iterator[str]:
        yield from (execution.calls for execution in self.executions if execution.calls)
        yield from (f.refers_to for f in self.frames() if isinstance(f, InteractionUse) and f.refers_to)

    def size(self) -> tuple[int, int]:
        return len(self.lifelines), len(self.messages) + self.loose_edges
