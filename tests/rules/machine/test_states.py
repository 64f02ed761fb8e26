"""A state's work, composite states, loops, submachines and calls."""

import pytest
from support.machines import Machine, between

from sysml2etpn.diagnostics import InputError
from sysml2etpn.model.common import Resource


def test_entry_do_exit_and_effect_add_up():
    result = Machine("init > A -/fx-> final").costs(A_entry=1, A_do=(2, 4), A_exit=8, fx=16).run()
    assert (result.times, result.is_plain) == ((27, 29), True)


def test_the_parts_count_and_the_whole_gives_what_they_lack():
    result = Machine("init > S > final", S="init > A > final").costs(S=[100, 7], A=2, S_exit=3).run()
    assert (result.times, result.energies) == ((5, 5), (7, 7))
    assert [cost.element.label for cost, _ in result.translation.wholes] == ["S"]


def test_a_composite_states_cost_stands_for_uncosted_substates():
    assert Machine("init > S > final", S="init > A > final").costs(S=(4, 6)).run().times == (4, 6)


def test_an_exit_that_never_runs_is_reported():
    result = Machine("init > A").costs(A_entry=1, A_exit=2).run()
    assert (result.times, result.codes) == ((1, 1), {"unused-cost"})


def test_a_cost_on_a_pseudostate_counts():
    assert Machine("init > choice > A > final").costs(choice=2, A=3).run().times == (5, 5)


def test_an_internal_transition_adds_its_effect_but_no_exit_or_entry():
    machine = Machine("init > A > final; A -i:, internal, e, /fx-> A").costs(A_entry=1, A_exit=2, fx=10)
    assert machine.run().times == (3, 13)
    assert machine.tag("i", repeat=between(3)).run().times == (3, 33)


def test_a_states_own_cost_covers_its_internal_transitions():
    result = Machine("init > A > final; A -internal, e, /fx-> A").costs(A=5, fx=2).run()
    assert (result.times, result.codes) == ((5, 5), {"unused-cost"})


def test_a_composite_states_do_activity_runs_beside_its_regions():
    result = Machine("init > S > final", S="init > A > final").costs(S_entry=1, S_do=(2, 9), A=5).run()
    assert (result.times, result.is_plain) == ((6, 10), True)


def test_guards_are_free_unless_they_are_false():
    machine = Machine("init > choice -[x]-> A; choice -[else]-> B; choice -[false]-> C").costs(A=1, B=2, C=50)
    result = machine.run()
    assert result.times == (1, 2)
    assert "[x]" in result.assumed["free-guards"] and "dead-flow" in result.codes


def test_transitions_across_levels_exit_and_enter_each_state_on_the_way():
    machine = Machine("init > S; T > final", S="init > A -/fx-> @C", T="init > B > C > final")
    machine.costs(A_exit=1, S_exit=2, fx=4, T_entry=8, B=100, C=16)
    assert machine.run().times == (31, 31)


def test_a_local_transition_does_not_leave_its_source():
    def worst(kind):
        machine = Machine(f"init > S > final; S -t:, e, {kind}-> @B", S="init > A > final; B > final")
        return machine.costs(S_entry=10, S_exit=20, A=1, B=2).tag("t", repeat=between(1)).run().times[1]

    assert (worst("local"), worst("")) == (33, 63)


def test_a_composite_state_on_a_loop_is_its_head():
    machine = Machine("init > S -back:-> S2 -again:-> S; S2 > final", S="init > A > choice -retry:-> A; choice > final")
    result = machine.costs(A=1).tag("again", repeat=between(2)).tag("retry", repeat=between(3)).run()
    assert result.times == (1, 12)
    assert {result.net.places[loop.head].name for loop in result.net.loops} == {"in_S", "in_A"}


def test_an_endless_loop_counts_one_lap_from_its_composite_head():
    result = Machine("init > S > B > S", S=["init > A > final", "init > C > final"]).costs(A=3, C=5, B=1).run()
    assert result.times == (6, 6) and " S " in result.assumed["one-lap"]


