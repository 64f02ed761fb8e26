"""Threads of this process, for tasks that the compiled engine does without Python's lock. They start at once."""

from __future__ import annotations

import os
import threading
from typing import Any

from sysml2etpn.analysis.executors.work import Lost, run

_MOST = 32  # more would only wait for the lock, under which their results are added


class Threads:
    def __init__(self) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.lanes = min(cores, _MOST)
        self._state = threading.Condition()
        self._running = 0
        self._is_closed = False

    def call(self, lane: int, function: bytes, task: object) -> Any:
        with self._state:
            if self._is_closed:
                return Lost("It was interrupted.", is_interrupted=True)
            self._running += 1
        try:
            return run(function, task)
        finally:
            with self._state:
                self._running -= 1
                self._state.notify_all()

    def close(self) -> None:
        """A thread cannot be stopped, so its tasks must be short."""
        with self._state:
            self._is_closed = True
            self._state.wait_for(lambda: self._running == 0)
