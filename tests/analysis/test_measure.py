"""Figures of small nets, against arithmetic."""

from dataclasses import replace
from fractions import Fraction

import pytest
from support import oracle
from support.random_nets import net_of, step

from sysml2etpn.analysis.figures import measure
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import FIGURES
from sysml2etpn.net.etpn import Origin, PlaceKind, Role


def figures_of(*arguments, **options):
    return measure(net_of(*arguments, **options), Limits())


def values(figures):
    return [getattr(figures, name).value for name in FIGURES]


def test_parallel_steps_overlap_and_a_branch_with_slack_may_take_its_cheap_arm():
    figures = figures_of(
        "a b",
        step("long", "a", "a2", (4, 6), (1, 2)),
        step("pick quick", "b", "quick"),
        step("pick slow", "b", "slow"),
        step("Quick", "quick", "b2", (1, 1), (9, 9)),
        step("Slow", "slow", "b2", (3, 7), (2, 3)),
    )
    assert values(figures) == [4, 7, 3, 5, 3, 11]


def test_a_witness_delays_an_early_step_where_a_later_race_needs_it():
    net = net_of(
        "a w",
        step("first", "a", "b", (0, 9)),
        step("second", "b", "c", (1, 1)),
        step("timer", "w", "open", (5, 5)),
        step("pass", "c open", "end"),
        step("miss", "c", "stuck", (1, 1), inhibitors="open"),
        ends="end",
    )
    bcet = measure(net, Limits()).bcet
    oracle.replay(net, bcet.witness)
    assert (bcet.value, bcet.witness.firings[0].end) == (5, 3)


def test_open_bounds_are_approached():
    figures = figures_of("a", step("t", "a", "b", (1, 3), eft_open=True, lft_open=True))
    assert (figures.bcet.value, figures.bcet.is_attained) == (1, False)
    assert (figures.wcet.value, figures.wcet.is_attained) == (3, False)


def test_energy_comes_from_the_runs_that_attain_the_time():
    figures = figures_of(
        "a",
        step("left", "a", "b"),
        step("right", "a", "c"),
        step("open", "b", "d", (1, 3), (0, 9), eft_open=True, lft_open=True),
        step("closed", "c", "d", (1, 3), (4, 5)),
    )
    assert values(figures) == [1, 3, 4, 5, 0, 9]
    assert figures.bcet.is_attained and figures.wcet.is_attained


def test_a_loop_is_named_with_the_cost_of_a_pass():
    send = step("t_ex", "a", "b", ("1/1000", "1/500"), ("1/1000000", "3/1000000"), origin=Origin("Send", Role.WORK))
    figures = figures_of("a", send, step("again", "b", "a"), step("leave", "b", "c"), has_units=True)
    assert figures.wcet.is_unbounded and figures.ecwc.is_unbounded and figures.energy_max.is_unbounded
    assert (
        figures.wcet.explanation == "Nothing bounds the loop through 'Send': one pass takes up to 2 ms and up to 3 µJ."
    )
    witness = figures.wcet.witness
    assert [firing.transition.name for firing in witness.firings[witness.cycle :]] == ["t_ex", "again"]


def test_a_step_with_no_upper_bound_is_named():
    figures = figures_of("a", step("Wait", "a", "b", (2, None), (1, 1)), step("Burn", "b", "c", (1, 1), (1, None)))
    assert figures.wcet.explanation == "'Wait' has no upper bound on its time."
    assert figures.energy_max.explanation == "'Burn' has no upper bound on its energy."


def test_an_energy_loop_off_the_slowest_path_leaves_ecwc_bounded():
    figures = figures_of(
        "a",
        step("left", "a", "b"),
        step("spin", "b", "b", energy=(1, 1)),
        step("out", "b", "d"),
        step("right", "a", "c"),
        step("slow", "c", "d", (5, 5), (2, 2)),
    )
    assert figures.energy_max.is_unbounded
    assert (figures.wcet.value, figures.ecwc.value) == (5, 2)


def test_no_run_ends_says_why():
    stuck = figures_of("a", step("Meet", "a b", "end"), ends="end").wcet
    assert (stuck.value, stuck.is_undecided) == (None, False)
    assert "'Meet', reached from 'a', waits for 'b'" in stuck.explanation
    assert "loop through 'spin'" in figures_of("a", step("spin", "a", "a", (1, 1))).bcet.explanation
    net = net_of("a", step("t", "a", "retries"))
    net = replace(net, places=(net.places[0], replace(net.places[1], kind=PlaceKind.OVERRUN)))
    assert "bound on 'retries'" in measure(net, Limits()).bcet.explanation


