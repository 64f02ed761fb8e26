"""Latencies on random nets: against a search in integer time, and with the reduction against without."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import oracle
from support.random_nets import random_net, with_resource
from support.temporal_oracle import Spans

from sysml2etpn.analysis.classes import count_classes
from sysml2etpn.analysis.latencies import find_latency
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import FIGURES
from sysml2etpn.analysis.spans import Span, Starts

LIMITS = Limits(max_classes=20_000)
MOST_STATES = 1200


def random_span(random, net):
    """Mostly from the tokens that come into one place to the firings that take them from there or from the next."""
    transitions = net.transitions
    if random.random() < 0.4:
        return Span(
            Starts(own=frozenset({random.randrange(len(transitions))})), frozenset({random.randrange(len(transitions))})
        )
    first = random.choice(transitions).inputs[-1][0]
    last = first + random.choice((0, 0, 1, 2))
    after = {index: weight for index, t in enumerate(transitions) for place, weight in t.outputs if place == first}
    ends = frozenset(index for index, t in enumerate(transitions) if last in dict(t.inputs))
    return Span(Starts(net.places[first].tokens, after), ends)


@st.composite
def problems(draw, open_bounds=False):
    random = draw(st.randoms(use_true_random=True))
    net = random_net(random, open_bounds)
    span = random_span(random, net)
    if random.random() < 0.3:
        net = with_resource(random, net)
    assume(count_classes(net, Limits(max_classes=MOST_STATES // 3)).is_complete)
    return net, span


def values(latency):
    figures = {name: getattr(latency.figures, name) for name in FIGURES}
    assume(not any(figure.is_undecided for figure in figures.values()))
    return {name: oracle.UNBOUNDED if figure.is_unbounded else figure.value for name, figure in figures.items()}


def check_witnesses(net, span, latency):
    if latency.unended is not None:
        marking = oracle.replay(net, latency.unended)
        assert latency.unended.cycle is not None or not oracle.enabled(net, marking)
    for name in FIGURES:
        figure = getattr(latency.figures, name)
        if figure.witness is not None:
            oracle.replay(net, figure.witness)
        if figure.value is not None:
            first, date = figure.witness.span
            inside = figure.witness.firings[first:]
            assert net.transitions.index(inside[-1].transition) in span.ends
            if name.endswith("cet"):
                gap = abs(figure.value - (inside[-1].end - date))
                assert gap == 0 if figure.is_attained else 0 < gap < 0.05
            else:
                assert sum(firing.energy for firing in inside) == figure.value


@pytest.mark.parametrize("reduce", [False, True])
@given(problem=problems())
def test_figures(problem, reduce):
    net, span = problem
    latency = find_latency(net, span, LIMITS, reduce)
    found = values(latency)
    try:
        truth = Spans(net, span, MOST_STATES)
        assert found == truth.figures(latency.is_in_order)
        has_unended = truth.has_unended(latency.is_in_order)
        if found["wcet"] != oracle.UNBOUNDED or not has_unended:
            assert (latency.unended is not None) == has_unended
            assert latency.is_in_order == truth.is_one_to_one()
    except oracle.TooLargeError:
        assume(False)
    check_witnesses(net, span, latency)


@given(problem=problems(open_bounds=True))
def test_the_reduction_changes_nothing(problem):
    net, span = problem
    reduced, whole = (find_latency(net, span, LIMITS, reduce) for reduce in (True, False))
    assert values(reduced) == values(whole)
    assert reduced.figures.bcet.is_attained == whole.figures.bcet.is_attained
    assert reduced.figures.wcet.is_attained == whole.figures.wcet.is_attained
    check_witnesses(net, span, reduced)
