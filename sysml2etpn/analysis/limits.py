"""How far an analysis may go, and one clock and one Ctrl-C for all its phases."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeVar

First = TypeVar("First")
Second = TypeVar("Second")


class Stop(StrEnum):
    """Why a graph was left unfinished. The values are the codes of the diagnostics."""

    CLASSES = "class-limit"
    MEMORY = "memory-limit"
    TIME = "time-limit"
    INTERRUPT = "interrupted"
    GROWTH = "unbounded-net"


def _default_memory() -> int:
    """4 GiB, or half of the machine's memory if that is less."""
    try:
        return min(4 << 30, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2)
    except (AttributeError, ValueError, OSError):
        return 4 << 30


@dataclass(slots=True)
class Budget:
    """What the phases of a running analysis share."""

    deadline: float
    is_interrupted: bool = False
    memory: dict[int, int] = field(default_factory=dict)  # by thread: the bytes of the graph that it works on


@dataclass(frozen=True, slots=True)
class Limits:
    max_classes: int = 20_000_000  # in each graph
    max_memory: int = field(default_factory=_default_memory)  # bytes, of all graphs that exist at once
    timeout: float = 900.0  # seconds
    # Called, from any thread, with the phase and its number of classes so far.
    progress: Callable[[str, int], None] | None = None
    budget: Budget | None = field(default=None, repr=False, compare=False)  # set by `running`

    @contextmanager
    def running(self) -> Iterator[Limits]:
        """Starts the clock. Every analysis that is given the yielded limits shares it, and stops at one Ctrl-C.

        A second Ctrl-C raises KeyboardInterrupt. Limits that are running already are yielded as they are.
        """
        if self.budget is not None:
            yield self
            return
        budget = Budget(time.monotonic() + self.timeout)

        def interrupt(*_: object) -> None:
            if budget.is_interrupted:
                raise KeyboardInterrupt
            budget.is_interrupted = True

        is_main = threading.current_thread() is threading.main_thread()
        catches = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if catches:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield replace(self, budget=budget)
        finally:
            if catches:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @property
    def is_interrupted(self) -> bool:
        return self.budget is not None and self.budget.is_interrupted

    def expired(self) -> Stop | None:
        """Whether running limits have been interrupted or are out of time."""
        if self.is_interrupted:
            return Stop.INTERRUPT
        return Stop.TIME if self.budget is not None and time.monotonic() >= self.budget.deadline else None

    def check(self, phase: str, classes: int, memory: int) -> Stop | None:
        """Reports the progress of this thread's graph, and says whether it has to stop."""
        assert self.budget is not None
        self.budget.memory[threading.get_ident()] = memory
        if self.progress is not None:
            try:
                self.progress(phase, classes)
            except KeyboardInterrupt:
                self.budget.is_interrupted = True
        if classes > self.max_classes:
            return Stop.CLASSES
        return Stop.MEMORY if sum(self.budget.memory.copy().values()) > self.max_memory else self.expired()

    def together(self, first: Callable[[], First], second: Callable[[], Second]) -> tuple[First, Second]:
        """Runs two phases of running limits side by side. The compiled engine works without the GIL."""
        budget = self.budget
        assert budget is not None
        results: list[Second] = []
        failures: list[BaseException] = []

        def work() -> None:
            try:
                results.append(second())
            except BaseException as failure:
                failures.append(failure)
            budget.memory.pop(threading.get_ident(), None)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        try:
            result = first()
            budget.memory.pop(threading.get_ident(), None)
            thread.join()
        except BaseException:
            budget.is_interrupted = True  # or the other thread would work on for nobody
            raise
        if failures:
            raise failures[0]
        return result, results[0]
