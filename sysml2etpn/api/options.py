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


class View(StrEnum):
    """What a net is made for."""

    RUN = "run"
    SPANS = "spans"  # flows are released again and again
    QUERIES = "queries"  # so they are here, and by default the environment is patient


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
    environment: str | None = None  # by default prompt, but patient for queries
    strict_uml: bool = False
    allocate: bool = False
    span_from: str | None = None  # with `span_to`: the figures are those of the span between these two elements
    span_to: str | None = None
    battery: str | None = None
    period: str | None = None
    baseline: StrPath | None = None
    reduce: bool = True
    max_classes: int | None = None
    max_memory: int | None = None  # bytes
    timeout: float | None = None  # seconds, for all behaviors together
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
    usual = Environment.PATIENT if view is View.QUERIES else Environment.PROMPT
    return RuleOptions(
        encoding=_choice(Encoding, options.encoding),
        environment=_choice(Environment, usual if options.environment is None else options.environment),
        arrivals=view is not View.RUN or options.span_from is not None,
        strict_uml=options.strict_uml,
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
