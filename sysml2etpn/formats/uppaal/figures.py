"""The `inf` and `sup` queries that recompute the figures of a one-run net."""

from __future__ import annotations

from collections.abc import Mapping

from sysml2etpn.analysis.results import Figure
from sysml2etpn.formats.uppaal.automata import RUN
from sysml2etpn.formats.uppaal.formulas import Formula, NoFormulaError
from sysml2etpn.formats.uppaal.names import LARGEST_INTEGER, LARGEST_TICK, Names

_TIMES = ("bcet", "wcet")


class Meters:
    """Our figures say how far the meters must count, and which runs are the quickest and the slowest."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.counts_time = False
        self.energy_cap: int | None = None

    def formula(self, name: str, figures: Mapping[str, Figure]) -> Formula:
        """Raises NoFormulaError. Otherwise the meters that it reads are noted."""
        figure = figures[name]
        if figure.is_unbounded:
            raise NoFormulaError("it is unbounded, so UPPAAL's search for it need not end")
        if name in _TIMES:
            return self._time(name, figures)
        if figure.value is None:
            raise NoFormulaError("the energy must be counted up to a limit, and there is no figure to take it from")
        if (quanta := self.names.quanta(figure.value)) >= LARGEST_INTEGER:
            raise NoFormulaError(f"it is {quanta:,} units of energy, and UPPAAL's integers have 32 bits")
        ended = f"{RUN}.Ended{self._duration(name, figures)}"
        self.energy_cap = max(self.energy_cap or 0, quanta + 1)
        text = f"inf{{{ended}}}: least_energy" if name in ("ecbc", "energy_min") else f"sup{{{ended}}}: greatest_energy"
        return Formula(text, f"Expect {quanta}, which is our {name} in this file's unit of energy.")

    def _time(self, name: str, figures: Mapping[str, Figure]) -> Formula:
        figure = figures[name]
        text = f"{'inf' if name == 'bcet' else 'sup'}{{{RUN}.Ended}}: elapsed"
        if figure.value is None:
            self.counts_time = True
            return Formula(text, f"This is the {name}. We have no figure to expect: {figure.explanation}")
        bound = "" if figure.is_attained else " as a strict bound"
        return Formula(
            text, f"Expect {self._ticks(name, figures)}{bound}, which is our {name} in this file's unit of time."
        )

    def _duration(self, name: str, figures: Mapping[str, Figure]) -> str:
        """Runs that only approach a time are those that come within a tick of it, as all bounds are whole ticks."""
        time = {"ecbc": "bcet", "ecwc": "wcet"}.get(name)
        if time is None or figures[time].is_unbounded:
            return ""
        ticks, is_attained = self._ticks(time, figures), figures[time].is_attained
        if time == "bcet":
            return f" && elapsed <= {ticks}" if is_attained else f" && elapsed < {ticks + 1}"
        return f" && elapsed >= {ticks}" if is_attained else f" && elapsed > {ticks - 1}"

    def _ticks(self, name: str, figures: Mapping[str, Figure]) -> int:
        if (value := figures[name].value) is None:
            raise NoFormulaError(f"it needs the {name}, and there is no such figure")
        if (ticks := self.names.ticks(value)) >= LARGEST_TICK:
            raise NoFormulaError(f"the {name} is {ticks:,} ticks, and UPPAAL's clocks count up to {LARGEST_TICK:,}")
        self.counts_time = True
        return ticks
