"""How figures and properties are put into words, the same in every kind of report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.api.results import (
    FAIL,
    OPEN,
    PASS,
    Battery,
    BehaviorResult,
    Change,
    Check,
    Property,
    Step,
    dimension_of,
)
from sysml2etpn.units import Dimension, decimal, fitting_unit, show

FIGURE_TITLES = {
    "bcet": "BCET",
    "wcet": "WCET",
    "ecbc": "ECBC",
    "ecwc": "ECWC",
    "energy_min": "least energy",
    "energy_max": "greatest energy",
}
FIGURE_MEANINGS = {
    "bcet": "shortest run",
    "wcet": "longest run",
    "ecbc": "energy of the shortest run",
    "ecwc": "energy of the longest run",
    "energy_min": "of any run",
    "energy_max": "of any run",
}
_SPAN_TITLES = FIGURE_TITLES | {"bcet": "least latency", "wcet": "greatest latency"}
PROPERTY_TITLES = {
    "deadlock_free": "deadlock-free",
    "live": "live",
    "reversible": "reversible",
    "home_state": "home state",
    "bounded": "bounded",
    "safe": "safe",
}
STRUCTURAL_TITLES = {
    "bounded": "structurally bounded",
    "conservative": "conservative",
    "consistent": "consistent",
    "repetitive": "repetitive",
}


RUN_TITLES = {
    "bcet": "Shortest run",
    "wcet": "Longest run",
    "ecbc": "Shortest run",
    "ecwc": "Longest run",
    "energy_min": "Run with the least energy",
    "energy_max": "Run with the greatest energy",
    "deadlock_free": "Run into the deadlock",
}


@dataclass(frozen=True)
class Scale:
    """One unit for all of a behavior's times and one for its energies, so that they compare at a glance."""

    units: dict[Dimension, str] | None

    @classmethod
    def of(cls, result: BehaviorResult) -> Scale:
        if not result.has_units:
            return cls(None)
        units = {}
        for dimension in (Dimension.TIME, Dimension.ENERGY):
            values = [f.value for name, f in result.figures.items() if f.value and dimension_of(name) is dimension]
            if values and max(values) < min(values) * 10_000:
                units[dimension] = fitting_unit(min(values), dimension)
        return cls(units)

    def show(self, value: Fraction, dimension: Dimension) -> str:
        return decimal(value) if self.units is None else show(value, dimension, self.units.get(dimension))


def figure_titles(result: BehaviorResult) -> dict[str, str]:
    return FIGURE_TITLES if result.span is None else _SPAN_TITLES


def measured(result: BehaviorResult, words: str) -> str:
    """Words about the runs behind the figures, which are spans if the result has one."""
    return words if result.span is None else words.replace("run", "span").replace("Run", "Span")


def figure_words(result: BehaviorResult, name: str, scale: Scale) -> tuple[str, str]:
    """The figure's value, and what is to be said beside it."""
    figure = result.figures[name]
    if figure.value is None:
        return (
            "unbounded" if figure.is_unbounded else "undecided" if figure.is_undecided else "none",
            figure.explanation,
        )
    remark = figure.explanation or ("" if figure.is_attained else "approached, but never attained")
    return scale.show(figure.value, dimension_of(name)), remark or measured(result, FIGURE_MEANINGS[name])


def property_words(result: BehaviorResult, name: str) -> tuple[str, str]:
    found: Property = result.properties[name]
    if found.holds is None:
        return "undecided", found.explanation
    if found.holds:
        return "yes, on the class graph" if found.on_class_graph else "yes", ""
    return f"no, {result.liveness}" if name == "live" and result.liveness else "no", found.explanation


def percent(share: Fraction) -> str:
    return f"{float(share):.1%}"


def step_words(step: Step, scale: Scale) -> list[str]:
    """Its start, end, energy and name."""
    remarks = {
        "cut short": step.kind == "cut",
        "waiting": step.kind == "wait" and step.end > step.start,
        f"{step.count:,} times": step.count > 1,
        "in the span": step.is_in_span,
        "again and again": step.is_in_cycle,
    }
    remark = ", ".join(words for words, applies in remarks.items() if applies)
    times = (scale.show(date, Dimension.TIME) for date in (step.start, step.end))
    energy = scale.show(step.energy, Dimension.ENERGY) if step.energy else ""
    return [*times, energy, f"{step.element} ({remark})" if remark else step.element]


def check_words(check: Check, scale: Scale) -> str:
    """The value and the margin, or else why the verdict is what it is."""
    if check.value is None or check.dimension is None:
        return f"Unbounded. {check.explanation}" if check.is_unbounded else check.explanation
    words = f"is {scale.show(check.value, check.dimension)}"
    if check.margin is not None:
        share = f" ({percent(abs(check.margin) / check.limit)})" if check.limit and check.margin else ""
        side = "to spare" if check.verdict == PASS else "beyond the limit"
        words += f", {scale.show(abs(check.margin), check.dimension)} {side}{share}"
    return f"{words}. {check.explanation}" if check.explanation else words


def tally_words(checks: Iterable[Check]) -> str:
    counts = Counter(check.verdict for check in checks)
    return f"{counts[PASS]} pass, {counts[FAIL]} fail, {counts[OPEN]} undecided"


def battery_words(battery: Battery) -> list[str]:
    capacity = show(battery.capacity, Dimension.ENERGY)
    if battery.runs is None:
        return [f"No number of runs is guaranteed on {capacity}.", battery.explanation]
    words = f"{capacity} last at least {battery.runs:,} runs"
    if battery.lifetime is not None and battery.period is not None:
        words += f": {_span(battery.lifetime)} at one run every {show(battery.period, Dimension.TIME)}"
    return [f"{words}.", battery.explanation]


def _span(seconds: Fraction) -> str:
    """Rounded down, since it is a guarantee."""
    for word, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{decimal(Fraction(seconds * 10 // size, 10))} {word}"
    return show(seconds, Dimension.TIME)


def change_words(change: Change, scale: Scale) -> list[str]:
    """The figure or property, what it was, what it is, and the difference."""
    dimension, before, after = dimension_of(change.name), change.before, change.after

    def value(found: Fraction | str | bool | None) -> str:
        if isinstance(found, Fraction):
            return scale.show(found, dimension)
        return found if isinstance(found, str) else {True: "yes", False: "no", None: "none"}[found]

    difference = "none" if before == after else ""
    if isinstance(before, Fraction) and isinstance(after, Fraction) and before != after:
        sign, size = "+" if after > before else "-", abs(after - before)
        difference = sign + scale.show(size, dimension) + (f" ({sign}{percent(size / before)})" if before else "")
    return [(FIGURE_TITLES | PROPERTY_TITLES)[change.name], value(before), value(after), difference]
