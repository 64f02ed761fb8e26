"""What the run behind a query's answer shows, in the model's names."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.predicates import Form, Predicate, Query, Tokens, leaves
from sysml2etpn.analysis.queries import Answer
from sysml2etpn.analysis.searches import Ending
from sysml2etpn.diagnostics import listing
from sysml2etpn.net.etpn import Arcs, Net, Observable
from sysml2etpn.units import Dimension

_MOST_VALUES = 16
_WITHOUT_RUN = {
    Form.POSSIBLY: "No run reaches such a state.",
    Form.POSSIBLY_ALWAYS: "In every run it fails at some time.",
}


def explanation(net: Net, query: Query, answer: Answer) -> str:
    if answer.witness is None:
        return answer.reason or _WITHOUT_RUN.get(query.form, "")
    last = _date(net, answer, len(answer.witness.firings))
    if answer.ending is Ending.IS_UNDEFINED:
        story = f"At {last} the query divides by zero, or has too large a number"
    elif answer.ending is Ending.REACHES:
        story = f"It {'holds' if answer.holds else 'fails'} at {last}"
        story += "" if _enabled(net, answer.tokens) else f", where {_stop(net, answer.tokens)}"
    elif query.form is Form.LEADS_TO:
        story = f"The left side holds at {_date(net, answer, answer.since)}, and the right side never does: {_ever(net, answer)}"
    else:
        story = f"In one run it {'always' if answer.holds else 'never'} holds: {_ever(net, answer)}"
    return f"{story}. {_state(net, answer.tokens, query.predicate, query.premise or Tokens())}".strip()


def _date(net: Net, answer: Answer, firings: int) -> str:
    assert answer.witness is not None
    return wording.quantity(net, answer.witness.firings[firings - 1].end if firings else Fraction(0), Dimension.TIME)


def _ever(net: Net, answer: Answer) -> str:
    assert answer.witness is not None
    last = _date(net, answer, len(answer.witness.firings))
    if answer.ending is Ending.STOPS:
        return f"at {last} {_stop(net, answer.tokens)}"
    if answer.ending is Ending.WAITS:
        return f"from {last} on it can wait for ever for {wording.steps(net, _enabled(net, answer.tokens))}"
    numbers = {transition.name: index for index, transition in enumerate(net.transitions)}
    loop = wording.steps(net, (numbers[f.transition.name] for f in answer.witness.firings[answer.witness.cycle :]))
    if answer.ending is Ending.IS_TRAPPED:
        return f"at {last} it is caught in the loop through {loop}, in which no time passes"
    return f"it can go round the loop through {loop} for ever"


def _stop(net: Net, tokens: Mapping[int, int]) -> str:
    if fault := wording.fault(net, tokens):
        return f"the model stops at a fault. {fault}"
    is_end = not net.is_bare and net.is_end(list(tokens))
    return "the behavior has ended" if is_end else f"it deadlocks: {wording.waiting(net, tokens)}"


def _enabled(net: Net, tokens: Mapping[int, int]) -> list[int]:
    return [
        index
        for index, transition in enumerate(net.transitions)
        if all(tokens.get(place, 0) >= weight for place, weight in transition.inputs + transition.reads)
        and all(tokens.get(place, 0) < weight for place, weight in transition.inhibitors)
    ]


def _state(net: Net, tokens: Mapping[int, int], *predicates: Predicate) -> str:
    """The active states and the variables, each by its first name. Those in the predicates come first."""
    if not net.observables:
        return f"There are then {wording.marking(net, tokens)}."
    found = (leaf for predicate in predicates for leaf, _ in leaves(predicate, beside_dead=False))
    asked = {place for leaf in found if isinstance(leaf, Tokens) for place, _ in leaf.places}
    distinct: dict[Arcs, Observable] = {}
    for observable in sorted(net.observables, key=lambda observable: asked.isdisjoint(dict(observable.places))):
        distinct.setdefault(observable.places, observable)
    distinct.pop((), None)
    values = [(o, o.offset + sum(weight * tokens.get(p, 0) for p, weight in o.places)) for o in distinct.values()]
    states = listing((o.name for o, value in values if value and _is_state(net, o)), _MOST_VALUES)
    variables = listing((_assignment(o, value) for o, value in values if not _is_state(net, o)), _MOST_VALUES)
    return " ".join([f"Active then: {states}."] * bool(states) + [f"Values: {variables}."] * bool(variables))


def _is_state(net: Net, observable: Observable) -> bool:
    return any((origin := net.places[p].origin) and origin.metaclass.endswith("State") for p, _ in observable.places)


def _assignment(variable: Observable, value: int) -> str:
    return f"{variable.name} = {variable.literals[value] if 0 <= value < len(variable.literals) else value}"
