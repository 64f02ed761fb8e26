"""The analysis against an exhaustive search in integer time, and the reduction against its absence."""

from fractions import Fraction

import pytest
from hypothesis import assume, given
from support import oracle
from support.random_nets import random_nets

from sysml2etpn.analysis.classes import count_classes
from sysml2etpn.analysis.figures import measure
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.engine import is_compiled

LIMITS = Limits(max_classes=4000 if is_compiled() else 500)
MOST_STATES = 1500


def expected(search, net, **options):
    assume(count_classes(net, Limits(max_classes=MOST_STATES // 4)).is_complete)  # spares the oracle hopeless searches
    try:
        return search(net, MOST_STATES, **options)
    except oracle.TooLargeError:
        assume(False)


def values(figures):
    found = {name: getattr(figures, name) for name in FIGURES}
    assume(not any(figure.is_undecided for figure in found.values()))
    return {name: oracle.UNBOUNDED if figure.is_unbounded else figure.value for name, figure in found.items()}


def check_witnesses(net, figures):
    for name in FIGURES:
        figure = getattr(figures, name)
        marking = figure.witness and oracle.replay(net, figure.witness)
        if figure.value is None:
            continue
        assert not oracle.enabled(net, marking)
        assert net.is_end([place for place, tokens in enumerate(marking) if tokens])
        firings = figure.witness.firings
        if name.endswith("cet"):
            gap = abs(figure.value - (firings[-1].end if firings else 0))
            assert gap == 0 if figure.is_attained else 0 < gap < 1
        else:
            assert sum(firing.energy for firing in firings) == figure.value


@pytest.mark.parametrize("reduce", [False, True])
@given(net=random_nets())
def test_figures(net, reduce):
    truth = expected(oracle.figures, net)
    figures = measure(net, LIMITS, reduce)
    assert values(figures) == truth
    check_witnesses(net, figures)


@given(net=random_nets(open_bounds=True))
def test_open_bounds_against_a_finer_tick(net):
    """With open bounds one fine tick inside, a run is off its limit by at most one such tick for each firing."""
    fine = 8
    figures = measure(net, LIMITS)
    found = values(figures)
    check_witnesses(net, figures)
    firings = [len(getattr(figures, name).witness.firings) for name in FIGURES if getattr(figures, name).value]
    if not firings or max(firings) >= fine:
        return
    truth = expected(oracle.figures, net, ticks_per_unit=fine)
    assert found["energy_min"] == truth["energy_min"]
    for time, energy in (("bcet", "ecbc"), ("wcet", "ecwc")):
        if found[time] == oracle.UNBOUNDED:
            continue
        if getattr(figures, time).is_attained:
            assert found[time] == truth[time]
            assert found[energy] in (truth[energy], oracle.UNBOUNDED)
        else:
            assert Fraction(1, fine) <= abs(found[time] - truth[time]) < 1


@pytest.mark.parametrize("reduce", [False, True])
@given(net=random_nets())
def test_properties(net, reduce):
    truth = expected(oracle.properties, net)
    properties = judge(net, LIMITS, reduce)
    assume(properties.liveness is not None)
    for name in PROPERTIES:
        verdict = getattr(properties, name)
        assert verdict.holds == truth[name] or verdict.on_class_graph, name
        if verdict.holds is False:
            marking = oracle.replay(net, verdict.witness)
            assert name != "deadlock_free" or not oracle.enabled(net, marking)
            assert name != "safe" or max(marking) > 1
    assert properties.liveness == truth["liveness"] or (properties.live.on_class_graph and truth["liveness"] == "L3")


@given(net=random_nets(open_bounds=True))
def test_a_proof_of_unboundedness_can_be_repeated(net):
    bounded = judge(net, Limits(max_classes=300)).bounded
    if bounded.holds is False:
        run = [net.transitions.index(firing.transition) for firing in bounded.witness.firings]
        longer = Witnesses(IntegerNet(net)).of(run + 5 * run[bounded.witness.cycle :])
        assert sum(oracle.replay(net, longer)) >= sum(oracle.replay(net, bounded.witness)) + 5


@given(net=random_nets(open_bounds=True, longest=7))
def test_reduction_changes_nothing(net):
    def summary(reduce):
        properties, figures = judge(net, LIMITS, reduce), measure(net, LIMITS, reduce)
        assume(properties.bounded.holds)
        verdicts = [(getattr(properties, name).holds, getattr(properties, name).on_class_graph) for name in PROPERTIES]
        has_instant_loop = any(found.code == "zero-time-loop" for found in properties.diagnostics)
        attained = figures.bcet.is_attained, figures.wcet.is_attained
        return verdicts, properties.liveness, has_instant_loop, values(figures), attained

    assert summary(reduce=False) == summary(reduce=True)
