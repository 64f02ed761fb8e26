"""A queue that overflows or a variable that leaves its range. The net stops there, so nothing holds with confidence."""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.analysis import wording
from sysml2etpn.api.requirements.requirement import Case
from sysml2etpn.api.results import FAIL, OPEN, BehaviorResult, Check, Figure, Property
from sysml2etpn.diagnostics import warning
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.units import Dimension

_REMEDIES = {
    "queue-overflow": "Slow the sender down or let it wait for an answer. If the backlog is bounded, raise --queue-size.",
    "out-of-range": "Guard the statement, or widen the range.",
    "model-fault": "Correct the guard or the statement.",
}


def fault(case: Case) -> Check | None:
    """The failed or undecided check that no run has a fault; None if none has."""
    return case.once(fault, lambda: _search(case))


def _search(case: Case) -> Check | None:
    assert case.subject.translation is not None
    net = case.subject.translation.net
    if not net.has_faults:
        return None
    from sysml2etpn.api.requirements.query import queries_of

    answer = queries_of(case).faultless
    if answer.holds:
        return None
    if answer.witness is None:
        return Check(OPEN, f"A fault is not ruled out. {answer.reason}", diagnostics=answer.diagnostics)
    place = next(net.places[index] for index in answer.tokens if net.places[index].kind is PlaceKind.FAULT)
    what, date = wording.name(place), wording.quantity(net, answer.witness.firings[-1].end, Dimension.TIME)
    code = "queue-overflow" if "overflows" in what else "out-of-range" if "its range" in what else "model-fault"
    found = warning(
        code, wording.location(place), f"{what}, at {date}. No run is followed beyond that.", _REMEDIES[code]
    )
    found = replace(found, element=place.origin.actor if place.origin else "")
    return Check(FAIL, f"{what}, at {date}.", witness=answer.witness, diagnostics=(found,))


def overruled(case: Case, check: Check) -> Check:
    """A failure with a sound run of its own stands. Any other verdict becomes that of the fault, if there is one."""
    assert case.subject.translation is not None
    places, firings = case.subject.translation.net.places, check.witness.firings if check.witness else ()
    is_faulty = case.subject.translation.net.has_faults and any(
        places[p].kind is PlaceKind.FAULT for last in firings[-1:] for p, _ in last.transition.outputs
    )
    if check.is_error or (check.verdict == FAIL and check.witness is not None and not is_faulty):
        return check
    found = fault(case)
    return check if found is None or (check.verdict, found.verdict) == (FAIL, OPEN) else found


def stopped(result: BehaviorResult, found: Check) -> BehaviorResult:
    """Figures and properties are about all runs, so it has no figure and no property."""
    is_open = found.verdict == OPEN
    why = found.explanation if is_open else "A run can stop at a fault."
    properties = dict.fromkeys(result.properties, Property(None if is_open else False, why))
    properties["bounded"] = replace(properties["bounded"], explanation=found.explanation, witness=found.witness)
    return replace(
        result,
        figures=dict.fromkeys(result.figures, Figure(is_undecided=is_open, explanation=why)),
        properties=properties,
        diagnostics=(*result.diagnostics, *found.diagnostics),
    )
