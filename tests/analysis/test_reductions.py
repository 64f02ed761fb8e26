"""The reductions change nothing: on random nets and diagrams, against the unreduced analysis and the oracle."""

import random
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st
from support import diagrams, oracle
from support.random_diagrams import programs
from support.random_nets import random_nets
from support.reduction import check_figures, check_properties, values
from support.structured_nets import structured_net, structured_nets
from support.tangled_diagrams import net_of, tangled_net

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.run import one_run
from sysml2etpn.analysis.solve import find_properties


def check(net):
    check_properties(net)
    return check_figures(net)


@given(structured_nets())
def test_nested_nets_with_loops_races_and_cuts(net):
    if figures := check(net):
        with suppress(oracle.TooLargeError):
            assert values(figures) == oracle.figures(one_run(net), most=2_000)


@given(st.one_of(random_nets(), random_nets(open_bounds=True)))
def test_arbitrary_nets(net):
    check(net)


@settings(max_examples=2 * settings.default.max_examples)
@given(st.randoms(use_true_random=True))
def test_tangled_diagrams(random):
    if net := tangled_net(random):
        check(net)


@given(programs(), st.sampled_from(sorted(diagrams.KINDS)))
def test_nested_diagrams(program, kind):
    if figures := check(net_of(diagrams.KINDS[kind](program))):
        assert values(figures) == diagrams.figures(program)


def test_growth_is_found_behind_a_last_stretch_that_cannot_repeat():
    net, limits = structured_net(random.Random(20205)), Limits(max_classes=5000)
    assert [find_properties(net, limits, reduce).bounded.holds for reduce in (True, False)] == [False, False]
