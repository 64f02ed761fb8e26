"""What the engine is written in: machine integers, growing vectors, and functions that need no interpreter.

This is their meaning in plain Python, where integers have no limit. `primitives.pxi` is their meaning in C.
"""

from __future__ import annotations

import zlib
from array import array
from collections.abc import Callable, Iterable, MutableSequence
from contextlib import nullcontext
from typing import TypeVar

Int = int
nogil = nullcontext()

_Function = TypeVar("_Function", bound=Callable[..., int])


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
