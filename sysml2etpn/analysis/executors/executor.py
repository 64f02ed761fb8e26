"""Hands tasks to workers, and gives their results back in order."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self, TypeVar

from sysml2etpn.analysis.executors.threads import Threads
from sysml2etpn.analysis.executors.work import Lost, Workers, attempt, lost

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_WORTH_PROCESSES = 0.5  # seconds of work; about what it takes to start them
_WORTH_THREADS = 0.05
_AHEAD = 1024  # results that may wait for an earlier one
_GLANCE = 0.05  # seconds between looks at `stop`


class Executor:
    """Use it in a `with` block, whose end stops the workers.

    With no `workers`, work starts in this process and moves to all cores once it has proved large. With 1 it stays
    here, and with more it goes to that many processes. With a `scheduler` it goes to that Dask cluster.
    """

    def __init__(self, workers: int | None = None, scheduler: str | None = None, *, frees_lock: bool = False) -> None:
        """With `frees_lock`, the tasks are short and do not hold Python's lock, so by default threads do them."""
        self._in_threads = frees_lock and workers is None
        self._count, self._scheduler = workers, scheduler
        self._workers: Workers | None = None
        self._lock = threading.Lock()
        self._queue: _Queue | None = None
        self.is_interrupted = False

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            from sysml2etpn.analysis.executors.cluster import Cluster

            self._workers = Cluster(self._scheduler, self._count)
        return self

    def __exit__(self, *_: object) -> None:
        if self._queue is not None:
            self._queue.close()
        with self._lock:
            if self._workers is not None:
                self._workers.close()

    def map(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task], stop: Callable[[], object] = lambda: False
    ) -> Iterator[Outcome | Lost]:
        """Each task's result in the order of the tasks, which may be endless; the caller leaves when it has enough.

        The function, the tasks and the results are pickled. A worker keeps its copy of the function from task to
        task, so let that carry what the tasks share. A task that raises, or keeps killing workers, gives `Lost`.

        On Ctrl-C, or once `stop()` is true, `is_interrupted` is set and what is done follows at once, with `Lost`
        for the tasks that were begun. A Ctrl-C may also fall in the caller's own loop, so run it within
        `Limits.running()` and pass its `expired` as `stop`. A new map ends the one before.
        """
        if self._queue is not None:
            self._queue.close()
        queue = self._queue = _Queue(tasks)
        works_here = self._workers is None and self._count in (None, 1)
        try:
            if not (works_here and self._count):
                worth = _WORTH_THREADS if self._in_threads else _WORTH_PROCESSES
                spread = threading.Timer(works_here * worth, self._spread, (queue, pickle.dumps(function)))
                spread.daemon = True
                spread.start()
            while not queue.is_finished:
                if stop():
                    raise KeyboardInterrupt
                if queue.has_result():
                    yield queue.pop()
                elif (works_here or queue.is_stranded) and not queue.is_spread and (taken := queue.take()):
                    queue.put(taken[0], attempt(function, taken[1]))
                else:
                    queue.wait()
        except KeyboardInterrupt:
            self.is_interrupted = True
            queue.close()
            while queue.given < queue.taken:
                yield queue.pop()
        finally:
            queue.close()

    def _spread(self, queue: _Queue, function: bytes) -> None:
        with self._lock:
            if queue.is_closed:
                return
            try:
                workers = self._workers or (_threads() if self._in_threads else _cores(self._count))
            except (ImportError, OSError):
                workers = None
            if workers is None:
                queue.is_stranded = True
                return
            self._workers, queue.is_spread = workers, True
        for lane in range(workers.lanes):
            threading.Thread(target=_drive, args=(queue, workers, lane, function), daemon=True).start()


def _threads() -> Workers | None:
    threads = Threads()
    return threads if threads.lanes > 1 else None


def _cores(count: int | None) -> Workers | None:
    """None where there is one core, or where the system cannot run a pool of processes."""
    from multiprocessing import current_process

    from sysml2etpn.analysis.executors.cores import Cores

    cores = Cores(count)
    return cores if cores.lanes > 1 and not current_process().daemon else None


def _drive(queue: _Queue, workers: Workers, lane: int, function: bytes) -> None:
    while taken := queue.take():
        try:
            outcome = workers.call(lane, function, taken[1])
        except BaseException as failure:  # a cancelled future is no Exception
            outcome = lost(failure)
        queue.put(taken[0], outcome)


class _Queue:
    """The tasks of one map, and the results that have not been given yet."""

    def __init__(self, tasks: Iterable[Any]) -> None:
        self._tasks = iter(tasks)
        self._next = next(self._tasks, self)  # itself, when there is no more
        self._results: dict[int, Any] = {}
        self._changed = threading.Condition()
        self.taken = self.given = 0
        self.is_closed = False
        self.is_spread = False  # workers have taken over
        self.is_stranded = False  # there will be no workers

    @property
    def is_finished(self) -> bool:
        with self._changed:
            return self.is_closed or (self._next is self and self.given == self.taken)

    def take(self) -> tuple[int, Any] | None:
        with self._changed:
            self._changed.wait_for(lambda: self.is_closed or self.taken < self.given + _AHEAD)
            if self.is_closed or self._next is self:
                return None
            task, self._next = self._next, next(self._tasks, self)
            self.taken += 1
            return self.taken - 1, task

    def put(self, index: int, outcome: Any) -> None:
        with self._changed:
            if not self.is_closed:
                self._results[index] = outcome
                self._changed.notify_all()

    def has_result(self) -> bool:
        return self.given in self._results

    def wait(self) -> None:
        with self._changed:
            self._changed.wait_for(self.has_result, _GLANCE)

    def pop(self) -> Any:
        with self._changed:
            self.given += 1
            self._changed.notify_all()
            return self._results.pop(self.given - 1, Lost("It was interrupted.", is_interrupted=True))

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self._changed.notify_all()
