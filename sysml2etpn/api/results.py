"""What the API gives back. Times are in seconds and energies in joules, as exact fractions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from sysml2etpn.analysis import results as found
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.picture import Picture
from sysml2etpn.diagnostics import Assumption, Diagnostic, InputError, errors
from sysml2etpn.net.etpn import Origin, Role
from sysml2etpn.rules.accounts import Coverage
from sysml2etpn.units import Dimension

if TYPE_CHECKING:
    from sysml2etpn.analysis.structure import Structure

DONE, FAILED, BAD_INPUT, UNDECIDED = 0, 1, 2, 3
PASS, FAIL, OPEN = "pass", "fail", "undecided"
_KINDS = {role: role.value for role in (Role.WORK, Role.WAIT, Role.CUT)}  # what a run shows


def dimension_of(figure: str) -> Dimension:
    return Dimension.TIME if figure in ("bcet", "wcet") else Dimension.ENERGY


def _worst(statuses: Iterable[int]) -> int:
    return max(statuses, key=(DONE, UNDECIDED, FAILED, BAD_INPUT).index, default=DONE)


@dataclass(slots=True)  # not frozen, which would make a long run three times as slow to build
class Step:
    """Something that happens in a run. `kind` is `work`, `wait`, or `cut` for a step that is cut short."""

    element: str
    kind: str
    start: Fraction
    end: Fraction
    energy: Fraction
    count: int = 1  # a repeated step stands once, with its first dates
    id: str = ""
    line: int | None = None
    is_in_cycle: bool = False  # it is in the part that can repeat for ever
    is_in_span: bool = False  # of a latency's run: it ends inside the span


class _Witnessed:
    witness: found.Witness | None

    @cached_property
    def run(self) -> tuple[Step, ...] | None:
        """The witness in the model's names, in the order in which the steps end."""
        return None if self.witness is None else tuple(steps(self.witness))


def steps(witness: found.Witness) -> Iterator[Step]:
    cycle = len(witness.firings) if witness.cycle is None else witness.cycle
    first = len(witness.firings) if witness.span is None else witness.span[0]
    for index, firing in enumerate(witness.firings):
        origin = firing.transition.origin or Origin(firing.transition.name, Role.WORK)
        if kind := _KINDS.get(origin.role):
            yield Step(
                origin.label, kind, firing.start, firing.end, firing.energy, firing.count,
                origin.id, origin.line, index >= cycle, index >= first,
            )  # fmt: skip


@dataclass(frozen=True)
class Figure(_Witnessed):
    """Exact (`value`), or `is_unbounded`, or absent. In the last two cases `explanation` says why."""

    value: Fraction | None = None
    is_unbounded: bool = False
    is_attained: bool = True  # False if runs come as close to the value as they like, but never reach it
    is_undecided: bool = False
    explanation: str = ""
    witness: found.Witness | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Property(_Witnessed):
    holds: bool | None = None  # None: undecided
    explanation: str = ""
    on_class_graph: bool = False  # a yes that is shown on the class graph, not proved for every timed state
    witness: found.Witness | None = field(default=None, repr=False)


@dataclass(frozen=True)
class SpanResult:
    """What latencies were measured between."""

    start: str
    end: str
    pairing: str | None  # `in-order` (the k-th start with the k-th end) or `next-end`; None if that is undecided
    always_ends: Property  # whether an end can follow every start


@dataclass(frozen=True)
class Check(_Witnessed):
    """The verdict on one requirement for one behavior: `pass`, `fail` or `undecided`."""

    verdict: str
    explanation: str = ""
    _: KW_ONLY
    rule: str = ""
    id: str = ""
    text: str = ""
    behavior: str = ""
    file: str = ""
    line: int | None = None
    finding: str = ""  # the figure or property that the rule is about, if it is one of those
    value: Fraction | None = None
    is_unbounded: bool = False
    limit: Fraction | None = None
    margin: Fraction | None = None  # what is left to the limit; negative beyond it
    dimension: Dimension | None = None
    confidence: tuple[float, float] | None = None  # of a probability: its interval, at the test's confidence
    caveats: tuple[str, ...] = ()  # what a pass rests on
    span: SpanResult | None = None  # of a latency
    assumptions: tuple[Assumption, ...] = field(default=(), repr=False)  # beside those of the behavior
    is_error: bool = False  # undecided because of bad input
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    witness: found.Witness | None = field(default=None, repr=False)

    @property
    def status(self) -> int:
        return BAD_INPUT if self.is_error else {PASS: DONE, FAIL: FAILED, OPEN: UNDECIDED}[self.verdict]


@dataclass(frozen=True)
class Battery:
    capacity: Fraction
    period: Fraction | None = None
    runs: int | None = None  # guaranteed, each at the greatest energy
    lifetime: Fraction | None = None
    explanation: str = ""


@dataclass(frozen=True)
class Change:
    """A figure (a number, `unbounded` or None) or a property, in the baseline and now."""

    name: str
    before: Fraction | str | bool | None
    after: Fraction | str | bool | None


@dataclass(frozen=True, kw_only=True)
class BehaviorResult:
    name: str
    kind: str
    figures: Mapping[str, Figure]
    properties: Mapping[str, Property]
    liveness: str | None = None
    coverage: Coverage | None = None
    assumptions: tuple[Assumption, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    files: tuple[Path, ...] = ()
    has_units: bool = True
    classes: int = 0
    span: SpanResult | None = None  # the figures are those of this span, and not of a run
    structure: Structure | None = None
    checks: tuple[Check, ...] = ()
    battery: Battery | None = None
    changes: tuple[Change, ...] = ()
    subject: Subject = field(repr=False)

    @property
    def is_analysed(self) -> bool:
        return self.subject.translation is not None

    @property
    def status(self) -> int:
        if errors(self.diagnostics):
            return BAD_INPUT
        if self.checks:
            return _worst(check.status for check in self.checks)
        is_open = any(figure.is_undecided for figure in self.figures.values())
        return UNDECIDED if is_open or any(p.holds is None for p in self.properties.values()) else DONE

    def draw_net(self) -> Picture:
        """The net that was analysed. Raises InputError if the behavior could not be mapped."""
        from sysml2etpn.formats.svg import draw

        if self.subject.translation is None:
            raise InputError(*errors(self.diagnostics))
        return Picture(draw(self.subject.translation.net))

    def _repr_html_(self) -> str:
        return _displayed([self], ())


@dataclass(frozen=True)
class Result:
    file: Path
    behaviors: tuple[BehaviorResult, ...]
    diagnostics: tuple[Diagnostic, ...] = ()  # those that belong to no one behavior

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check for behavior in self.behaviors for check in behavior.checks)

    @property
    def status(self) -> int:
        """The command's exit status: 0 done, 1 a requirement fails, 2 bad input, 3 undecided."""
        return BAD_INPUT if errors(self.diagnostics) else _worst(behavior.status for behavior in self.behaviors)

    def _repr_html_(self) -> str:
        return _displayed(self.behaviors, self.diagnostics)


def _displayed(behaviors: Sequence[BehaviorResult], diagnostics: Sequence[Diagnostic]) -> str:
    from sysml2etpn.report.html.page import summary  # against the layers: a notebook asks the object itself

    return summary(behaviors, diagnostics)
