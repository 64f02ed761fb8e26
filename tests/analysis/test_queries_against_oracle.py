"""Queries on random nets: against a search in integer time, and with the reductions against without."""

from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import oracle, temporal_oracle
from support.random_nets import random_net, with_resource

from sysml2etpn.analysis.classes import count_classes
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.predicates import Form, Operation, Query, Tokens, deadlock, marked, negation
from sysml2etpn.analysis.queries import Queries
from sysml2etpn.analysis.results import Witness
from sysml2etpn.analysis.searches import Ending

MOST_STATES = 1500


def random_predicate(random, net, depth=2):
    def place():
        return random.randrange(len(net.places))

    kind = random.choice(("place",) * 5 + ("sum", "deadlock") + ("&&", "&&", "||", "!", "!", "?:") * depth)
    if kind == "place":
        return random.choice((Tokens(((place(), 1),)), marked({place(), place()})))
    if kind == "sum":
        tokens = Tokens(tuple({place(): random.choice((1, 2, -1)) for _ in range(2)}.items()), random.randint(-1, 0))
        comparison = Operation(random.choice(("<", "<=", "==", "!=", ">", ">=")), (tokens, Tokens((), 1)))
        return random.choice((tokens, comparison, comparison))
    if kind == "deadlock":
        return deadlock(net)
    return Operation(
        kind, tuple(random_predicate(random, net, depth - 1) for _ in range({"!": 1, "?:": 3}.get(kind, 2)))
    )


def halfway(random, net):
    """Places that a token always leaves at once, and for good."""
    places = {
        place
        for t in net.transitions
        for place, weight in t.inputs
        if t.is_immediate
        and len(t.inputs) == weight == 1
        and not (t.reads or t.inhibitors or t.priority or net.outranks)
    }
    places -= {p for t in net.transitions for p, _ in t.inputs if any(later <= p for later, _ in t.outputs)}
    is_ranked = any(t.priority > 0 for t in net.transitions)
    return frozenset(place for place in places if not is_ranked and random.random() < 0.5)


@st.composite
def problems(draw, open_bounds=False):
    random = draw(st.randoms(use_true_random=True))
    net = random_net(random, open_bounds)
    if random.random() < 0.3:
        net = with_resource(random, net)
    if random.random() < 0.3:
        net = replace(net, transient=halfway(random, net))
    assume(count_classes(net, Limits(max_classes=MOST_STATES // 3)).is_complete)
    forms = random.choices(list(Form), k=8)
    premises = [random_predicate(random, net) if form is Form.LEADS_TO else None for form in forms]
    return net, [Query(form, random_predicate(random, net), p) for form, p in zip(forms, premises, strict=True)]


def answers(net, queries, reduce):
    with Limits().running() as limits:
        shared = Queries(net, limits, reduce)
        return [(shared if index % 2 else Queries(net, limits, reduce)).answer(q) for index, q in enumerate(queries)]


def check_witness(net, query, answer):
    assert (answer.witness is not None) == (answer.holds == (query.form in (Form.POSSIBLY, Form.POSSIBLY_ALWAYS)))
    if answer.witness is None:
        return
    firings = answer.witness.firings
    markings = [oracle.replay(net, Witness(firings[:count])) for count in range(len(firings) + 1)]
    shown = query.predicate if answer.holds else negation(query.predicate)
    if answer.ending is Ending.REACHES:
        assert temporal_oracle.is_seen(net, markings[-1]) and temporal_oracle.value(net, shown, markings[-1])
        return
    assert query.premise is None or temporal_oracle.value(net, query.premise, markings[answer.since])
    assert all(
        temporal_oracle.value(net, shown, m) for m in markings[answer.since :] if temporal_oracle.is_seen(net, m)
    )
    if answer.witness.cycle is None:
        assert all(net.transitions[index].time.high is None for index in oracle.enabled(net, markings[-1]))
    else:
        assert answer.witness.cycle < len(firings)
        assert oracle.enabled(net, markings[answer.witness.cycle]) == oracle.enabled(net, markings[-1])


@pytest.mark.parametrize("reduce", [False, True])
@given(problem=problems())
def test_answers(problem, reduce):
    net, queries = problem
    try:
        truths = [temporal_oracle.holds(net, query, MOST_STATES) for query in queries]
    except oracle.TooLargeError:
        assume(False)
    for query, answer, truth in zip(queries, answers(net, queries, reduce), truths, strict=True):
        assert answer.holds == truth, query
        check_witness(net, query, answer)


@given(problem=problems(open_bounds=True))
def test_the_reductions_change_nothing(problem):
    net, queries = problem
    for query, reduced, whole in zip(queries, answers(net, queries, True), answers(net, queries, False), strict=True):
        assert reduced.holds == whole.holds, query
        check_witness(net, query, reduced)
