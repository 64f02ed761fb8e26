"""How far an analysis may go, and one clock and one Ctrl-C for all its phases."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

First = TypeVar("First")
Second = TypeVar("Second")

_WORTH_A_THREAD = 0.02  # seconds


class Stop(StrEnum):
    """Why a graph was left unfinished. The values are the codes of the diagnostics."""

    CLASSES = "class-limit"
    MEMORY = "memory-limit"
    TIME = "time-limit"
    INTERRUPT = "interrupted"
    GROWTH = "unbounded-net"


def _default_memory() -> int:
    """4 GiB, or half of the machine's or the container's memory if that is less."""
    sizes = [8 << 30]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(size for size in sizes if size > 0) // 2


@dataclass(slots=True)
class Budget:
    """What the phases of a running analysis share."""

    deadline: float
    is_interrupted: bool = False
    memory: dict[int, int] = field(default_factory=dict)  # by thread: the bytes of the graph that it works on
    # Threads that `together` holds back, each with the time to start it. Whoever removes one sees to its work.
    held: dict[threading.Thread, float] = field(default_factory=dict)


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
        for thread, due in self.budget.held.copy().items():
            if time.monotonic() >= due and self.budget.held.pop(thread, None) is not None:
                thread.start()
        if self.progress is not None:
            try:
                self.progress(phase, classes)
            except KeyboardInterrupt:
                self.budget.is_interrupted = True
        if classes > self.max_classes:
            return Stop.CLASSES
        return Stop.MEMORY if sum(self.budget.memory.copy().values()) > self.max_memory else self.expired()

    def together(self, first: Callable[[], First], second: Callable[[], Second]) -> tuple[First, Second]:
        """Runs two phases of running limits; side by side once the first has lasted long enough for that to gain.

        The compiled engine works without the GIL.
        """
        budget = self.budget
        assert budget is not None
        outcomes: SimpleQueue[tuple[Second] | BaseException] = SimpleQueue()

        def work() -> None:
            try:
                outcomes.put((second(),))
            except BaseException as failure:
                outcomes.put(failure)
            budget.memory.pop(threading.get_ident(), None)

        thread = threading.Thread(target=work, daemon=True)
        budget.held[thread] = time.monotonic() + _WORTH_A_THREAD
        try:
            result = first()
        except BaseException:
            if budget.held.pop(thread, None) is None:
                budget.is_interrupted = True  # or the other thread would work on for nobody
            raise
        budget.memory.pop(threading.get_ident(), None)
        outcome = outcomes.get() if budget.held.pop(thread, None) is None else (second(),)
        if isinstance(outcome, BaseException):
            raise outcome
        return result, outcome[0]
