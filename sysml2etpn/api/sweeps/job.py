"""The work at one combination of values, wherever it is done."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.api.check import gather, judge, options_for
from sysml2etpn.api.options import Options
from sysml2etpn.api.requirements.requirement import Requirement
from sysml2etpn.api.results import BAD_INPUT, FAIL, OPEN, PASS, UNDECIDED, BehaviorResult, Figure, Property
from sysml2etpn.api.source import Source, load
from sysml2etpn.api.sweeps.results import ERROR, Point
from sysml2etpn.api.sweeps.shipping import Shipment
from sysml2etpn.api.sweeps.space import Values
from sysml2etpn.diagnostics import Diagnostic, InputError, errors


@dataclass
class Job:
    """Paths are texts, which mean the same to a worker on another system."""

    model: str
    options: Options
    require: Sequence[str]
    requirements: Sequence[str]
    shipment: Shipment | None = None
    # These two stay in the process that made the job.
    source: Source | None = None
    progress: Callable[[str, int], None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"source": None, "progress": None}

    def __call__(self, values: Values) -> list[Point]:
        """One point for each behavior."""
        costs = None if self.options.costs is None else self._here(self.options.costs)
        variables = {**self.options.variables, **values}
        options = replace(self.options, variables=variables, costs=costs, progress=self.progress)
        try:
            self.source = self.source or load(self._here(self.model))
            found, remarks = gather(self.source, options, self.require, list(map(self._here, self.requirements)))
            wanted = list(map(self._with_table_here, found))
            result = judge(self.source, _with_common(wanted, options), wanted, remarks, in_full=True)
        except InputError as refusal:
            return [blank(values, ERROR, *map(self._at_home, refusal.diagnostics))]
        by_name: dict[str, list[BehaviorResult]] = {}
        for behavior in result.behaviors:
            by_name.setdefault(behavior.name, []).append(behavior)
        return [self._point(values, cases, result.diagnostics) for cases in by_name.values()]

    def _point(self, values: Values, cases: list[BehaviorResult], remarks: tuple[Diagnostic, ...]) -> Point:
        """Requirements with options of their own make several cases of a behavior. The first has the figures."""
        cases = [case for case in cases if case.checks] or cases
        first = cases[0]
        checks = [check for case in cases for check in case.checks]
        verdicts = {check.verdict for check in checks}
        statuses = {case.status for case in cases}
        verdict = next((verdict for verdict in (FAIL, OPEN, PASS) if verdict in verdicts), None)
        if BAD_INPUT in statuses or errors(remarks):
            verdict = ERROR
        elif verdict is None and UNDECIDED in statuses:
            verdict = OPEN
        diagnostics = dict.fromkeys((*remarks, *(found for case in cases for found in case.diagnostics)))
        return Point(
            variables=values,
            behavior=first.name,
            kind=first.kind,
            figures={name: replace(figure, witness=None) for name, figure in first.figures.items()},
            properties={name: replace(found, witness=None) for name, found in first.properties.items()},
            checks=tuple(replace(c, witness=None, diagnostics=(), file=self._home(c.file)) for c in checks),
            verdict=verdict,
            assumptions=first.assumptions,
            diagnostics=tuple(map(self._at_home, diagnostics)),
            classes=first.classes,
        )

    def _with_table_here(self, requirement: Requirement) -> Requirement:
        if "costs" not in requirement.options:
            return requirement
        return replace(requirement, options={**requirement.options, "costs": self._here(requirement.options["costs"])})

    def _here(self, path: object) -> Path:
        return self.shipment.here(str(path)) if self.shipment else Path(str(path))

    def _home(self, text: str) -> str:
        return self.shipment.at_home(text) if self.shipment else text

    def _at_home(self, diagnostic: Diagnostic) -> Diagnostic:
        return replace(diagnostic, file=self._home(diagnostic.file), message=self._home(diagnostic.message))


def _with_common(wanted: list[Requirement], given: Options) -> Options:
    """What all requirements ask for, such as a cost table, holds for the figures too."""
    first = wanted[0].options if wanted else {}
    common = {name: value for name, value in first.items() if all(r.options.get(name) == value for r in wanted)}
    return options_for(Requirement("", options=common), given)


def blank(values: Values, verdict: str, *diagnostics: Diagnostic) -> Point:
    """A combination with no result. It stands for all behaviors, and so has no name."""
    reason, is_open = diagnostics[0].message, verdict == OPEN
    return Point(
        variables=values,
        behavior="",
        kind="",
        figures=dict.fromkeys(FIGURES, Figure(is_undecided=is_open, explanation=reason)),
        properties=dict.fromkeys(PROPERTIES, Property(explanation=reason)),
        verdict=verdict,
        diagnostics=diagnostics,
    )
