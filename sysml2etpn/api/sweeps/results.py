"""What a sweep gives back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sysml2etpn.api.results import BAD_INPUT, DONE, FAIL, FAILED, OPEN, PASS, UNDECIDED, Check, Figure, Property
from sysml2etpn.diagnostics import Assumption, Diagnostic, errors

ERROR = "error"


@dataclass(frozen=True, kw_only=True)
class Point:
    """One behavior at one combination of values. Its figures and checks carry no runs."""

    variables: Mapping[str, str]  # as `--set` takes them
    behavior: str
    kind: str
    figures: Mapping[str, Figure]
    properties: Mapping[str, Property]
    checks: tuple[Check, ...] = ()
    # `pass`, `fail`, `undecided` or `error`; None if it is analysed, and no requirement is about it.
    verdict: str | None = None
    is_undominated: bool = False
    assumptions: tuple[Assumption, ...] = field(default=(), repr=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    classes: int = 0


def design_verdict(points: list[Point]) -> str:
    """Of all behaviors at one combination of values."""
    verdicts = {point.verdict for point in points}
    return next((verdict for verdict in (ERROR, FAIL, OPEN) if verdict in verdicts), PASS)


@dataclass(frozen=True, kw_only=True)
class Search:
    """The largest or smallest value of `variable` at which the requirements hold, if they change only once."""

    variable: str
    goal: str  # `largest` or `smallest`
    variables: Mapping[str, str]  # the values of the other variables that are varied
    resolution: str
    value: str | None = None  # the farthest at which they were shown to hold
    fails_at: str | None = None  # the nearest beyond it at which they were shown to fail
    is_decided: bool = False  # no value between these two is left open
    is_monotonic: bool = True  # False if the values that were tried show that it is not


@dataclass(frozen=True, repr=False)
class Sweep:
    file: Path
    points: tuple[Point, ...]
    searches: tuple[Search, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()  # those of the points too, each told once
    is_interrupted: bool = False
    inputs: tuple[Path, ...] = ()

    @property
    def status(self) -> int:
        """0 some design meets the requirements, 1 none does, 2 bad input, 3 something is undecided."""
        if errors(self.diagnostics):
            return BAD_INPUT
        if self.is_interrupted or not all(search.is_decided for search in self.searches):
            return UNDECIDED
        if self.searches:
            return DONE if any(search.value for search in self.searches) else FAILED
        designs: dict[tuple[str, ...], list[Point]] = {}
        for point in self.points:
            designs.setdefault(tuple(point.variables.values()), []).append(point)
        verdicts = set(map(design_verdict, designs.values()))
        return UNDECIDED if OPEN in verdicts else DONE if PASS in verdicts else FAILED

    def __repr__(self) -> str:
        return f"Sweep({str(self.file)!r}, {len(self.points)} points)"

    def _repr_html_(self) -> str:
        from sysml2etpn.report.sweeps.notebook import to_html  # against the layers: a notebook asks the object itself

        return to_html(self)