@pytest.mark.parametrize(
    ("long", "count"), [(3600, 3), (2 * 10**8, 40), (10**10, 3), (10**40, 3)], ids=["hour", "sum", "tick", "vast"]
)
def test_long_times_beside_a_nanosecond_are_exact(long, count):
    nano = Fraction(1, 10**9)
    steps = [step(f"t{i}", f"p{i}", f"p{i + 1}", (long, long + nano), (long, long + nano)) for i in range(count)]
    figures = figures_of("p0 q", *steps, step("blink", "q", "r", (nano, 2 * nano)))
    assert values(figures) == [count * long, count * (long + nano)] * 3
    assert figures.wcet.witness.firings[-1].end == count * (long + nano)


def test_flows_that_pile_up_at_their_end_do_not_hide_the_figures():
    figures = figures_of("a", step("work", "a", "b spent", (1, 2)), step("again", "b", "a"), step("leave", "b", "c"))
    assert figures.bcet.value == 1 and figures.wcet.is_unbounded and not figures.diagnostics


def test_an_unbounded_net_still_has_its_best_case():
    figures = figures_of(
        "a",
        step("work", "a", "b queue", (1, 1), (1, 1)),
        step("again", "b", "a"),
        step("leave", "b", "c"),
        step("serve", "queue", "", (3, 3), (1, 1)),
    )
    assert (figures.bcet.value, figures.ecbc.value, figures.energy_min.value) == (4, 2, 2)
    assert figures.wcet.is_undecided
    assert [found.code for found in figures.diagnostics] == ["unbounded-net"]


def test_one_order_keeps_both_fates_of_a_clock():
    """At 1, a token comes and one goes. In that order the clock of `work` runs on; in the other it restarts."""
    steps = step("tick", "w", "g x", (1, 1)), step("give", "g", "p"), step("take", "x p", "")
    assert values(figures_of("p w", *steps, step("work", "p", "end", (3, 3))))[:2] == [3, 4]


@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize(
    ("guard", "rival"), [({"reads": "on"}, step("v", "b on", "")), ({"inhibitors": "off"}, step("v", "b", "off"))]
)
def test_one_order_keeps_the_run_in_which_a_guard_closes_first(guard, rival, is_reversed):
    steps = [step("guarded", "a", "", energy=(5, 5), **guard), rival]
    figures = figures_of("a b on", *(reversed(steps) if is_reversed else steps))
    assert (figures.energy_min.value, figures.energy_max.value) == (0, 5)


def test_one_order_does_not_let_a_priority_in_too_early():
    urgent = step("urgent", "b x", "", energy=(5, 5), priority=1)
    figures = figures_of("a x", step("prepare", "a", "b"), urgent, step("modest", "x", "", energy=(1, 1)))
    assert (figures.energy_min.value, figures.energy_max.value) == (1, 5)


def test_one_order_keeps_a_timer_that_can_expire_at_the_same_instant():
    steps = step("tick", "a", "b", (2, 2), (1, 1), inhibitors="late"), step("go", "b", "c", inhibitors="late")
    caught = step("caught", "b late", "c", energy=(7, 7))  # only if the timer comes between `tick` and `go`
    assert figures_of("a w", *steps, caught, step("timer", "w", "late", (2, 3))).energy_max.value == 8


def test_independent_instant_steps_are_explored_in_one_order():
    """Forty branches have 2^40 markings. They choose, and then a cancelled scope drains them."""
    branches = range(40)
    steps = [step(f"{arm}{i}", f"a{i}", f"b{i}", energy=(arm, arm)) for i in branches for arm in (1, 2)]
    steps += [step(f"work{i}", f"b{i}", f"c{i}", (5, 5), inhibitors="cancel") for i in branches]
    steps += [step(f"drain{i}", f"b{i}", "", reads="cancel") for i in branches]
    steps += [step("done", "cancel", "end", inhibitors=" ".join(f"b{i}" for i in branches))]
    net = net_of("w " + " ".join(f"a{i}" for i in branches), step("final", "w", "cancel", (1, 2)), *steps, ends="end")
    assert values(measure(net, Limits(max_classes=200))) == [1, 2, 40, 80, 40, 80]
