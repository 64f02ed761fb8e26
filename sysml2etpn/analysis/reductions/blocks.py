"""What a folded part of a net can do. Times and energies are in ticks.

A `Way` is one course through a part, with every choice made: it can take any time from `low` to `high`, and any
energy from `least` to `most`. A `Block` has choices left. Both are shared, and nest as deep as the model does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple, TypeVar

Ticks = int | float  # the only float is `inf`
END = -1  # stands for a stage of a network, where a flow ends or leaves it

_Value = TypeVar("_Value")


class TooLargeError(Exception):
    """A part has more ways that matter than are worth keeping."""


class Way:
    __slots__ = ("high", "least", "left", "low", "most")
    low: Ticks
    high: Ticks
    least: Ticks
    most: Ticks
    left: tuple[int, ...]  # tokens that it leaves in places from which nothing takes them

    @property
    def parts(self) -> Sequence[Way]:
        return ()


class Rest(Way):
    """Fires nothing."""

    __slots__ = ()

    def __init__(self, left: tuple[int, ...] = ()) -> None:
        self.low = self.high = self.least = self.most = 0
        self.left = left


class Step(Way):
    __slots__ = ("index",)

    def __init__(self, index: int, low: Ticks, high: Ticks, least: Ticks, most: Ticks, left: tuple[int, ...]) -> None:
        self.index, self.low, self.high, self.least, self.most, self.left = index, low, high, least, most, left


class Series(Way):
    __slots__ = ("parts",)
    parts: Sequence[Way]

    def __init__(self, parts: Sequence[Way]) -> None:
        low = high = least = most = 0  # type: Ticks
        left: list[int] = []
        for part in parts:
            low += part.low
            high += part.high
            least += part.least
            most += part.most
            if part.left:
                left += part.left
        self.parts, self.low, self.high, self.least, self.most, self.left = parts, low, high, least, most, (*left,)


class SideBySide(Series):
    __slots__ = ()

    def __init__(self, parts: Sequence[Way]) -> None:
        super().__init__(parts)
        self.low, self.high = max([part.low for part in parts]), max([part.high for part in parts])


class Repeated(Way):
    """`count` passes, or with `is_endless` as many more as one likes. No pass leaves a token behind."""

    __slots__ = ("count", "is_endless", "once")

    def __init__(self, once: Way, count: int, is_endless: bool = False) -> None:
        self.once, self.count, self.is_endless, self.left = once, count, is_endless, ()
        self.low, self.least = once.low * count, once.least * count
        self.high = inf if is_endless and once.high else once.high * count
        self.most = inf if is_endless and once.most else once.most * count

    @property
    def parts(self) -> Sequence[Way]:
        return (self.once,)


class Edge(NamedTuple):
    """What one stage of a network does in one of the markings that it can meet."""

    source: int  # the markings before and after, numbered within their layers
    target: int
    part: Part | None  # None: the stage is not enabled
    wakes: tuple[int, ...]  # the stages that it hands tokens to
    strands: tuple[int, ...]  # joins that have got tokens and can now never fire
    left: tuple[int, ...]  # those tokens


class Course(Series):
    """One course through a network: each part starts when all that wake its stage have ended."""

    __slots__ = ("links",)

    def __init__(self, parts: Sequence[Way], links: Sequence[tuple[int, tuple[int, ...]]]) -> None:
        super().__init__(parts)
        self.links = links  # for each part: its stage, and those that it wakes
        self.low = self._length([part.low for part in parts])
        self.high = self._length([part.high for part in parts])

    def _length(self, durations: list[Ticks]) -> Ticks:
        dates: dict[int, Ticks] = {}
        for duration, (stage, wakes) in zip(durations, self.links, strict=True):
            end = dates.get(stage, 0) + duration
            for woken in wakes:
                if end >= dates.get(woken, 0):
                    dates[woken] = end
        return max(dates.values(), default=0)


class Block:
    __slots__ = ("parts",)

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts


class Chain(Block):
    __slots__ = ()


class Choice(Block):
    __slots__ = ()


class Fork(Block):
    __slots__ = ()


class Repetition(Block):
    __slots__ = ("at_least", "at_most")

    def __init__(self, once: Part, at_least: int, at_most: int | None) -> None:
        self.parts, self.at_least, self.at_most = (once,), at_least, at_most


class Network(Block):
    """An acyclic part that is not well nested, in stages that are in causal order. Stage 0 starts it."""

    __slots__ = ("stages",)

    def __init__(self, stages: list[list[Edge]]) -> None:
        self.stages = stages
        self.parts = [edge.part for edges in stages for edge in edges if edge.part is not None]


Part = Way | Block
REST = Rest()


def chain(parts: Sequence[Part]) -> Part:
    ways = [part for part in parts if isinstance(part, Way)]
    return Series(ways) if len(ways) == len(parts) else Chain(parts)


def fork(parts: Sequence[Part]) -> Part:
    ways = [part for part in parts if isinstance(part, Way)]
    return SideBySide(ways) if len(ways) == len(parts) else Fork(parts)


def repeated(once: Way, count: int) -> Way:
    return REST if count == 0 else once if count == 1 else Repeated(once, count)


def blocks_of(root: Block, is_known: Callable[[Block], bool]) -> list[Block]:
    """The blocks that are not yet known, each after its parts."""
    order: list[Block] = []
    seen: dict[Block, bool] = {}
    stack = [root]
    while stack:
        block = stack[-1]
        if block in seen:
            stack.pop()
            if not seen[block]:
                seen[block] = True
                order.append(block)
        elif is_known(block):
            stack.pop()
        else:
            seen[block] = False
            stack += [part for part in block.parts if isinstance(part, Block) and part not in seen]
    return order


def evaluate(root: Block, known: dict[Block, _Value], rule: Callable[[Block], _Value]) -> _Value:
    """`rule` may look up the value of any part of its block in `known`."""
    for block in blocks_of(root, known.__contains__):
        known[block] = rule(block)
    return known[root]


def pieces_of(root: Part, *, into_loops: bool = True) -> Iterator[Part]:
    """Every way and block in a part, once, from its start on."""
    seen: set[Part] = set()
    stack = [root]
    while stack:
        part = stack.pop()
        if part not in seen:
            seen.add(part)
            yield part
            if into_loops or not isinstance(part, Repetition):
                stack += reversed(part.parts)


def steps_of(root: Part, *, into_loops: bool = True) -> Iterator[int]:
    return (part.index for part in pieces_of(root, into_loops=into_loops) if isinstance(part, Step))


def outer_loops(parts: Iterable[Part]) -> Iterator[Repetition]:
    return (piece for part in parts for piece in pieces_of(part, into_loops=False) if isinstance(piece, Repetition))