def test_the_way_back_out_of_an_orthogonal_state_keeps_its_bound():
    machine = Machine("init > B > S > B; B > final", S=["init > A > final", "init > C > final"])
    assert machine.costs(A=3, C=5, B=1).run(loop_bound=2).times == (1, 13)


def test_a_repeat_on_a_transition_with_an_effect_bounds_its_loop():
    machine = Machine("init > A > B -back:, /fx-> A; B > final").costs(A=1, fx=10).tag("back", repeat=between(2))
    assert machine.run().times == (1, 23)


def test_a_closed_composite_state_can_repeat():
    machine = Machine("init > S > final", S="init > A > B > final").costs(A=1, B=2, S_entry=4)
    assert machine.tag("S", repeat=between(3)).run().times == (21, 21)


def test_a_repeat_on_a_state_that_can_be_left_halfway_is_reported():
    machine = Machine("init > S -e-> final", S="init > A").costs(A=1).tag("S", repeat=between(3))
    assert "unused-cost" in machine.run().codes


def test_states_hold_their_resource_through_their_parts():
    machine = Machine("init > A", "init > B").costs(A_entry=1, A_do=2, B=4)
    for state in "AB":
        machine.tag(state, resources=(Resource("cpu"),))
    assert machine.run().times == (7, 7)


def test_each_submachine_state_has_its_own_copy():
    sub = Machine("init > X > final", name="Sub").costs(X=(2, 3))
    machine = Machine("init > A > B > final").submachine("A", sub).submachine("B", sub).costs(B_entry=10)
    result = machine.run()
    assert result.times == (14, 16)
    assert {"A/X", "B/X"} <= {transition.origin.label for transition in result.net.transitions}


def test_a_submachines_own_cost_and_repeat_count():
    sub = Machine("init > X > final", name="Sub").costs(X=2, Sub=[50, 7])
    machine = Machine("init > A > final").submachine("A", sub)
    assert (machine.run().times, machine.run().energies) == ((2, 2), (7, 7))
    sub.tag("Sub", repeat=between(3))
    assert machine.tag("A", repeat=between(2)).run().times == (12, 12)


def test_a_submachine_is_entered_and_left_through_its_points():
    sub = Machine("init > X > final; entryPoint > Y > exitPoint", name="Sub").costs(X=100, Y=2)
    machine = Machine("init > @way_in; S > final; @way_out > Z").submachine(
        "S", sub, way_in="entryPoint", way_out="exitPoint"
    )
    assert machine.costs(S_entry=1, S_exit=4, Z=8).run().times == (15, 15)


def test_a_machine_that_contains_itself_is_refused():
    machine = Machine("init > A")
    with pytest.raises(InputError, match="Main → Main"):
        machine.submachine("A", machine).run()


def test_a_called_machine_returns_from_any_state_with_no_way_out():
    called = Machine("init > choice > X; choice > final", "init > S", S="init > Y", name="Sub").costs(X=5, Y=2)
    result = Machine("init > A > B").calls(A_do=called).costs(B=10).run()
    assert (result.times, result.is_sound) == ((12, 15), True)


def test_many_regions_with_choices_are_a_plain_fork_and_join():
    regions = [f"init > A{n} > choice{n} > B{n} > final; choice{n} > final" for n in range(50)]
    machine = Machine("init > S > final", S=regions).costs(**{f"{s}{n}": (1, n + 1) for n in range(50) for s in "AB"})
    result = machine.run("auto")
    assert (result.times, result.is_plain, result.codes) == ((1, 100), True, set())


def test_a_long_machine_needs_no_recursion():
    names = [f"A{n}" for n in range(3000)]
    assert len(Machine(" > ".join(["init", *names])).run().net.transitions) == 6000


def test_nesting_is_mapped_up_to_its_limit_and_refused_beyond():
    def nested(depth):
        states = {f"S{n}": f"init > S{n + 1}" for n in range(depth)}
        return Machine("init > S0 -e-> final", **states).costs(**{f"S{n}_exit": 1 for n in range(depth + 1)})

    assert nested(100).run().times == (101, 101)
    with pytest.raises(InputError, match="too-deep"):
        nested(101).run()
