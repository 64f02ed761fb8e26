"""How figures and properties are put into words, the same in every kind of report."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.api.results import BehaviorResult, Property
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


def dimension_of(figure: str) -> Dimension:
    return Dimension.TIME if figure in ("bcet", "wcet") else Dimension.ENERGY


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


def figure_words(result: BehaviorResult, name: str, scale: Scale) -> tuple[str, str]:
    """The figure's value, and what is to be said beside it."""
    figure = result.figures[name]
    if figure.value is None:
        return (
            "unbounded" if figure.is_unbounded else "undecided" if figure.is_undecided else "none",
            figure.explanation,
        )
    remark = figure.explanation or ("" if figure.is_attained else "approached, but never attained")
    return scale.show(figure.value, dimension_of(name)), remark or FIGURE_MEANINGS[name]


def property_words(result: BehaviorResult, name: str) -> tuple[str, str]:
    found: Property = result.properties[name]
    if found.holds is None:
        return "undecided", found.explanation
    if found.holds:
        return "yes, on the class graph" if found.on_class_graph else "yes", ""
    return f"no, {result.liveness}" if name == "live" and result.liveness else "no", found.explanation
