"""What the engine is written in: machine integers, growing vectors, and functions that need no interpreter.

This is their meaning in plain Python, where integers have no limit. `primitives.pxi` is their meaning in C.
"""

from __future__ import annotations

import math
import zlib
from array import array
from collections.abc import Callable, Iterable, MutableSequence
from contextlib import nullcontext
from typing import TypeVar

Int = int
Real = float
floor_of = int
log, power, sqrt = math.log, math.pow, math.sqrt
nogil = nullcontext()

_Function = TypeVar("_Function", bound=Callable[..., float])


def native(function: _Function) -> _Function:
    """Marks a method that touches no Python object. Compiled, it is a C function that runs without the GIL."""
    return function


class _Vector:
    """`data` may move when the vector grows, so a local name for it lasts only until then."""

    __slots__ = ("data", "size")
    item_bytes = 0

    def __init__(self, values: Iterable[int] = ()) -> None:
        self.data = self._storage(values)
        self.size = len(self.data)

    def _storage(self, values: Iterable[int]) -> MutableSequence[int]:
        return list(values)

    def reserve(self, extra: int) -> None:
        """Makes room for that many items after the last."""
        missing = self.size + extra - len(self.data)
        if missing > 0:
            self.data.extend([0] * (missing + self.size // 8))

    def push(self, value: int) -> None:
        if self.size == len(self.data):
            self.data.append(value)
        else:
            self.data[self.size] = value
        self.size += 1

    def fill(self, size: int, value: int) -> None:
        self.data = self._storage([value] * size)
        self.size = size

    def extend(self, other: _Vector, start: int, count: int) -> None:
        self.data[self.size : self.size + count] = other.data[start : start + count]
        self.size += count

    def matches(self, at: int, other: _Vector, start: int, count: int) -> bool:
        return self.data[at : at + count] == other.data[start : start + count]

    def prefetch(self, index: int) -> None:
        """A hint to the processor that this item will be read soon."""

    def footprint(self) -> int:
        return self.size * self.item_bytes

    def __getitem__(self, index: int) -> int:
        return self.data[index]

    def values(self) -> list[int]:
        return list(self.data[: self.size])


class Longs(_Vector):
    """64 bits each when compiled."""

    __slots__ = ()
    item_bytes = 24  # a reference, and an integer object for about every second one


class Ints(_Vector):
    """32 bits each."""

    __slots__ = ()
    item_bytes = 4

    def _storage(self, values: Iterable[int]) -> MutableSequence[int]:
        return array("i", values)


class Bytes(_Vector):
    __slots__ = ()
    item_bytes = 1

    def _storage(self, values: Iterable[int]) -> MutableSequence[int]:
        return bytearray(values)

    def digest(self, start: int, count: int) -> int:
        """A hash of 31 bits."""
        return zlib.crc32(bytes(self.data[start : start + count])) >> 1


class Reals:
    """Doubles. The compiled engine fuses no operations, so both give the same bits."""

    __slots__ = ("data", "size")

    def __init__(self, values: Iterable[float] = ()) -> None:
        self.data = [float(value) for value in values]
        self.size = len(self.data)

    def push(self, value: float) -> None:
        self.data[self.size : self.size + 1] = [float(value)]
        self.size += 1

    def values(self) -> list[float]:
        return self.data[: self.size]


class Dice:
    """The SplitMix64 generator."""

    __slots__ = ("_state",)
    _MASK = (1 << 64) - 1

    def _next(self) -> int:
        self._state: int = (self._state + 0x9E3779B97F4A7C15) & self._MASK
        word = (self._state ^ self._state >> 30) * 0xBF58476D1CE4E5B9 & self._MASK
        word = (word ^ word >> 27) * 0x94D049BB133111EB & self._MASK
        return word ^ word >> 31

    def start(self, seed: int, run: int) -> None:
        self._state = seed
        self._state = self._next() ^ run
        self._state = self._next()

    def roll(self) -> float:
        """Uniform, from 0 up to but not including 1."""
        return (self._next() >> 11) / 9007199254740992.0
