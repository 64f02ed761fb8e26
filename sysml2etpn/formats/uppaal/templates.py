"""An automaton as one of UPPAAL's templates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from sysml2etpn.net.etpn import Net, Transition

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


def starts_enabled(net: Net, transition: Transition) -> bool:
    return all(net.places[place].tokens >= weight for place, weight in transition.inputs + transition.reads) and all(
        net.places[place].tokens < weight for place, weight in transition.inhibitors
    )


def _labels(at: _Point, **texts: str) -> Iterator[str]:
    for row, kind in enumerate(filter(texts.get, texts)):
        position = f'x="{at[0]}" y="{at[1] + row * _LINE}"'
        yield f'\t\t\t<label kind="{kind}" {position}>{escape(texts[kind], quote=False)}</label>'
