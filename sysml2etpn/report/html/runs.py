"""The distinct runs behind a behavior's figures, properties and verdicts."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from sysml2etpn.analysis.results import FIGURES, Firing, Witness
from sysml2etpn.api.results import FAIL, BehaviorResult, Check, dimension_of
from sysml2etpn.net.etpn import Net, PlaceKind
from sysml2etpn.report.words import PROPERTY_TITLES, RUN_TITLES, measured
from sysml2etpn.units import ZERO

_ORDER = ("wcet", "bcet", "energy_max", "energy_min", "ecwc", "ecbc")
_CHARTED = {"wcet", "bcet", "energy_max", "deadlock_free", "bounded", "always_ends"}


@dataclass(eq=False)
class Run:
    title: str
    witness: Witness
    findings: list[str] = field(default_factory=list)  # the figures and properties that it shows
    is_unbounded: bool = False  # it is one of runs that have no bound, so its own totals mean little
    checks: list[Check] = field(default_factory=list)  # those that it breaks, or is the example for

    @property
    def is_measured(self) -> bool:
        """Whether it stands behind a figure."""
        return any(finding in FIGURES for finding in self.findings)

    @property
    def is_charted(self) -> bool:
        return bool(self.checks) or not _CHARTED.isdisjoint(self.findings)

    @property
    def is_failure(self) -> bool:
        return any(check.verdict == FAIL for check in self.checks)

    @property
    def since(self) -> Fraction:
        """When what is measured starts: the run or, for a latency, its span."""
        return self.witness.span[1] if self.witness.span else ZERO

    @property
    def counted(self) -> tuple[Firing, ...]:
        return self.witness.firings[self.witness.span[0] if self.witness.span else 0 :]

    @property
    def end(self) -> Fraction:
        return max((firing.end for firing in self.witness.firings), default=ZERO)

    @property
    def energy(self) -> Fraction:
        return sum((firing.energy * firing.count for firing in self.counted if firing.energy), ZERO)

    def waiting_places(self, net: Net) -> list[int]:
        """Where flows stand at its end."""
        tokens = Counter({index: place.tokens for index, place in enumerate(net.places) if place.tokens})
        for firing in self.witness.firings:
            tokens.subtract(dict(firing.transition.inputs))
            tokens.update(dict(firing.transition.outputs))
        return [index for index, place in enumerate(net.places) if tokens[index] > 0 and place.kind is PlaceKind.FLOW]


def runs_of(result: BehaviorResult) -> list[Run]:
    """Those that break a requirement come first, then the longest."""
    runs: list[Run] = []

    def run_for(title: str, witness: Witness, is_measured: bool) -> Run:
        known = next((run for run in runs if run.is_measured == is_measured and run.witness == witness), None)
        if known is None:
            runs.append(known := Run(title, witness))
        return known

    for name in _ORDER:
        figure = result.figures[name]
        if figure.witness and (figure.value is not None or figure.is_unbounded):
            title = f"Run whose {dimension_of(name)} has no bound" if figure.is_unbounded else RUN_TITLES[name]
            run = run_for(measured(result, title), figure.witness, True)
            run.is_unbounded |= figure.is_unbounded and not run.findings
            run.findings.append(name)
    for name, found in result.properties.items():
        if found.witness:
            title = RUN_TITLES.get(name) or f"Run that shows why '{PROPERTY_TITLES[name]}' fails"
            run_for(title, found.witness, False).findings.append(name)
    if result.span and (unended := result.span.always_ends.witness):
        run_for("Run in which the span does not end", unended, False).findings.append("always_ends")
    for check in result.checks:
        if check.witness and (check.verdict == FAIL or not check.finding):
            title = f"Run {'that breaks' if check.verdict == FAIL else 'behind'} {check.id or check.rule}"
            is_measured = any(check.finding in run.findings for run in runs if run.is_measured)
            run_for(title, check.witness, is_measured).checks.append(check)
    return sorted(runs, key=lambda run: (not run.is_failure, not run.is_charted))
