"""Activity diagrams."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

from sysml2etpn.model.common import Behavior, Element, Trigger


class NodeKind(StrEnum):
    ACTION = "action"  # any action that is none of the next two; it may call a behavior
    SEND = "send"
    ACCEPT = "accept"
    INITIAL = "initial"
    ACTIVITY_FINAL = "activity-final"
    FLOW_FINAL = "flow-final"
    DECISION = "decision"
    MERGE = "merge"
    FORK = "fork"
    JOIN = "join"
    BUFFER = "buffer"  # a central buffer, an expansion node or a plain object node
    DATA_STORE = "data-store"
    PARAMETER = "parameter"
    STRUCTURED = "structured"
    SEQUENCE = "sequence"
    CONDITIONAL = "conditional"
    LOOP = "loop"
    EXPANSION = "expansion"
    UNKNOWN = "unknown"  # `element.metaclass` says what it is


@dataclass(frozen=True, slots=True)
class Clause:
    """One arm of a conditional node, as the ids of its nodes."""

    test: tuple[str, ...]
    body: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Node:
    element: Element
    kind: NodeKind
    parent: str | None = None  # the structured node around it
    calls: str | None = None  # a behavior of the model: the called one, or the called operation's method
    signal: str = ""  # the name of what a send action sends
    triggers: tuple[Trigger, ...] = ()  # what an accept action waits for
    body: str = ""  # an opaque action's text, or a join's specification
    # Of a loop node: the ids of the nodes in its setup, test and body parts.
    setup: tuple[str, ...] = ()
    test: tuple[str, ...] = ()
    loop_body: tuple[str, ...] = ()
    is_tested_first: bool = False
    clauses: tuple[Clause, ...] = ()
    handlers: tuple[str, ...] = ()  # the nodes that handle its exceptions
    is_asynchronous: bool = False  # of a call: the caller goes on at once


@dataclass(frozen=True, slots=True)
class Flow:
    """A control or object flow. Its ends are nodes; where it ends on a pin, that is the pin's owner."""

    element: Element
    source: str
    target: str
    guard: str = ""  # empty if there is none, or it is the literal `true`
    is_object: bool = False
    source_pin: str | None = None
    target_pin: str | None = None
    interrupts: str | None = None  # the interruptible region that it leaves
    weight: str = ""  # as written; empty if it is 0, 1 or not given


@dataclass(frozen=True, slots=True)
class InterruptibleRegion:
    element: Element
    nodes: tuple[str, ...]


_STEPS = (NodeKind.ACTION, NodeKind.SEND, NodeKind.ACCEPT)
_PASSIVE = (
    *(NodeKind.INITIAL, NodeKind.ACTIVITY_FINAL, NodeKind.FLOW_FINAL, NodeKind.DECISION, NodeKind.MERGE),
    *(NodeKind.FORK, NodeKind.JOIN, NodeKind.BUFFER, NodeKind.DATA_STORE, NodeKind.PARAMETER),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Activity(Behavior):
    kind: ClassVar[str] = "activity"

    nodes: tuple[Node, ...] = ()  # at any depth, without pins
    flows: tuple[Flow, ...] = ()  # at any depth
    regions: tuple[InterruptibleRegion, ...] = ()

    def steps(self) -> Iterator[Element]:
        return (node.element for node in self.nodes if node.kind in _STEPS)

    def elements(self) -> Iterator[Element]:
        for node in self.nodes:
            yield node.element
            yield from (trigger.element for trigger in node.triggers)
        yield from (flow.element for flow in self.flows)

    def triggers(self) -> Iterator[Trigger]:
        return (trigger for node in self.nodes for trigger in node.triggers)

    def callees(self) -> Iterator[str]:
        return (node.calls for node in self.nodes if node.calls)

    def size(self) -> tuple[int, int]:
        return len(self.nodes), len(self.flows) + self.loose_edges

    def is_blank(self) -> bool:
        if not self.nodes or self.flows:
            return self.size() == (0, 0)
        return all(node.kind in _PASSIVE for node in self.nodes) and not any(c.is_given for c in self.costs.values())
