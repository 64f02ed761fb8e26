"""The global declarations: the marking, the clocks, and the firing rule as functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sysml2etpn.formats.drawing import captions
from sysml2etpn.formats.plain import priority_levels
from sysml2etpn.formats.uppaal.names import LARGEST_INTEGER, MOST_TOKENS, Names, chained, described, one_line
from sysml2etpn.formats.uppaal.stopwatch import SHARED, Stopwatch
from sysml2etpn.net.etpn import Arcs, PlaceKind


class Declarations:
    """With `energy_cap`, energy is counted up to that many quanta and stays there, so the states are finitely many."""

    def __init__(self, names: Names, energy_cap: int | None, stopwatches: Sequence[Stopwatch]) -> None:
        self.names, self.net, self.energy_cap, self.stopwatches = names, names.net, energy_cap, stopwatches
        self._timed_needers: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(self.net.transitions):
            for place, _ in transition.inputs + transition.reads if names.clock(index) else ():
                self._timed_needers[place].append(index)

    def lines(self) -> Iterator[str]:
        yield "// A plain int has only 16 bits."
        yield f"typedef int[0,{MOST_TOKENS}] tokens_t;"
        yield f"typedef int[-{LARGEST_INTEGER},{LARGEST_INTEGER}] value_t;"
        yield "\n// After each firing, every automaton looks at the new marking."
        yield "broadcast chan fired;"
        yield "\n// The places."
        for name, place in zip(self.names.places, self.net.places, strict=True):
            kind = "" if place.kind is PlaceKind.FLOW else f" ({place.kind})"
            yield f"tokens_t {name} = {place.tokens}; // {described(place)}{kind}"
        yield from self._observables()
        yield from self._meters()
        yield "\n// When each transition is enabled. Its clock counts from then."
        for index in range(len(self.net.transitions)):
            yield from self._enabling(index)
        yield from self._priorities()
        yield from self._markings()
        yield "\n// Firing. A transition that is disabled between taking and giving starts its clock again."
        for index in range(len(self.net.transitions)):
            yield from _function(f"void {self.names.fire(index)}", self._firing(index))

    def _observables(self) -> Iterator[str]:
        if self.net.observables:
            yield "\n// The model's states and variables, for queries."
        for name, observable in zip(self.names.observables, self.net.observables, strict=True):
            literals = "".join(f", {value} is {literal}" for value, literal in enumerate(observable.literals))
            value = weighted(self.names, observable.places, observable.offset)
            yield f"value_t {name}() {{ return {value}; }} // {one_line(observable.name + literals)}"

    def _meters(self) -> Iterator[str]:
        if self.stopwatches:
            yield f"\n{SHARED}"
        yield from (line for stopwatch in self.stopwatches for line in stopwatch.declarations())
        if self.energy_cap is not None:
            yield "\n// The energy so far, if each firing costs its least and its greatest. Both stop at the type's end."
            yield f"typedef int[0,{self.energy_cap}] energy_t;"
            yield "energy_t least_energy = 0;"
            yield "energy_t greatest_energy = 0;"
            total = f"more > {self.energy_cap} - energy ? {self.energy_cap} : energy + more"
            yield f"energy_t plus(energy_t energy, energy_t more) {{ return {total}; }}"

    def _enabling(self, index: int) -> Iterator[str]:
        transition, places = self.net.transitions[index], self.names.places
        tests = [f"{places[place]} >= {weight}" for place, weight in transition.inputs + transition.reads]
        tests += (f"{places[place]} < {weight}" for place, weight in transition.inhibitors)
        about = "; ".join([described(transition), *captions(self.net, transition)])
        yield f"bool {self.names.enabled(index)} {{ return {chained('&&', tests) or 'true'}; }} // {about}"
        if clock := self.names.clock(index):
            yield f"clock {clock};"

    def _priorities(self) -> Iterator[str]:
        higher: list[str] = []
        for rank, level in enumerate(priority_levels(self.net)[:-1]):
            priority = self.net.transitions[level[0]].priority
            yield f"\n// Whether a [0,0] transition with priority {priority} or more is enabled."
            yield from _any(rank_waits(rank), [*higher, *map(self.names.enabled, level)])
            higher = [rank_waits(rank)]

    def _markings(self) -> Iterator[str]:
        def marked(kind: PlaceKind) -> Iterator[str]:
            return (f"{self.names.places[at]} > 0" for at, place in enumerate(self.net.places) if place.kind is kind)

        yield "\n// No transition is enabled."
        yield from _any("dead()", map(self.names.enabled, range(len(self.net.transitions))), "false", "true")
        yield "\n// A loop's bound has been broken, so this is no run."
        yield from _any("overrun()", marked(PlaceKind.OVERRUN))
        yield "\n// A dead marking is an end, and no deadlock, if a lap is done or no flow still waits."
        laps = [f"if ({test}) return true;" for test in marked(PlaceKind.LAP)]
        flows = [f"if ({test}) return false;" for test in marked(PlaceKind.FLOW) if not self.net.is_bare]
        yield from _function("bool is_end()", ["if (overrun()) return false;", *laps, *flows, "return true;"])
        if self.net.transient:
            yield "\n// Halfway through what the model sees as one step. Queries skip these markings."
            tests = (f"{self.names.places[place]} > 0" for place in sorted(self.net.transient))
            yield from _any("halfway()", tests, "!dead()")

    def _firing(self, index: int) -> Iterator[str]:
        names, transition = self.names, self.net.transitions[index]
        yield from (line for stopwatch in self.stopwatches for line in stopwatch.before_taking(index))
        yield from (f"{names.places[place]} -= {weight};" for place, weight in transition.inputs)
        for other in self._restartable(index):
            yield f"if (!{names.enabled(other)}) {names.clock(other)} = 0;"
        yield from (line for stopwatch in self.stopwatches for line in stopwatch.before_giving(index))
        yield from (f"{names.places[place]} += {weight};" for place, weight in transition.outputs)
        yield from (line for stopwatch in self.stopwatches for line in stopwatch.after_giving(index))
        if (cap := self.energy_cap) is not None:
            for meter, energy in (("least_energy", transition.energy.low), ("greatest_energy", transition.energy.high)):
                if energy != 0:
                    yield f"{meter} = plus({meter}, {cap if energy is None else min(cap, names.quanta(energy))});"

    def _restartable(self, index: int) -> list[int]:
        """Those that need a place which is taken from and given to. Any other that is disabled stays so."""
        transition = self.net.transitions[index]
        borrowed = dict(transition.inputs).keys() & dict(transition.outputs).keys()
        return sorted({other for place in borrowed for other in self._timed_needers[place]} - {index})


def rank_waits(rank: int) -> str:
    """The call that tells whether a transition is enabled on that level of priority or above. The highest is 0."""
    return f"rank_{rank}_waits()"


def weighted(names: Names, places: Arcs, offset: int) -> str:
    terms = [names.places[place] if weight == 1 else f"{weight} * {names.places[place]}" for place, weight in places]
    return chained("+", terms + [str(offset)] * bool(offset or not terms)).replace("+ -", "- ")


def _any(call: str, tests: Iterable[str], found: str = "true", otherwise: str = "false") -> Iterator[str]:
    """A statement for each test, since one long disjunction would nest as deeply as it is long."""
    return _function(f"bool {call}", [*(f"if ({test}) return {found};" for test in tests), f"return {otherwise};"])


def _function(head: str, statements: Iterable[str]) -> Iterator[str]:
    yield f"{head} {{"
    yield from (f"    {statement}" for statement in statements)
    yield "}"
