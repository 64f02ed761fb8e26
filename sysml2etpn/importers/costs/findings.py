"""What reading costs brings up. A finding that recurs is told once, with its first place and a count."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches

from sysml2etpn.diagnostics import Diagnostic, Located, Severity, error, listing, warning
from sysml2etpn.importers.costs.formulas import Unset
from sysml2etpn.importers.costs.syntax import BadValue
from sysml2etpn.importers.costs.values import Doubt
from sysml2etpn.units import Dimension

_MOST_FAULTS = 20
_NO_UNIT = {
    Dimension.TIME: ("seconds", "Write the unit, or give --time-unit."),
    Dimension.ENERGY: ("joules", "Write the unit, or give --energy-unit."),
    Dimension.POWER: ("watts", "Write the unit."),
}
_DOUBTS = {
    Doubt.MEAN: (
        "mean-value",
        "is a mean or a percentile. It is used as both bounds, so the result is no guarantee.",
        "Give values with statQ=min and statQ=max.",
    ),
    Doubt.SWAPPED: ("swapped-bounds", "has its min above its max; they are put in order.", "Swap them."),
    Doubt.SEVERAL: (
        "several-values",
        "has values that disagree; the range that covers them all is used.",
        "Keep one value, or one min and one max.",
    ),
    Doubt.COMMA: (
        "decimal-comma",
        "has a comma before three digits, which is read as a decimal comma.",
        "If it marks thousands, leave it out.",
    ),
    Doubt.REQUIREMENT: ("required-value", "is a requirement (source=req), so it does not count as a cost.", ""),
    Doubt.VARIANCE: ("variance-value", "is a variance, so it does not count as a cost.", "Give a min and a max."),
}


def nearest(name: str, names: Iterable[str]) -> str:
    """A sentence with the names most like this one; empty if none is."""
    by_lower_case = {known.casefold(): known for known in names}
    close = get_close_matches(name.casefold()[:100], by_lower_case, cutoff=0.5)
    return f"Nearest: {listing(by_lower_case[known] for known in close)}. " if close else ""


class Findings:
    def __init__(self) -> None:
        self._first: dict[tuple[str, object], Diagnostic] = {}
        self._counts: Counter[tuple[str, object]] = Counter()
        self._unset: dict[str, None] = {}
        self._faults = 0

    def add(self, found: Diagnostic, variety: object = None) -> None:
        """Findings of one code and variety are told as one."""
        self._first.setdefault((found.code, variety), found)
        self._counts[found.code, variety] += 1

    def add_each(self, found: Diagnostic) -> None:
        """A finding that is told on its own, unless there are very many."""
        if found not in self._first.values():
            self._faults += 1
            self.add(found, min(self._faults, _MOST_FAULTS))

    @property
    def is_full(self) -> bool:
        return self._faults >= _MOST_FAULTS

    def doubt(self, doubt: Doubt, at: Located, subject: str, dimension: Dimension | None) -> None:
        if doubt is Doubt.NO_UNIT and dimension:
            unit, remedy = _NO_UNIT[dimension]
            self.add(warning("no-unit", at, f"{subject} has no unit, so it is read in {unit}.", remedy), dimension)
        else:
            code, cause, remedy = _DOUBTS[doubt]
            self.add(warning(code, at, f"{subject} {cause}", remedy))

    def fault(self, fault: BadValue, at: Located, subject: str) -> None:
        if isinstance(fault, Unset):
            self._unset |= dict.fromkeys(fault.names)
            self.add(error(fault.code, at, subject, ""), Unset)
            return
        found = error(fault.code, at, f"{subject}: {fault.cause}.", fault.remedy)
        if "--set" in fault.remedy:  # one option mends them all
            self.add(found, fault.remedy)
        else:
            self.add_each(found)

    def diagnostics(self) -> tuple[Diagnostic, ...]:
        told = []
        for key, found in self._first.items():
            others = self._counts[key] - 1
            if key[1] is Unset:
                unset = Unset(*self._unset)
                subject = f"{found.message}, with {others} more," if others else found.message
                found = replace(found, message=f"{subject} {unset.cause}.", remedy=unset.remedy)
            elif others:
                found = replace(found, message=f"{found.message} Likewise {others} more.")
            told.append(found)
        return tuple(sorted(told, key=lambda found: found.severity is not Severity.ERROR))
