"""The ETPN: a time Petri net with an energy range on each transition."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction

from sysml2etpn.units import NOTHING, Distribution, Range


class Role(StrEnum):
    """What a node does for the element that it comes from."""

    WORK = "work"  # the step itself: it starts when the transition is enabled and ends when that fires
    WAIT = "wait"  # a timer or an event from the environment: time passes, but nothing works
    CONTROL = "control"  # passes the flow on, in no time
    CUT = "cut"  # ends a flow from outside; if the flow is in a step, that is cut short
    HELPER = "helper"  # bookkeeping. Like a cut it need never fire, so liveness leaves it out


@dataclass(frozen=True, slots=True)
class Origin:
    """The model's element that a place or transition comes from."""

    label: str  # unique in the net: a called behavior's elements have the call's label in front
    role: Role = Role.CONTROL
    id: str = ""
    metaclass: str = ""
    file: str = ""
    line: int | None = None
    actor: str = ""  # in a system: the instance that it belongs to, such as `joint[2]`; its label starts with that
    # Of a transition that sends a signal, or takes one from its actor's queue. With `receivers` it sends, to each of
    # those actors; without, it takes (the environment's event, if no copy is waiting). Each signal's copies keep order.
    signal: str = ""
    receivers: tuple[str, ...] = ()


class PlaceKind(StrEnum):
    """What a token that is left in a place means, once nothing can fire."""

    FLOW = "flow"  # a flow that still waits for something
    END = "end"  # a flow that has reached its end
    MEMORY = "memory"  # no flow: a resource, a variable, a history or a counter
    LAP = "lap"  # one-run nets only: a flow has finished its lap, so those that wait for it have stopped too
    FAULT = "fault"  # a queue has overflowed or a variable has left its range, which stops the net; its label says so
    OVERRUN = "overrun"  # one-run nets only: a loop's bound was broken, so this is no run


@dataclass(frozen=True, slots=True)
class Place:
    name: str  # unique among all the net's places and transitions
    tokens: int = 0
    kind: PlaceKind = PlaceKind.FLOW
    origin: Origin | None = None


Arcs = tuple[tuple[int, int], ...]  # (index of the place, weight); a place stands at most once


@dataclass(frozen=True, slots=True)
class Repetition:
    """A transition that stands for several passes of a step: how many, and what one pass takes."""

    passes: Range
    time: Range
    energy: Range


@dataclass(frozen=True, slots=True)
class Transition:
    name: str
    inputs: Arcs = ()
    outputs: Arcs = ()
    time: Range = NOTHING  # [eft, lft]
    energy: Range = NOTHING
    reads: Arcs = ()  # enabled only with at least that many tokens
    inhibitors: Arcs = ()  # enabled only with fewer
    eft_open: bool = False
    lft_open: bool = False  # of a finite lft
    # Among [0,0] transitions only: one does not fire while another with a larger priority is enabled.
    priority: int = 0
    origin: Origin | None = None
    # For simulation: the chance of being chosen among its rivals, and how time and energy are spread.
    probability: Fraction | None = None
    time_distribution: Distribution | None = None
    energy_distribution: Distribution | None = None
    share: Fraction | None = None  # where several transitions spell one arm of a choice: its part of that arm's chance
    power: Range | None = None  # the energy is this times the time that is drawn
    repetition: Repetition | None = None  # the distributions are then those of one pass

    @property
    def is_immediate(self) -> bool:
        return self.time.high == 0


@dataclass(frozen=True, slots=True)
class Loop:
    """One edge back, and what it means for a run. The net's own arcs do not enforce any of it.

    A flow stays in the loop from when it enters `body` until a transition takes it from there and puts nothing
    back. In each stay, `back` fires at most `most` times, and at least `least` times before `exits` may fire.
    Edges back to one head share their body, and are counted apart; a self-transition has a smaller body.

    In an endless loop, `back` stops the flow instead: it has done its lap. Where flows can enter an endless
    body at several places, each is the head of a loop, and only the one that the flow came in by closes the lap.
    """

    origin: Origin  # the edge back, or the loop fragment
    head: int  # a place
    body: frozenset[int]  # flow places, the head among them
    back: tuple[int, ...]  # transitions that put the flow on the head again
    least: int = 0
    most: int | None = None
    exits: tuple[int, ...] = ()
    is_endless: bool = False


@dataclass(frozen=True, slots=True)
class Observable:
    """A state or a variable that a query can name. Its value is `offset` plus the weighted tokens of `places`."""

    name: str  # such as `Lamp.Bright` or `joint[2].lost`
    places: Arcs
    offset: int = 0
    literals: tuple[str, ...] = ()  # of an enumeration: the name of each value from 0 on


@dataclass(frozen=True, slots=True)
class Net:
    name: str
    places: tuple[Place, ...]
    transitions: tuple[Transition, ...]
    loops: tuple[Loop, ...] = ()
    # Priorities as Tina gives them, (higher, lower) among [0,0] transitions, closed under transitivity.
    outranks: tuple[tuple[int, int], ...] = ()
    has_units: bool = True  # seconds and joules; otherwise the numbers are ticks, as they were written
    # A bare net does not say where it ends: every dead marking ends a run, and is a deadlock too.
    is_bare: bool = False
    observables: tuple[Observable, ...] = ()
    # Places that are marked halfway through what the model sees as one step. Queries skip those markings.
    # If their takers have priorities above 0, no transition with such a priority changes a value outside a step.
    transient: frozenset[int] = frozenset()
    # Where a server waits for more to do. For the figures a run may end there, though it is a deadlock.
    idle: frozenset[int] = frozenset()

    @property
    def has_faults(self) -> bool:
        return any(place.kind is PlaceKind.FAULT for place in self.places)

    def ending_when_idle(self) -> Net:
        if not self.idle:
            return self
        places = (replace(p, kind=PlaceKind.END) if at in self.idle else p for at, p in enumerate(self.places))
        return replace(self, places=tuple(places), idle=frozenset())

    def is_end(self, marked: list[int]) -> bool:
        """Whether a dead marking with tokens in these places ends a run."""
        kinds = {self.places[place].kind for place in marked}
        if PlaceKind.OVERRUN in kinds:
            return False
        return self.is_bare or PlaceKind.LAP in kinds or kinds.isdisjoint((PlaceKind.FLOW, PlaceKind.FAULT))
