"""What every worker does with a task, wherever it runs."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from sysml2etpn.diagnostics import InputError

_latest = threading.local()  # by thread, as the threads of a Dask worker must not share a function's state


@dataclass(frozen=True, slots=True)
class Lost:
    """Stands for the result of a task that has none. `cause` is a sentence."""

    cause: str
    is_interrupted: bool = False


class Workers(Protocol):
    """Somewhere to run `lanes` tasks at once. Each lane is used by one thread."""

    lanes: int

    def call(self, lane: int, function: bytes, task: object) -> Any:
        """Waits for what the pickled function makes of the task, or for its `Lost`."""

    def close(self) -> None:
        """Abandons the tasks that are running."""


def attempt(function: Callable[[Any], Any], task: object) -> Any:
    try:
        return function(task)
    except Exception as failure:
        return lost(failure)


def lost(failure: BaseException) -> Lost:
    if isinstance(failure, InputError):
        return Lost(failure.diagnostics[0].message)
    if isinstance(failure, MemoryError):
        return Lost("The memory ran out.")
    return Lost(f"It failed with {type(failure).__name__}: {str(failure).rstrip('.')}.")


def run(pickled: bytes, task: object) -> Any:
    """The function is kept from task to task, with all that it has prepared."""
    if getattr(_latest, "pickled", None) != pickled:
        _latest.function, _latest.pickled = pickle.loads(pickled), pickled
    return attempt(_latest.function, task)
