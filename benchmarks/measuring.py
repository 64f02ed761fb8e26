"""Time and peak memory of whole commands."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from typing import Any

_QUICK = 3.0  # seconds; a quicker command is run three times, and its median counts

# Started afresh for each command, since a child's peak memory is never below that of the process that forks it.
_WATCHER = """
import os, sys, time
begun = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - begun, peak, os.waitstatus_to_exitcode(status), file=file)
"""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    bytes: int
    status: int
    output: str

    @property
    def behavior(self) -> Any:
        return json.loads(self.output)["behaviors"][0]

    @property
    def cells(self) -> list[str]:
        return [f"{self.seconds:.2f} s", f"{self.bytes / 2**20:,.0f} MiB"]


def measure(
    command: list[str], environment: dict[str, str] | None = None, statuses: tuple[int, ...] = (0,)
) -> Measurement:
    def once() -> Measurement:
        with tempfile.NamedTemporaryFile("r") as file:
            watched = [sys.executable, "-S", "-c", _WATCHER, file.name, *command]
            done = subprocess.run(watched, capture_output=True, text=True, env=os.environ | (environment or {}))
            seconds, peak, status = file.read().split() or (0, 0, -1)
        if int(status) not in statuses:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
        return Measurement(float(seconds), int(peak), int(status), done.stdout)

    first = once()
    return first if first.seconds > _QUICK else sorted([first, once(), once()], key=lambda m: m.seconds)[1]


def ours(
    *arguments: object, environment: dict[str, str] | None = None, statuses: tuple[int, ...] = (0,)
) -> Measurement:
    return measure([sys.executable, "-m", "sysml2etpn", *map(str, arguments)], environment, statuses)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
