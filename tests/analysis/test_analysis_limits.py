"""A limit gives what is known, and never an exception."""

import signal
import threading

import pytest
from support.random_nets import net_of, step

from sysml2etpn.analysis.classes import count_classes
from sysml2etpn.analysis.figures import measure
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge


def wide_fork(*more):
    branches = [step(f"Work{i}", f"a{i}", f"b{i}", (1, 9 + i)) for i in range(14)]
    return net_of("start", step("Split", "start", " ".join(f"a{i}" for i in range(14))), *branches, *more)


@pytest.mark.parametrize(
    ("limits", "code", "option"),
    [
        (Limits(max_classes=50), "class-limit", "--max-classes"),
        (Limits(max_memory=1000), "memory-limit", "--max-memory"),
        (Limits(timeout=0), "time-limit", "--timeout"),
    ],
)
def test_each_limit_names_its_option_and_the_widest_fork(limits, code, option):
    size, figures, properties = (analyse(wide_fork(), limits) for analyse in (count_classes, measure, judge))
    assert not size.is_complete and figures.wcet.is_undecided and figures.bcet.is_undecided
    assert (properties.bounded.holds, properties.safe.holds, properties.liveness) == (None, None, None)
    for result in (size, figures, properties):
        (found,) = result.diagnostics
        assert found.code == code and option in found.remedy and "'Split', with 14 branches" in found.message


@pytest.mark.parametrize("is_forked", [False, True])
def test_a_domain_too_large_for_the_memory_is_never_built(is_forked):
    places = " ".join(f"a{i}" for i in range(2000))
    steps = [step(f"Work{i}", f"a{i}", "", (1, 2)) for i in range(2000)]
    net = net_of("start", step("Split", "start", places), *steps) if is_forked else net_of(places, *steps)
    (found,) = judge(net, Limits(max_memory=50 << 20)).diagnostics
    assert found.code == "memory-limit" and "Up to 2000 transitions" in found.message


def test_a_graph_that_just_fits_is_finished():
    net = net_of("p0", *(step(f"t{i}", f"p{i}", f"p{i + 1}", (1, 1)) for i in range(9)))
    assert count_classes(net, Limits(max_classes=10)).is_complete
    assert not count_classes(net, Limits(max_classes=9)).is_complete


def test_what_was_found_before_the_limit_is_definite():
    properties = judge(wide_fork(step("Quit", "start", "twice twice")), Limits(max_classes=50))
    assert (properties.deadlock_free.holds, properties.safe.holds, properties.live.holds) == (False,) * 3
    assert (properties.bounded.holds, properties.home_state.holds) == (None, None)


def test_a_place_that_keeps_growing_is_the_likely_cause():
    net = net_of("a", step("fill", "a", "a buffer", (1, 1), inhibitors="buffer " * 999))
    assert "'buffer' keeps growing" in count_classes(net, Limits(max_classes=50)).diagnostics[0].message


def test_one_ctrl_c_stops_every_phase_and_a_second_raises():
    with Limits().running() as limits:
        signal.raise_signal(signal.SIGINT)
        results = measure(wide_fork(), limits), judge(wide_fork(), limits)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert [found.code for result in results for found in result.diagnostics] == ["interrupted"] * 2
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_progress_counts_up():
    counts = []
    count_classes(wide_fork(), Limits(max_classes=500, progress=lambda _, classes: counts.append(classes)))
    assert len(counts) > 1 and counts == sorted(counts)


def test_only_a_long_phase_gets_a_second_thread():
    has_begun = threading.Event()

    def long():
        for _ in range(1000):
            if limits.check("long", 0, 0) or has_begun.wait(0.01):
                break
        return threading.get_ident()

    def other():
        has_begun.set()
        return threading.get_ident()

    with Limits().running() as limits:
        assert len(set(limits.together(long, other))) == 2
        assert len(set(limits.together(other, other))) == 1
