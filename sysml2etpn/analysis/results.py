"""What an analysis finds."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.net.etpn import Transition

FIGURES = ("bcet", "wcet", "ecbc", "ecwc", "energy_min", "energy_max")
PROPERTIES = ("deadlock_free", "live", "reversible", "home_state", "bounded", "safe")


@dataclass(frozen=True, slots=True)
class Firing:
    transition: Transition  # of the unreduced net
    start: Fraction  # when it was enabled
    end: Fraction  # when it fired
    energy: Fraction
    count: int = 1  # a repeated part is shown once, with its first dates, and happens this many times in all


@dataclass(frozen=True, slots=True)
class Witness:
    """A dated run, in firing order."""

    firings: tuple[Firing, ...]
    cycle: int | None = None  # the firings from this index on can repeat for ever
    # Of a latency: the firings from this index on lie in the span, which starts at that date.
    span: tuple[int, Fraction] | None = None


@dataclass(frozen=True, slots=True)
class Figure:
    """Exact, with a witness; unbounded, with its cause; or absent, with the reason."""

    value: Fraction | None = None
    is_unbounded: bool = False
    is_attained: bool = True  # False where open bounds let runs come as close as they like, but not reach it
    is_undecided: bool = False  # absent because a limit was hit
    explanation: str = ""  # the cause or the reason, in the model's names
    witness: Witness | None = None


@dataclass(frozen=True, slots=True)
class Figures:
    bcet: Figure
    wcet: Figure
    ecbc: Figure
    ecwc: Figure
    energy_min: Figure
    energy_max: Figure
    classes: int = 0  # how many state classes were built for them
    diagnostics: tuple[Diagnostic, ...] = ()
    endless: Figure | None = None  # absent; its witness goes into a loop after which no run ends, though others do


@dataclass(frozen=True, slots=True)
class Verdict:
    holds: bool | None  # None: undecided
    explanation: str = ""  # why not, or why undecided, in the model's names
    witness: Witness | None = None
    on_class_graph: bool = False  # a yes that the class graph shows, but does not prove for every timed state


@dataclass(frozen=True, slots=True)
class Properties:
    deadlock_free: Verdict
    live: Verdict
    reversible: Verdict
    home_state: Verdict
    bounded: Verdict
    safe: Verdict
    liveness: str | None = None  # L0, L1, L3 or L4
    classes: int = 0
    diagnostics: tuple[Diagnostic, ...] = ()  # loops that take no time, and limits that were hit


@dataclass(frozen=True, slots=True)
class GraphSize:
    """The plain state-class graph, counted as Tina counts it."""

    classes: int
    edges: int
    markings: int
    dead: int
    is_complete: bool = True
    diagnostics: tuple[Diagnostic, ...] = ()
