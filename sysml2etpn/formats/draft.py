"""A net as its reader finds it, piece by piece; and the checks that are the same in every format."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from math import lcm
from typing import NoReturn

from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, errors, listing, warning
from sysml2etpn.net.etpn import Net, Place, Transition
from sysml2etpn.units import ANY, NOTHING, Range

ARC_KINDS = ("inputs", "outputs", "reads", "inhibitors")
MOST_NODES = 2_000_000
MOST_PRIORITY_PAIRS = 2_000_000
LARGEST_COUNT = 2**63 - 1
_FINEST = 10**100
_MOST_PROBLEMS = 20
_NUMBER = re.compile(r"[0-9]{1,200}(/[1-9][0-9]{0,199}|(\.[0-9]{0,400})?([eE][-+]?[0-9]{1,2})?)")


def number(text: str) -> Fraction | None:
    """A decimal or a fraction that is not negative and not absurdly long."""
    return Fraction(text) if _NUMBER.fullmatch(text) else None


def is_too_fine(ranges: Iterable[Range]) -> bool:
    """Whether the values have no common unit of a size that can be computed with."""
    common = 1
    for values in ranges:
        common = lcm(common, values.low.denominator, (values.high or 1).denominator)
        if common > _FINEST:
            return True
    return False


def quoted(text: str) -> str:
    """Text from a file, fit for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


@dataclass(slots=True)
class DraftPlace:
    index: int
    name: str
    line: int | None
    tokens: int = 0
    capacity: int | None = None
    note: str = ""  # our extra data


@dataclass(slots=True)
class DraftTransition:
    index: int
    name: str
    line: int | None
    time: Range = ANY
    eft_open: bool = False
    lft_open: bool = False
    energy: Range = NOTHING
    note: str = ""
    inputs: dict[int, int] = field(default_factory=dict)
    outputs: dict[int, int] = field(default_factory=dict)
    reads: dict[int, int] = field(default_factory=dict)
    inhibitors: dict[int, int] = field(default_factory=dict)

    def connect(self, kind: str, place: int, weight: int) -> None:
        """Adds an arc to the field `kind`. Parallel arcs add up; of two tests, the stricter one counts."""
        arcs: dict[int, int] = getattr(self, kind)
        if place in arcs:
            both = (arcs[place], weight)
            weight = max(both) if kind == "reads" else min(both) if kind == "inhibitors" else sum(both)
        arcs[place] = weight


