"""Worker processes on this machine.

loky starts them without forking and without importing the user's script again, the same on every system.
"""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
from typing import Any

import loky

from sysml2etpn.analysis.executors.work import Lost, run

_TRIES = 3


class Cores:
    """Each lane is a pool of one process, since a death breaks a whole pool and would not say which task caused it."""

    def __init__(self, count: int | None) -> None:
        self.lanes: int = count or loky.cpu_count()
        loky.backend.get_context().Lock()  # raises where the system has no semaphores
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def call(self, lane: int, function: bytes, task: object) -> Any:
        for _ in range(_TRIES):
            try:
                with self._lock:
                    if self._is_closed:
                        break
                    if lane not in self._pools:
                        self._pools[lane] = _pool()
                    future = self._pools[lane].submit(run, function, task)
                return future.result()
            except loky.BrokenProcessPool:
                with self._lock:
                    self._pools.pop(lane, None)
        return Lost(f"Its worker died {_TRIES} times, perhaps for want of memory.")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for pool in self._pools.values():
                pool.shutdown(kill_workers=True)


def _pool() -> loky.ProcessPoolExecutor:
    pool = loky.ProcessPoolExecutor(1, initializer=_settle, initargs=(os.getpid(), gc.get_threshold()))
    if sys.platform != "win32":
        # The process inherits this from the lane's thread, so that a Ctrl-C cannot hit it while it starts.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    return pool


def _settle(parent: int, threshold: tuple[int, int, int]) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(*threshold)
    if sys.platform != "win32":
        threading.Thread(target=leave_with_parent, daemon=True).start()
