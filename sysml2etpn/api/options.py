"""The options that the commands share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TypeVar

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.diagnostics import InputError, Position, error, listing
from sysml2etpn.rules.options import Encoding, Environment, RuleOptions
from sysml2etpn.units import Dimension

StrPath = str | PathLike[str]
_Choice = TypeVar("_Choice", bound=StrEnum)
MOST_PASSES = 10**15
MOST_WORKERS = 512
_COUNTS = {
    "runs": (1, 10**12),
    "queue_size": (1, 256),
    "seed": (0, 2**63 - 1),
    "occurrences": (1, 10**6),
    "warm_up": (0, 10**7),
    "max_firings": (1, 10**10),
}


class View(StrEnum):
    """What a net is made for."""

    RUN = "run"
    SPANS = "spans"  # flows are released again and again
    QUERIES = "queries"  # so they are here, and by default the environment is patient
    RANDOM_RUN = "random run"  # as the first two, for a simulation: it can use open arrival patterns too
    RANDOM_SPANS = "random spans"


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read and analyse a model. Each field is a command-line option; docs/python.md pairs them."""

    behavior: str | Sequence[str] = ()
    variables: Mapping[str, str | int | float] = field(default_factory=dict)
    costs: StrPath | None = None
    time_unit: str | None = None
    energy_unit: str | None = None
    loop_bound: int | None = None
    loop_bounds: Mapping[str, int] = field(default_factory=dict)
    encoding: str = "auto"
    environment: str | None = None  # by default prompt, but patient for queries and systems
    strict_uml: bool = False
    allocate: bool = False
    system: bool = False
    queue_size: int | None = None
    span_from: str | None = None  # with `span_to`: the figures are those of the span between these two elements
    span_to: str | None = None
    battery: str | None = None
    period: str | None = None
    baseline: StrPath | None = None
    reduce: bool = True
    max_classes: int | None = None
    max_memory: int | None = None  # bytes
    timeout: float | None = None  # seconds, for all behaviors together
    # Of a simulation, and of the test of a probability rule. Each has its own defaults.
    runs: int | None = None
    seed: int = 0
    precision: float | None = None
    confidence: float | None = None
    occurrences: int | None = None
    warm_up: int = 0
    max_firings: int | None = None
    workers: int | None = None  # processes for a sweep or a simulation; by default all cores, once that gains
    scheduler: str | None = None  # the address of a Dask cluster
    progress: Callable[[str, int], None] | None = None  # gets the phase, and how many classes it has so far

    def __post_init__(self) -> None:
        rule_options(self)
        if (self.span_from is None) != (self.span_to is None):
            raise bad_option("A span needs both --from and --to.", "Give the same name twice to measure one element.")
        for bound in (self.loop_bound, *self.loop_bounds.values()):
            if bound is not None and not (isinstance(bound, int) and 0 <= bound <= MOST_PASSES):
                raise bad_option(f"{bound!r} is no loop bound.", f"Give a whole number from 0 to {MOST_PASSES:,}.")
        for name in ("max_classes", "max_memory", "timeout"):
            if (limit := getattr(self, name)) is not None and not limit > 0:
                raise bad_option(f"--{name.replace('_', '-')} is {limit}.", "Give a number above 0.")
        for name, (least, most) in _COUNTS.items():
            if (count := getattr(self, name)) is not None and not (isinstance(count, int) and least <= count <= most):
                flag = name.replace("_", "-")
                raise bad_option(f"--{flag} is {count!r}.", f"Give a whole number from {least} to {most:,}.")
        if self.precision is not None and not 0 < self.precision < 1:
            raise bad_option(f"--precision is {self.precision:g}.", "Give a share between 0 and 1, like 0.001 or 0.1%.")
        if self.confidence is not None and not 0.5 <= self.confidence <= 1 - 1e-9:
            raise bad_option(f"--confidence is {self.confidence:g}.", "Give at least 50% and less than 100%.")
        if self.workers is not None and not (isinstance(self.workers, int) and 1 <= self.workers <= MOST_WORKERS):
            raise bad_option(f"--workers is {self.workers!r}.", f"Give a whole number from 1 to {MOST_WORKERS}.")


def bad_option(cause: str, remedy: str) -> InputError:
    return InputError(error("bad-option", Position(), cause, remedy))


def quantity(flag: str, text: str, dimension: Dimension, remedy: str = "") -> Fraction:
    from sysml2etpn.importers.costs.syntax import BadValue
    from sysml2etpn.importers.costs.values import parse_quantity

    try:
        return parse_quantity(text, dimension)
    except BadValue as fault:
        raise bad_option(f"{flag} is no {dimension}: {fault.cause}.", remedy or fault.remedy) from None


def rule_options(options: Options, view: View = View.RUN) -> RuleOptions:
    usual = Environment.PATIENT if view is View.QUERIES or options.system else Environment.PROMPT
    return RuleOptions(
        encoding=_choice(Encoding, options.encoding),
        environment=_choice(Environment, usual if options.environment is None else options.environment),
        arrivals=view not in (View.RUN, View.RANDOM_RUN) or options.span_from is not None,
        open_arrivals=view in (View.RANDOM_RUN, View.RANDOM_SPANS),
        strict_uml=options.strict_uml,
        queue_size=options.queue_size,
        loop_bound=options.loop_bound,
        loop_bounds=options.loop_bounds,
    )


def limits(options: Options) -> Limits:
    given = {name: getattr(options, name) for name in ("max_classes", "max_memory", "timeout", "progress")}
    return Limits(**{name: value for name, value in given.items() if value is not None})


def cost_table(options: Options) -> Path | None:
    return None if options.costs is None else Path(options.costs)


def _choice(choices: type[_Choice], word: str) -> _Choice:
    try:
        return choices(word)
    except ValueError:
        raise bad_option(
            f"There is no {choices.__name__.lower()} {word!r}.", f"There are {listing(choices)}."
        ) from None
