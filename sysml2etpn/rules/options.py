"""The choices that a user has in the mapping."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Encoding(StrEnum):
    AUTO = "auto"  # the published two-point fragments where they are exact
    INTERVAL = "interval"
    TWO_POINT = "two-point"


class Environment(StrEnum):
    PROMPT = "prompt"  # its events come without waiting
    PATIENT = "patient"  # they come at any time, or never


@dataclass(frozen=True, slots=True)
class RuleOptions:
    encoding: Encoding = Encoding.INTERVAL
    environment: Environment = Environment.PROMPT
    strict_uml: bool = False
    queue_size: int | None = None  # in a system; this overrides the model
    loop_bound: int | None = None  # for the loops that the model leaves open
    loop_bounds: Mapping[str, int] = field(default_factory=dict)  # by name; these override the model
    # Arrival patterns release their flows again and again: for latencies, queries and systems. Else a run is one release.
    arrivals: bool = False
    open_arrivals: bool = False  # with them, also the patterns that only a simulation can use
