"""What all three kinds of diagram share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import ClassVar

from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.units import Distribution, Range


@dataclass(frozen=True, slots=True)
class Element:
    """An element as its author knows it."""

    id: str  # unique in the model, across its files
    name: str  # as written; may be empty
    label: str  # what results call it: never empty, and unique in its behavior
    metaclass: str = ""  # such as `OpaqueAction`
    file: str = ""
    line: int | None = None
    owners: tuple[str, ...] = ()  # the names of the named elements around it, outermost first

    @property
    def qualified_name(self) -> str:
        return "::".join((*self.owners, self.name or self.label))


@dataclass(frozen=True, slots=True)
class Resource:
    """Something of which a step holds one unit while it runs."""

    name: str  # unique in the model
    units: int = 1


@dataclass(frozen=True, slots=True)
class Cost:
    """All that annotations and the cost table say of one element. None is "not given", which is not zero."""

    element: Element
    time: Range | None = None  # on a time trigger: its delay
    energy: Range | None = None
    repeat: Range | None = None  # `rep=n` is n to n, and may be a fraction; on a loop fragment: its passes
    probability: Fraction | None = None
    resources: tuple[Resource, ...] = ()
    priority: int | None = None
    is_mean: bool = False  # a mean stands in for both bounds of the time or the energy
    time_distribution: Distribution | None = None
    energy_distribution: Distribution | None = None
    power: Range | None = None  # only where `energy` is this times `time`
    hosts: tuple[Resource, ...] = ()  # where it is deployed: held as well if it takes time, and handed to its parts
    is_placed: bool = False  # otherwise it runs where its caller does

    @property
    def is_given(self) -> bool:
        return self.time is not None or self.energy is not None


@dataclass(frozen=True, slots=True)
class Arrival:
    """How a flow is released again and again."""

    element: Element  # the behavior, or one of an activity's initial nodes
    is_open: bool = False  # nothing bounds how often, so only a simulation can use it
    gap: Range | None = None  # from one release to the next
    phase: Range | None = None  # until the first; None is any offset
    jitter: Fraction = Fraction(0)
    occurrences: int | None = None
    distribution: Distribution | None = None  # of the gap
    fault: Diagnostic | None = None  # why it has no gap: an error only where the pattern is needed


class EventKind(StrEnum):
    SIGNAL = "signal"
    CALL = "call"
    TIME = "time"
    CHANGE = "change"
    ANY = "any"


@dataclass(frozen=True, slots=True)
class Trigger:
    """A time trigger's delay is the `time` of the cost that the behavior holds for `element`, if it is known."""

    element: Element
    kind: EventKind
    event: str  # the name of the signal or operation, else of the event, else of the trigger
    expression: str = ""  # the `when` of a time event, or the condition of a change event
    is_relative: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Behavior:
    kind: ClassVar[str]

    element: Element
    # By element id: every element in this behavior that has a cost, expected there or not, and the behavior.
    costs: Mapping[str, Cost] = field(default_factory=dict)
    # What reading it brought up. With an error here it is still listed, but not mapped.
    diagnostics: tuple[Diagnostic, ...] = ()
    # How many more edges the file lists under it than it holds. Those left out are reported.
    loose_edges: int = 0
    arrivals: tuple[Arrival, ...] = ()

    @property
    def name(self) -> str:
        return self.element.label

    def steps(self) -> Iterator[Element]:
        """The elements that a designer would put a cost on: actions, states, messages, executions, effects."""
        raise NotImplementedError

    def elements(self) -> Iterator[Element]:
        """Every element that the rules may ask a cost for: the steps, edges, triggers, fragments and so on."""
        raise NotImplementedError

    def triggers(self) -> Iterator[Trigger]:
        return iter(())

    def callees(self) -> Iterator[str]:
        """The ids of the behaviors that this one calls, refers to or uses as a submachine."""
        raise NotImplementedError

    def size(self) -> tuple[int, int]:
        """How many nodes and edges (flows, transitions or messages) it has."""
        raise NotImplementedError

    def is_blank(self) -> bool:
        """Whether nothing is drawn in it that a flow could pass."""
        return self.size() == (0, 0)


@dataclass(frozen=True, slots=True)
class StatedRequirement:
    """A deadline or a budget that the model itself states, as a rule of `check`."""

    element: Element  # where it is stated
    behavior: str
    rule: str
    id: str = ""
    text: str = ""


@dataclass(frozen=True, slots=True)
class Model:
    file: str
    tool: str  # the tool that saved it, as far as the file tells
    behaviors: Mapping[str, Behavior]  # by id, in the file's order; those of neighbouring files come last
    foreign: frozenset[str] = frozenset()  # ids of the behaviors that stand in neighbouring files
    diagnostics: tuple[Diagnostic, ...] = ()  # those that belong to no one behavior
    requirements: tuple[StatedRequirement, ...] = ()
    requirement_diagnostics: tuple[Diagnostic, ...] = ()  # of those that cannot be checked
