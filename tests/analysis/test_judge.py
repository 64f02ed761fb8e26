"""Properties of small nets whose answers can be read off their arcs."""

from dataclasses import replace

import pytest
from support import oracle
from support.random_nets import net_of, step

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.formats.tina import read_tina
from sysml2etpn.net.etpn import Origin, Role


def properties_of(*arguments, **options):
    return judge(net_of(*arguments, **options), Limits())


def test_an_end_is_no_deadlock_unless_the_net_is_bare():
    assert properties_of("a", step("t", "a", "b"), ends="b").deadlock_free.holds
    bare = properties_of("a", step("t", "a", "b")).deadlock_free
    assert bare.holds is False and "every dead marking counts" in bare.explanation


def test_a_deadlock_says_who_waits_for_what():
    verdict = properties_of(
        "start",
        step("Left", "start", "l", (1, 2)),
        step("Right", "start", "r", (3, 4)),
        step("t_join", "l r", "end", origin=Origin("Meet")),
        ends="end",
    ).deadlock_free
    assert "'Meet', reached from 'Left', waits for 'Right'" in verdict.explanation
    assert [(firing.transition.name, firing.end) for firing in verdict.witness.firings] == [("Left", 1)]


@pytest.mark.parametrize(
    ("more", "level"),
    [
        ([], "L4"),
        ([step("never", "z", "z")], "L0"),
        ([step("never", "z", "z", origin=Origin("final", Role.CUT))], "L4"),
        ([step("variant", "z", "z", origin=Origin("Tick", Role.WORK))], "L4"),
        ([step("stop", "a", "", (1, 1))], "L1"),
        ([step("stop", "a", "", (1, 1), origin=Origin("final", Role.CUT))], "L3"),
    ],
)
def test_liveness_levels(more, level):
    properties = properties_of("a", step("tick", "a", "a", (1, 1), origin=Origin("Tick", Role.WORK)), *more)
    assert (properties.liveness, properties.live.holds) == (level, level == "L4")


def test_a_yes_is_on_the_class_graph_only_where_clocks_overlap():
    one = step("one", "a", "a", (1, 2))
    assert not properties_of("a", one).live.on_class_graph
    assert properties_of("a b", one, step("two", "b", "b", (2, 3))).live.on_class_graph


def test_a_loop_that_takes_no_time_is_named_and_hides_nothing():
    properties = properties_of(
        "a x", step("ping", "a", "b"), step("pong", "b", "a"), step("go", "x", "y"), step("double", "y", "z z")
    )
    assert (properties.liveness, properties.safe.holds) == ("L1", False)
    (loop,) = properties.diagnostics
    assert loop.code == "zero-time-loop" and "'ping' and 'pong'" in loop.message


def test_one_order_does_not_hide_two_tokens_in_a_place():
    properties = properties_of("p a", step("take", "p", "q"), step("pass", "a", "b"), step("give", "b", "p"))
    assert properties.safe.explanation.startswith("'p' can hold 2")


def test_one_order_does_not_hide_the_initial_marking():
    """The initial marking recurs only if `a` moves before `b` does."""
    net = net_of("b a2", step("b", "b", "b2"), step("a", "a", "a2"), step("tick", "a2 b2", "a b", (1, 1)))
    assert judge(net, Limits()).reversible.holds is oracle.properties(net)["reversible"] is True


def test_one_order_does_not_hide_that_a_loop_can_outrank_a_step_for_ever():
    """Once `spin` is enabled, the other flow is frozen wherever it is."""
    net = net_of(
        "x a", step("there", "x", "y"), step("back", "y", "x"), step("go", "a", "b"), step("spin", "b", "b", priority=1)
    )
    assert judge(net, Limits()).home_state.holds is oracle.properties(net)["home_state"] is False


def test_a_loop_that_forks_off_slow_flows_is_proved_unbounded():
    net = net_of("a", step("Sample", "a", "a queue", (1, 1)), step("Send", "queue", "", (3, 3)), ends="none")
    properties = judge(net, Limits())
    assert (properties.bounded.holds, properties.safe.holds, properties.deadlock_free.holds) == (False, False, True)
    assert "'queue'" in properties.bounded.explanation and properties.bounded.witness.cycle is not None
    oracle.replay(net, properties.bounded.witness)
    assert properties.live.holds is None and properties.classes < 10_000
    assert [found.code for found in properties.diagnostics] == ["unbounded-net"]


def test_tokens_that_only_pile_up_leave_nothing_undecided():
    properties = properties_of("a", step("Sample", "a", "a spent", (1, 1)), ends="spent")
    assert (properties.bounded.holds, properties.reversible.holds, properties.home_state.holds) == (False,) * 3
    assert (properties.deadlock_free.holds, properties.liveness, properties.diagnostics) == (True, "L4", ())


def test_tokens_that_pile_up_before_a_join_that_never_fires_leave_nothing_undecided():
    properties = properties_of("a", step("Sample", "a", "a left", (1, 1)), step("Meet", "left right", "e"), ends="e")
    assert (properties.home_state.holds, properties.liveness, properties.diagnostics) == (False, "L0", ())


def test_a_pile_that_is_used_only_later_is_still_counted():
    """Capped at one token, `pile` would let `second` look as if it could never fire."""
    delay = [step(f"d{i}", f"w{i}", f"w{i + 1}", (1, 1)) for i in range(4000)]
    uses = step("first", "pile w4000", "x"), step("second", "pile x", "y")
    fill = step("fill", "a", "a pile", (1, 1), inhibitors="x")
    properties = properties_of("a w0", fill, *delay, *uses, step("quit", "w0", "", (0, 1)))
    assert properties.bounded.holds is False and properties.liveness is None


def test_growth_up_to_an_inhibitor_is_not_taken_for_unboundedness():
    assert properties_of("a", step("fill", "a", "a b", (1, 1), inhibitors="b " * 500)).bounded.holds


def test_a_zero_time_loop_with_a_way_out_does_not_multiply_the_branches_beside_it():
    branches = range(30)
    text = "pl head (1)\ntr again [0,0] head -> head\ntr leave [0,0] head ->\npl low (1)\ntr last [0,0] low ->\n"
    net = read_tina(text + "".join(f"pl p{n} (1)\ntr t{n} [0,0] p{n} ->\n" for n in branches), "loop.net")
    ranked = replace(net, transitions=tuple(replace(t, priority=-(t.name == "last")) for t in net.transitions))
    found = judge(ranked, Limits(max_classes=1000))
    assert (found.safe.holds, found.home_state.holds, found.liveness) == (True, True, "L1")
