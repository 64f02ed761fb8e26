"""The `inf` and `sup` queries that recompute our figures: of a run, on a one-run net, and of a span."""

from __future__ import annotations

from collections.abc import Mapping

from sysml2etpn.analysis.results import Figure
from sysml2etpn.analysis.spans import Span
from sysml2etpn.formats.uppaal.automata import RUN
from sysml2etpn.formats.uppaal.formulas import Formula, NoFormulaError
from sysml2etpn.formats.uppaal.names import LARGEST_INTEGER, LARGEST_TICK, Names
from sysml2etpn.formats.uppaal.stopwatch import Stopwatch

_EXTREMES = {"bcet": "inf", "wcet": "sup", "ecbc": "inf", "ecwc": "sup", "energy_min": "inf", "energy_max": "sup"}


class Meters:
    """The clocks and counters that the queries so far have needed. A method raises NoFormulaError, or adds its own.

    Our figures say how far energy must be counted, and which runs are the quickest and the slowest.
    """

    def __init__(self, names: Names) -> None:
        self.names = names
        self.counts_time = False
        self.energy_cap: int | None = None
        self.stopwatches: list[Stopwatch] = []

    def of_run(self, name: str, figures: Mapping[str, Figure]) -> Formula:
        figure, extreme = figures[name], _EXTREMES[name]
        if name in ("bcet", "wcet"):
            expected = self._expected(name, figure)
            self.counts_time = True
            return Formula(f"{extreme}{{{RUN}.Ended}}: elapsed", expected)
        if figure.is_unbounded:
            raise NoFormulaError(f"the {name} is unbounded, and no counter is")
        if figure.value is None:
            raise NoFormulaError(f"energy must be counted up to a limit, and there is no {name} to take it from")
        if (quanta := self.names.quanta(figure.value)) >= LARGEST_INTEGER:
            raise NoFormulaError(f"the {name} is {quanta:,} of the file's units, and UPPAAL's integers have 32 bits")
        duration = self._duration(name, figures)
        self.counts_time |= bool(duration)
        self.energy_cap = max(self.energy_cap or 0, quanta + 1)
        text = f"{extreme}{{{RUN}.Ended{duration}}}: {'least' if extreme == 'inf' else 'greatest'}_energy"
        return Formula(text, f"Expect {quanta}, our {name} in this file's unit of energy.")

    def of_span(self, name: str, figure: Figure, title: str, span: Span, is_in_order: bool) -> Formula:
        """`name` is `bcet` or `wcet`."""
        expected = self._expected(f"{'shortest' if name == 'bcet' else 'longest'} span {title}", figure)
        watch = next((w for w in self.stopwatches if (w.span, w.is_in_order) == (span, is_in_order)), None)
        if watch is None:
            self.stopwatches.append(watch := Stopwatch(self.names, len(self.stopwatches) + 1, title, span, is_in_order))
        return Formula(f"{_EXTREMES[name]}{{{watch.name}.Done}}: {watch.clock}", expected)

    def _expected(self, what: str, figure: Figure) -> str:
        if figure.is_unbounded:
            raise NoFormulaError(f"the {what} is unbounded, so UPPAAL's search for it need not end")
        if figure.value is None:
            return f"This is the {what}, for which we have no figure. {figure.explanation}".strip()
        bound = "" if figure.is_attained else " as a strict bound"
        return f"Expect {self._ticks(what, figure)}{bound}, our {what} in this file's unit of time."

    def _duration(self, name: str, figures: Mapping[str, Figure]) -> str:
        """Runs that only approach a time are those that come within a tick of it, as all bounds are whole ticks."""
        time = {"ecbc": "bcet", "ecwc": "wcet"}.get(name)
        if time is None or figures[time].is_unbounded:
            return ""
        ticks, is_attained = self._ticks(time, figures[time]), figures[time].is_attained
        if time == "bcet":
            return f" && elapsed <= {ticks}" if is_attained else f" && elapsed < {ticks + 1}"
        return f" && elapsed >= {ticks}" if is_attained else f" && elapsed > {ticks - 1}"

    def _ticks(self, what: str, figure: Figure) -> int:
        if figure.value is None:
            raise NoFormulaError(f"it needs the {what}, and there is no such figure")
        if (ticks := self.names.ticks(figure.value)) >= LARGEST_TICK:
            raise NoFormulaError(f"the {what} is {ticks:,} ticks, and UPPAAL's clocks count up to {LARGEST_TICK:,}")
        return ticks
