"""The workers of a Dask cluster."""

from __future__ import annotations

import logging
import threading
import time
import warnings
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from sysml2etpn.analysis.executors.work import Lost, run
from sysml2etpn.diagnostics import InputError, Position, error

_ANSWER = 4  # seconds for the scheduler to answer
_PATIENCE = 60  # seconds for a cluster without workers to get one
_LANES = range(8, 513)  # enough waiting tasks for an adaptive cluster to grow, and not too many threads


class Cluster:
    def __init__(self, address: str, most: int | None) -> None:
        self._client = _connect(address)
        threads = sum(self._client.nthreads().values())
        self.lanes = most or min(max(2 * threads, _LANES[0]), _LANES[-1])
        self._version = version("sysml2etpn")
        self._sent: dict[bytes, Any] = {}
        self._staffed = time.monotonic()
        self._state = threading.Condition()
        self._running = 0
        self._door = threading.Lock()  # a task that runs alone keeps it shut

    def call(self, lane: int, function: bytes, task: object) -> Any:
        try:
            return self._retried(function, task)
        except Exception as failure:
            if self._client.status == "running" and not isinstance(failure, OSError | CancelledError):
                raise
            return Lost("The connection to the scheduler was lost.")

    def _retried(self, function: bytes, task: object) -> Any:
        from distributed import KilledWorker

        with self._door, self._state:
            self._running += 1
        try:
            return self._result(function, task)
        except KilledWorker:
            pass
        finally:
            with self._state:
                self._running -= 1
                self._state.notify_all()
        # Dask blames every task that was on the workers that died. Alone, only the guilty one fails again.
        with self._door:
            with self._state:
                self._state.wait_for(lambda: self._running == 0)
            try:
                return self._result(function, task)
            except KilledWorker:
                return Lost("Its workers kept dying, perhaps for want of memory.")

    def _result(self, function: bytes, task: object) -> Any:
        with self._state:
            if function not in self._sent:
                # A task and not scattered data, so that it outlives the worker that holds it.
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    self._sent[function] = self._client.submit(bytes, function, pure=False)
        future = self._client.submit(_run, self._version, self._sent[function], _Sealed(task), pure=False)
        while True:
            try:
                result = future.result(timeout=1)
                self._staffed = time.monotonic()
                return result
            except TimeoutError:
                if self._client.nthreads():
                    self._staffed = time.monotonic()
                elif time.monotonic() > self._staffed + _PATIENCE:
                    return Lost(f"The cluster has had no worker for {_PATIENCE} s.")

    def close(self) -> None:
        with suppress(OSError):  # the scheduler may be gone, and the results must still be shown
            self._client.close()


class _Sealed:
    """Dask looks into tuples, lists and dictionaries for keys and calls of its own."""

    def __init__(self, task: object) -> None:
        self.task = task


def _run(wanted: str, function: bytes, sealed: _Sealed) -> Any:
    if (installed := version("sysml2etpn")) != wanted:
        return Lost(f"Its worker has sysml2etpn {installed}, and this is {wanted}.")
    return run(function, sealed.task)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        cause, remedy = "--scheduler needs Dask.", "Run: pip install 'sysml2etpn[dask]'"
        raise InputError(error("missing-extra", Position(), cause, remedy)) from None
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)  # it logs a traceback on closing mid-task

    class Connection(Client):
        def __del__(self) -> None:
            """Dask's own waits, and then prints a traceback, if the address was malformed."""

    try:
        if not address.strip():  # or Dask would start a cluster of its own
            raise ValueError("the address is empty")
        return Connection(address, timeout=_ANSWER, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as failure:
        cause = f"No Dask scheduler answers at {address!r}: {str(failure).rstrip('.')}."
        remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        raise InputError(error("no-scheduler", Position(), cause, remedy)) from None
