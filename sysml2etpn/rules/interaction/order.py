"""The partial order of a diagram's events, without the orderings that others imply.

Each lifeline has a frontier: the event after which it is free. A new event waits for the frontiers of its lifelines
and for its message, but not for one of these that precedes another. So where one thread of control runs through a
part, every event waits for just one, and the net has a single token there.

A choice or a fork ends in a port for each lifeline: "this lifeline is through". Only the ports that a later event
waits for get into the net.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction

from sysml2etpn.model.common import Element
from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import Context, Rule, stem

NO_LIFELINE = -1


@dataclass(frozen=True, slots=True, eq=False)
class Lock:
    """A critical region, as the operands beside it see it."""

    ctx: Context
    element: Element
    lifelines: frozenset[int]

    def place(self, ctx: Context) -> DraftPlace:
        """It is marked while the region runs."""
        place = ctx.place(f"critical_{stem(self.element.label)}", self.element, PlaceKind.MEMORY)
        return ctx.findings.shared_places.setdefault(("critical", self.ctx.label(self.element)), place)


@dataclass(slots=True)
class Act:
    """What stands for an event in the net: a [0,0] transition, or a fragment between two places."""

    ctx: Context
    element: Element
    name: str  # of the transition, or of the fragment's first place
    body: Rule | None = None
    is_kept: bool = False  # even where the transition would only pass one token on
    role: Role = Role.CONTROL
    probability: Fraction | None = None
    is_occurrence: bool = False  # a critical region keeps it out
    outlet: str = ""  # the name of the fragment's last place, if that is not `out_` and the element's


@dataclass(slots=True, eq=False)
class Event:
    act: Act
    after: list[Event]
    index: int
    lifeline: int
    clock: list[int]  # by lifeline: the index of its last event that this one is sure to follow
    strand: Strand
    barred_by: Sequence[Lock] = ()
    branches: Sequence[Branch] = ()  # of a choice

    def precedes(self, other: Event) -> bool:
        return self is other or other.clock[self.lifeline] >= self.index


@dataclass(slots=True, eq=False)
class Strand:
    """An operand, or the whole. The operands of a fork add their events to those of the strand around them."""

    around: Strand | None
    events: list[Event]


@dataclass(slots=True, eq=False)
class Branch:
    """One way in which a choice can go."""

    entry: Event  # stands for the transition that chooses it
    exits: dict[Event, Event] = field(default_factory=dict)  # for each port, the event that it follows here


Laying = Callable[["Order"], None]


class Order:
    def __init__(
        self, ctx: Context, element: Element, lifelines: int, rivals: Sequence[Lock] = (), *, is_outermost: bool = False
    ) -> None:
        self.ctx, self.rivals, self.is_outermost = ctx, rivals, is_outermost
        self.strand = Strand(None, [])
        # The clocks' last entry, that of NO_LIFELINE, stays 0: no event is known to follow one on no lifeline.
        self.entry = Event(Act(ctx, element, ""), [], 0, 0, [0] * (lifelines + 1), self.strand)
        self.by_index = [self.entry]
        self.frontier = [self.entry] * lifelines
        self.loose: list[Event] = []  # what no lifeline waits for, such as a lost message
        self.in_flight: dict[object, Event] = {}

    def add(self, act: Act, lifelines: Sequence[int], *causes: Event) -> Event:
        """An event on all these lifelines at once."""
        after = latest([*causes, *(self.frontier[lifeline] for lifeline in lifelines)])
        event = self._event(act, after, lifelines, _follows_all(after))
        if self.rivals and act.is_occurrence:
            event.barred_by = [lock for lock in self.rivals if not lock.lifelines.isdisjoint(lifelines)]
        self.strand.events.append(event)
        return event

    def aside(self, act: Act, after: list[Event]) -> Event:
        """An event that occupies no lifeline."""
        event = self._event(act, after, (), after[0].clock if len(after) == 1 else _follows_all(after))
        self.strand.events.append(event)
        return event

    def meet(self, act: Act, lifelines: Sequence[int], *causes: Event) -> None:
        """The lifelines wait for each other and for the causes."""
        after = latest([*causes, *(self.frontier[lifeline] for lifeline in lifelines)])
        is_implied = len(after) == 1 and after[0].lifeline != NO_LIFELINE
        event = after[0] if is_implied else self.add(act, lifelines, *causes)
        for lifeline in lifelines:
            self.frontier[lifeline] = event

    @contextmanager
    def gathering(self) -> Iterator[list[Event]]:
        """The loose events of a part, for which the caller makes something wait."""
        outer, self.loose = self.loose, []
        yield self.loose
        self.loose = outer

    def choose(self, act: Act, lifelines: Sequence[int], ways: Iterable[tuple[Act, Laying]]) -> None:
        choice = self.aside(act, [self.entry])
        branches: list[Branch] = []
        frontiers: list[list[Event]] = []
        loose_ends: list[Event] = []
        for way, lay in ways:
            with self._operand([]), self.gathering() as loose:
                branches.append(Branch(entry := self._event(way, [], (), self.entry.clock)))
                lay(self)
                frontiers.append(self.frontier)
                loose_ends.append(self.aside(_joining(act), loose) if loose else entry)
        choice.branches = branches
        ports = self._ports(act, lifelines, frontiers)
        if any(end.after for end in loose_ends):
            self.loose.append(port := self._event(act, [], (), self.entry.clock))
            ports[port] = loose_ends
        for port, exits in ports.items():
            for branch, end in zip(branches, exits, strict=True):
                branch.exits[port] = end

    def fork(self, act: Act, lifelines: Sequence[int], operands: Iterable[Laying]) -> None:
        before, frontiers, forked_at = list(self.frontier), [], len(self.by_index)
        for lay in operands:
            with self._operand(self.strand.events):
                lay(self)
                frontiers.append(self.frontier)
        for port, exits in self._ports(act, lifelines, frontiers, forked_at).items():
            idle = before[port.lifeline]
            port.after = list(dict.fromkeys(end for end in exits if end is not idle)) or [idle]
            self.strand.events.append(port)

    @contextmanager
    def _operand(self, events: list[Event]) -> Iterator[None]:
        outer = self.strand, self.frontier
        self.strand, self.frontier = Strand(self.strand, events), list(self.frontier)
        yield
        self.strand, self.frontier = outer

    def _ports(
        self, act: Act, lifelines: Sequence[int], frontiers: list[list[Event]], forked_at: int = 0
    ) -> dict[Event, list[Event]]:
        """Each port, with the event that it follows in each operand. Lifelines that always end together share one.

        A choice's port follows what all its exits follow. A fork's follows what any of them does.
        """
        groups: dict[tuple[Event, ...], list[int]] = {}
        for lifeline in lifelines:
            groups.setdefault(tuple(frontier[lifeline] for frontier in frontiers), []).append(lifeline)
        ports: dict[Event, list[Event]] = {}
        for exits, group in groups.items():
            clock = list(map(max if forked_at else min, zip(*(end.clock for end in exits), strict=True)))
            ports[self._event(act, [], group, clock)] = list(exits)
        for port, group in zip(ports, groups.values(), strict=True):
            for other, other_exits in ports.items():
                # Clocks cannot compare the events of two operands.
                pairs = zip(ports[port], other_exits, strict=True)
                if not other.precedes(port) and all(a.precedes(other if a.index < forked_at else b) for a, b in pairs):
                    for lifeline in group:
                        other.clock[lifeline] = port.index
        return ports

    def _event(self, act: Act, after: list[Event], lifelines: Sequence[int], clock: list[int]) -> Event:
        index = len(self.by_index)
        self.ctx.check_size(index // 2)  # about every other event needs no transition
        event = Event(act, after, index, lifelines[0] if lifelines else NO_LIFELINE, clock, self.strand)
        self.by_index.append(event)
        for lifeline in lifelines:
            clock[lifeline], self.frontier[lifeline] = index, event
        return event


def latest(events: list[Event]) -> list[Event]:
    """Those that precede no other."""
    if len(events) == 1:
        return events
    events = list(dict.fromkeys(events))
    return [
        event
        for event in events
        if event.lifeline == NO_LIFELINE or not any(event is not other and event.precedes(other) for other in events)
    ]


def _follows_all(events: list[Event]) -> list[int]:
    return list(events[0].clock) if len(events) == 1 else list(map(max, *(event.clock for event in events)))


def _joining(act: Act) -> Act:
    return Act(act.ctx, act.element, f"t_syn_{stem(act.element.label)}")