class Draft:
    """Nodes are found by their key in the file: a name, an id or a number."""

    def __init__(self, file: str, name: str) -> None:
        self.file = file
        self.name = name
        self.note = ""  # our extra data on the whole net
        self.places: dict[str, DraftPlace] = {}
        self.transitions: dict[str, DraftTransition] = {}
        self.priorities: list[tuple[list[DraftTransition], list[DraftTransition], int | None]] = []
        self.diagnostics: list[Diagnostic] = []
        self._problems = 0
        self._warnings = Counter[str]()

    def place(self, key: str, line: int | None) -> DraftPlace:
        if key not in self.places:
            self._make_room(line)
            self.places[key] = DraftPlace(len(self.places), key, line)
        return self.places[key]

    def transition(self, key: str, line: int | None) -> DraftTransition:
        if key not in self.transitions:
            self._make_room(line)
            self.transitions[key] = DraftTransition(len(self.transitions), key, line)
        return self.transitions[key]

    def nodes(self) -> list[DraftPlace | DraftTransition]:
        return [*self.places.values(), *self.transitions.values()]

    def problem(self, code: str, line: int | None, message: str, remedy: str, element: str = "") -> None:
        self.add(error(code, Position(self.file, line, element), message, remedy))

    def add(self, problem: Diagnostic) -> None:
        self.diagnostics.append(problem)
        self._problems += 1
        if self._problems >= _MOST_PROBLEMS:
            raise InputError(*errors(self.diagnostics))

    def refuse(self, code: str, line: int | None, message: str, remedy: str) -> NoReturn:
        self.problem(code, line, message, remedy)
        raise InputError(*errors(self.diagnostics))

    def warn(self, code: str, line: int | None, message: str, remedy: str = "", element: str = "") -> None:
        self._warnings[code] += 1
        if self._warnings[code] <= _MOST_PROBLEMS:
            message += " More like this are not listed." * (self._warnings[code] == _MOST_PROBLEMS)
            self.diagnostics.append(warning(code, Position(self.file, line, element), message, remedy))

    def count(self, text: str, line: int | None, what: str, least: int = 0) -> int:
        """A marking or a weight. After a problem, reading goes on with `least`."""
        if len(text) < 20 and text.isascii() and text.isdigit() and least <= int(text) <= LARGEST_COUNT:
            return int(text)
        remedy = f"Write a whole number from {least} to {LARGEST_COUNT}."
        self.problem("net-bad-number", line, f"The {what} {quoted(text)} cannot be used.", remedy)
        return least

    def refuse_stopwatch(self, transition: DraftTransition, line: int | None) -> None:
        message = f"{transition.name} has a stopwatch arc. Clocks that can be suspended are not supported."
        self.problem("stopwatch-arc", line, message, "Use a read or an inhibitor arc instead.", transition.name)

    def net(self) -> Net:
        """The bare net, with the numbers as they were written."""
        if not self.places and not self.transitions and not self._problems:
            self.refuse("net-empty", None, "The net has no places and no transitions.", "Check that this is the file.")
        for transition in self.transitions.values():
            self._check(transition)
        if is_too_fine(values for t in self.transitions.values() for values in (t.time, t.energy)):
            message = "The times and energies have no common denominator of at most 100 digits."
            self.problem("net-bad-number", None, message, "Round them.")
        outranks = self._outranks()
        if self._problems:
            raise InputError(*errors(self.diagnostics))
        self._name_apart()
        self._keep_capacities()
        places = tuple(Place(place.name, place.tokens) for place in self.places.values())
        transitions = tuple(map(_finished, self.transitions.values()))
        return Net(self.name, places, transitions, outranks=outranks, has_units=False, is_bare=True)

    def _make_room(self, line: int | None) -> None:
        if len(self.places) + len(self.transitions) >= MOST_NODES:
            self.refuse("net-too-large", line, f"The net has more than {MOST_NODES:,} nodes.", "Split it.")

    def _check(self, transition: DraftTransition) -> None:
        name, line, time, energy = transition.name, transition.line, transition.time, transition.energy
        is_open = transition.eft_open or transition.lft_open
        if time.high is not None and (time.high <= time.low if is_open else time.high < time.low):
            remedy = "Make its earliest firing time come before its latest."
            self.problem("net-empty-interval", line, f"The interval of {name} is empty.", remedy, name)
        if energy.high is not None and energy.high < energy.low:
            remedy = "Write the least energy first."
            self.problem("net-bad-energy", line, f"The energy range of {name} is empty.", remedy, name)

    def _check_immediate(self, ranked: Iterable[DraftTransition], line: int | None) -> None:
        if timed := [transition.name for transition in ranked if transition.time.high != 0]:
            message = f"A priority involves the timed {listing(timed)}; priorities work among [0,0] transitions only."
            self.problem("timed-priority", line, message, "Remove the priority, or use [0,0].", timed[0])

    def _outranks(self) -> tuple[tuple[int, int], ...]:
        below: dict[int, set[int]] = {}
        declared = related = work = 0
        for higher, lower, line in self.priorities:
            self._check_immediate((*higher, *lower), line)
            declared += len(higher) * len(lower)
            self._limit_priorities(declared)
            for transition in higher:
                below.setdefault(transition.index, set()).update(other.index for other in lower)
        try:
            order = list(TopologicalSorter(below).static_order())
        except CycleError as cycle:
            transitions = list(self.transitions.values())
            names = listing(transitions[index].name for index in cycle.args[1])
            message = f"The priorities of {names} form a cycle."
            self.refuse("priority-cycle", self.priorities[0][2], message, "Remove one of them.")
        done = {index: at for at, index in enumerate(order)}
        for index in order:
            closed: set[int] = set()
            for other in sorted(below.get(index, ()), key=done.__getitem__, reverse=True):
                if other not in closed:
                    work += len(below[other])
                    closed.update(below[other], (other,))
            below[index], related = closed, related + len(closed)
            self._limit_priorities(max(related, work // 50))
        return tuple(sorted((index, other) for index, others in below.items() for other in others))

    def _limit_priorities(self, pairs: int) -> None:
        if pairs > MOST_PRIORITY_PAIRS:
            message = f"The priorities relate more than {MOST_PRIORITY_PAIRS:,} pairs of transitions."
            self.refuse("net-too-large", None, message, "Use fewer.")

    def _keep_capacities(self) -> None:
        """A transition is inhibited while it would overfill a place."""
        capacities = {place.index: place.capacity for place in self.places.values() if place.capacity is not None}
        for transition in self.transitions.values():
            for place in capacities.keys() & transition.outputs.keys():
                gain = transition.outputs[place] - transition.inputs.get(place, 0)
                if gain > 0:
                    transition.connect("inhibitors", place, max(1, capacities[place] - gain + 1))
                if gain > capacities[place]:
                    transition.connect("reads", place, 1)

    def _name_apart(self) -> None:
        nodes = self.nodes()
        taken = {node.name for node in nodes}
        repeats: dict[str, int] = {}
        for node in nodes:
            name = node.name
            repeats[name] = repeats.get(name, 0) + 1
            if repeats[name] > 1:
                while f"{name}#{repeats[name]}" in taken:
                    repeats[name] += 1
                node.name = f"{name}#{repeats[name]}"
                taken.add(node.name)


def _finished(draft: DraftTransition) -> Transition:
    return Transition(
        draft.name,
        tuple(draft.inputs.items()),
        tuple(draft.outputs.items()),
        draft.time,
        draft.energy,
        tuple(draft.reads.items()),
        tuple(draft.inhibitors.items()),
        eft_open=draft.eft_open,
        lft_open=draft.lft_open and draft.time.high is not None,
    )
