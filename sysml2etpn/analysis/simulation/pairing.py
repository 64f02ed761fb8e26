"""Whether each start of a latency leads to one end, so that the k-th start pairs with the k-th end."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from sysml2etpn.analysis.latencies import find_latency
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.spans import Span
from sysml2etpn.net.etpn import Net

_MOST_CLASSES = 50_000
_CONSTANT = -1

Equation = dict[int, Fraction]  # the weighted sum of its unknowns and of the constant is 0


def is_in_order(net: Net, span: Span, limits: Limits) -> bool:
    """The structure is asked first, since random arrivals leave no finite graph."""
    if _is_conserved(net, span):
        return True
    return bool(find_latency(net, span, replace(limits, max_classes=_MOST_CLASSES)).is_in_order)


def _is_conserved(net: Net, span: Span) -> bool:
    """Whether the starts that have had no end are a weighted sum of tokens that can still move on."""
    movable = {place for transition in net.transitions for place, _ in transition.inputs}
    solved: dict[int, tuple[int, Equation]] = {}  # by unknown: when it was solved for, and its equation
    for index, transition in enumerate(net.transitions):
        row: Equation = defaultdict(Fraction)
        row[_CONSTANT] += (index in span.ends) - (index in span.starts.own) - span.starts.after.get(index, 0)
        for sign, arcs in ((-1, transition.inputs), (1, transition.outputs)):
            for place, weight in arcs:
                row[place] += sign * weight * (place in movable)
        while known := [place for place, factor in row.items() if factor and place in solved]:
            place = min(known, key=lambda place: solved[place][0])
            factor = row[place]
            for other, part in solved[place][1].items():
                row[other] -= factor * part
        row = {place: factor for place, factor in row.items() if factor}
        if row.keys() == {_CONSTANT}:
            return False
        if row:
            pivot = max(row)
            solved[pivot] = len(solved), {place: factor / row[pivot] for place, factor in row.items()}
    return True
