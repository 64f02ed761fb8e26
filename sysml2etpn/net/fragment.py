"""Fragments of a net, and their composition by place fusion."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from sysml2etpn.net.etpn import Arcs, Loop, Net, Origin, Place, PlaceKind, Repetition, Transition
from sysml2etpn.units import NOTHING, Distribution, Range


@dataclass(eq=False, slots=True)
class DraftPlace:
    """A place of a fragment. Fragments that share one are fused there; `fuse` does the same afterwards."""

    name: str
    origin: Origin | None = None
    kind: PlaceKind = PlaceKind.FLOW
    tokens: int = 0
    fused_into: DraftPlace | None = None

    def fused(self) -> DraftPlace:
        place = self
        while place.fused_into is not None:
            place = place.fused_into
        return place


def fuse(kept: DraftPlace, other: DraftPlace) -> None:
    """Make two places one, which is `kept` with the tokens of both."""
    kept, other = kept.fused(), other.fused()
    if kept is not other:
        kept.tokens += other.tokens
        other.fused_into = kept


@dataclass(eq=False, slots=True)
class DraftTransition:
    """A transition of a fragment. A place that stands twice among the inputs or outputs has weight 2."""

    name: str
    inputs: list[DraftPlace]
    outputs: list[DraftPlace]
    origin: Origin | None = None
    time: Range = NOTHING
    energy: Range = NOTHING
    reads: dict[DraftPlace, int] = field(default_factory=dict)
    inhibitors: dict[DraftPlace, int] = field(default_factory=dict)
    priority: int = 0
    probability: Fraction | None = None
    time_distribution: Distribution | None = None
    energy_distribution: Distribution | None = None
    share: Fraction | None = None
    power: Range | None = None
    repetition: Repetition | None = None
    changes: tuple[tuple[DraftPlace, int], ...] = ()  # heavy arcs, to or from loose places: the tokens that each gains


@dataclass(eq=False, slots=True)
class DraftLoop:
    """A `Loop`, before its places and transitions are numbered."""

    origin: Origin
    head: DraftPlace
    body: list[DraftPlace]
    back: list[DraftTransition]
    least: int = 0
    most: int | None = None
    exits: list[DraftTransition] = field(default_factory=list)
    is_endless: bool = False


class Fragment:
    """Transitions with the places that they touch. A place need only be added if nothing may touch it."""

    def __init__(self, *parts: Fragment | DraftTransition | DraftPlace) -> None:
        self.transitions: list[DraftTransition] = []
        self.loose_places: list[DraftPlace] = []
        self.add(*parts)

    def add(self, *parts: Fragment | DraftTransition | DraftPlace) -> None:
        for part in parts:
            if isinstance(part, DraftTransition):
                self.transitions.append(part)
            elif isinstance(part, DraftPlace):
                self.loose_places.append(part)
            else:
                self.transitions += part.transitions
                self.loose_places += part.loose_places

    def places(self) -> list[DraftPlace]:
        found = list(self.loose_places)
        for transition in self.transitions:
            found += (*transition.inputs, *transition.outputs, *transition.reads, *transition.inhibitors)
        return list(dict.fromkeys(found))

    def settle(self) -> None:
        """Carry out the fusions, so that every arc names the place that was kept."""
        if not any(place.fused_into for place in self.places()):
            return
        self.loose_places = [place.fused() for place in self.loose_places]
        for transition in self.transitions:
            transition.inputs = [place.fused() for place in transition.inputs]
            transition.outputs = [place.fused() for place in transition.outputs]
            transition.reads = {place.fused(): weight for place, weight in transition.reads.items()}
            transition.inhibitors = {place.fused(): weight for place, weight in transition.inhibitors.items()}


def compose(name: str, fragment: Fragment, loops: Iterable[DraftLoop] = ()) -> Net:
    """Number the nodes of a settled fragment, and give each a name of its own."""
    places = {place: index for index, place in enumerate(fragment.places())}
    transitions = {transition: index for index, transition in enumerate(fragment.transitions)}
    names = _distinct([place.name for place in places] + [transition.name for transition in transitions])

    def arcs(ends: list[DraftPlace], changes: tuple[tuple[DraftPlace, int], ...], sign: int) -> Arcs:
        if len(ends) == 1 and not changes:
            return ((places[ends[0]], 1),)
        weights = {places[place]: sign * change for place, change in changes if sign * change > 0}
        for place in ends:
            weights[places[place]] = weights.get(places[place], 0) + 1
        return tuple(weights.items())

    def tests(weights: dict[DraftPlace, int]) -> Arcs:
        return tuple([(places[place], weight) for place, weight in weights.items()]) if weights else ()

    return Net(
        name,
        tuple([Place(next(names), place.tokens, place.kind, place.origin) for place in places]),
        tuple(
            [
                Transition(
                    next(names),
                    arcs(draft.inputs, draft.changes, -1),
                    arcs(draft.outputs, draft.changes, 1),
                    draft.time,
                    draft.energy,
                    tests(draft.reads),
                    tests(draft.inhibitors),
                    priority=draft.priority,
                    origin=draft.origin,
                    probability=draft.probability,
                    time_distribution=draft.time_distribution,
                    energy_distribution=draft.energy_distribution,
                    share=draft.share,
                    power=draft.power,
                    repetition=draft.repetition,
                )
                for draft in transitions
            ]
        ),
        tuple(
            Loop(
                loop.origin,
                places[loop.head],
                frozenset(places[place] for place in loop.body),
                tuple(transitions[transition] for transition in loop.back),
                loop.least,
                loop.most,
                tuple(transitions[transition] for transition in loop.exits),
                loop.is_endless,
            )
            for loop in loops
        ),
    )


def _distinct(wanted: list[str]) -> Iterator[str]:
    taken = set(wanted)
    count: dict[str, int] = {}
    for name in wanted:
        if name not in count:
            count[name] = 1
            yield name
            continue
        while (numbered := f"{name}_{count[name] + 1}") in taken:
            count[name] += 1
        taken.add(numbered)
        yield numbered
