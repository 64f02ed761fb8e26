"""The templates: one for each transition, and one that tells how the run has stopped."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from sysml2etpn.formats.plain import priority_levels
from sysml2etpn.formats.uppaal.declarations import rank_waits
from sysml2etpn.formats.uppaal.names import Names, described
from sysml2etpn.net.etpn import Net, Transition

RUN = "Run"
_LINE = 17  # the height of a label
_Point = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Location:
    name: str
    at: _Point
    invariant: str = ""
    kind: str = ""  # `urgent` or `committed`


@dataclass(frozen=True, slots=True)
class Edge:
    source: str
    target: str
    labels_at: _Point
    guard: str = ""
    synchronisation: str = ""
    assignment: str = ""
    nails: tuple[_Point, ...] = ()


@dataclass(frozen=True, slots=True)
class Automaton:
    name: str
    comment: str
    initial: str
    locations: Sequence[Location]
    edges: Sequence[Edge]

    def xml(self, numbers: Iterator[int]) -> Iterator[str]:
        ids = {location.name: f"id{next(numbers)}" for location in self.locations}
        yield "\t<template>"
        yield f"\t\t<name>{self.name}</name>"
        yield f"\t\t<declaration>// {escape(self.comment, quote=False)}</declaration>"
        for location in self.locations:
            x, y = location.at
            yield f'\t\t<location id="{ids[location.name]}" x="{x}" y="{y}">'
            yield f'\t\t\t<name x="{x - 30}" y="{y - 2 * _LINE}">{location.name}</name>'
            yield from _labels((x + 20, y - _LINE // 2), invariant=location.invariant)
            yield from [f"\t\t\t<{location.kind}/>"] if location.kind else []
            yield "\t\t</location>"
        yield f'\t\t<init ref="{ids[self.initial]}"/>'
        for edge in self.edges:
            yield "\t\t<transition>"
            yield f'\t\t\t<source ref="{ids[edge.source]}"/>'
            yield f'\t\t\t<target ref="{ids[edge.target]}"/>'
            yield from _labels(
                edge.labels_at, guard=edge.guard, synchronisation=edge.synchronisation, assignment=edge.assignment
            )
            yield from (f'\t\t\t<nail x="{x}" y="{y}"/>' for x, y in edge.nails)
            yield "\t\t</transition>"
        yield "\t</template>"


def automata(names: Names) -> Iterator[Automaton]:
    net = names.net
    rivals: dict[int, list[str]] = defaultdict(list)
    for rank, level in enumerate(priority_levels(net)[1:]):
        for index in level:
            rivals[index].append(rank_waits(rank))
    for higher, lower in net.outranks:
        rivals[lower].append(names.enabled(higher))
    yield _run(net)
    for index in range(len(net.transitions)):
        yield _transition(names, index, rivals[index])


def _transition(names: Names, index: int, rivals: list[str]) -> Automaton:
    """A firing changes the marking in one step, so no query sees the intermediate one. A second step tells the rest."""
    transition, enabled, clock = names.net.transitions[index], names.enabled(index), names.clock(index)
    time, reset = transition.time, f"{clock} = 0" if clock else ""
    guards, invariant = [f"!{rival}" for rival in rivals], ""
    if clock and (time.low or transition.eft_open):
        guards.append(f"{clock} {'>' if transition.eft_open else '>='} {names.ticks(time.low)}")
    if clock and time.high is not None:
        invariant = f"{clock} {'<' if transition.lft_open else '<='} {names.ticks(time.high)}"
    right = max(240, 100 + 8 * len(enabled))
    locations = (
        Location("Disabled", (0, 0)),
        Location("Enabled", (right, 0), invariant, "urgent" * transition.is_immediate),
        Location("Firing", (right, 240), kind="committed"),
    )
    edges = (
        Edge("Disabled", "Enabled", (50, -90), enabled, "fired?", reset, ((50, -30), (right - 50, -30))),
        Edge("Enabled", "Disabled", (50, 34), f"!{enabled}", "fired?", "", ((right - 50, 30), (50, 30))),
        Edge(
            "Enabled",
            "Firing",
            (right + 48, 60),
            " && ".join(guards),
            "",
            names.fire(index),
            ((right + 40, 50), (right + 40, 190)),
        ),
        Edge("Firing", "Enabled", (40, 110), enabled, "fired!", reset, ((right - 40, 190), (right - 40, 80))),
        Edge("Firing", "Disabled", (20, 246), f"!{enabled}", "fired!", "", ((0, 240),)),
    )
    initial = "Enabled" if _starts_enabled(names.net, transition) else "Disabled"
    return Automaton(names.automaton(index), described(transition), initial, locations, edges)


def _run(net: Net) -> Automaton:
    stops = {"Ended": "is_end()", "Stuck": "!is_end() && !overrun()", "Overrun": "overrun()"}
    locations, edges = [Location("Running", (0, 0))], []
    for row, (stop, test) in enumerate(stops.items()):
        y = 90 * row
        locations.append(Location(stop, (360, y), kind="urgent"))
        edges.append(Edge("Running", stop, (50, y - 40), f"dead() && {test}", "fired?", nails=((0, y),) * bool(y)))
    initial = "Running"
    if not any(_starts_enabled(net, transition) for transition in net.transitions):
        initial = "Ended" if net.is_end([at for at, place in enumerate(net.places) if place.tokens]) else "Stuck"
    return Automaton(RUN, "Once nothing can fire, time stops.", initial, locations, edges)


def _starts_enabled(net: Net, transition: Transition) -> bool:
    return all(net.places[place].tokens >= weight for place, weight in transition.inputs + transition.reads) and all(
        net.places[place].tokens < weight for place, weight in transition.inhibitors
    )


def _labels(at: _Point, **texts: str) -> Iterator[str]:
    for row, kind in enumerate(filter(texts.get, texts)):
        position = f'x="{at[0]}" y="{at[1] + row * _LINE}"'
        yield f'\t\t\t<label kind="{kind}" {position}>{escape(texts[kind], quote=False)}</label>'
