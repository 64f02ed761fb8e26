"""Timeouts, the environment's events, and the signals that the model sends."""

import pytest
from support.machines import Machine, between


def test_the_earlier_of_two_timeouts_wins():
    result = Machine("init > A -after 3..4-> B; A -after 9-> C").costs(C=100).run()
    assert (result.times, result.is_plain) == ((3, 4), True)


def test_a_timer_runs_from_entry_and_the_exit_follows_it():
    result = Machine("init > A -after 10-> final").costs(A_entry=4, A_exit=2).run()
    assert (result.times, result.is_plain) == ((12, 12), True)


@pytest.mark.parametrize("work", ["A", "A_entry"])
def test_a_timeout_waits_for_work_that_cannot_be_cut(work):
    result = Machine("init > A > B; A -after 5-> C").costs(**{work: [(4, 8), 7]}, C=100).run()
    assert (result.times, result.energies) == ((4, 108), (7, 7))


def test_a_timeout_cuts_a_do_activity_short():
    result = Machine("init > A > B; A -after 5-> final").costs(A_do=[(8, 9), (6, 7)], A_exit=1, B=100).run()
    assert (result.times, result.energies, result.is_sound) == ((6, 6), (0, 7), True)


def test_a_do_activity_is_not_started_after_its_timeout():
    result = Machine("init > A -after 5-> final").costs(A_entry=6, A_do=[1, 7]).run()
    assert (result.times, result.energies) == ((6, 6), (0, 0))


def test_a_composite_states_timer_runs_on_through_its_substates():
    machine = Machine("init > S -after 10-> final", S="init > A -after 3-> B -after 1-> A").costs(B_entry=[0, 1])
    result = machine.run()
    assert (result.times, result.energies, result.is_sound) == ((10, 10), (2, 2), True)


def test_a_timer_restarts_on_each_entry():
    machine = Machine("init > A -again:, kick-> A -after 5-> final").costs(A=1)
    assert machine.run().times == (5, 10)
    assert machine.tag("again", repeat=between(3)).run().times == (5, 20)


def test_a_self_transition_that_is_no_choice_has_no_default_bound():
    timed = Machine("init > S -after 10-> final", S="init > A -after 3-> A").costs(A_entry=[0, 1])
    assert timed.run().energies == (4, 4)
    at_once = Machine("init > S -after 10-> final", S="init > A > A").costs(A=[3, 1])
    assert (at_once.run().times, at_once.run().energies) == ((12, 12), (4, 4))


def test_retries_after_a_cut_keep_their_bound():
    machine = Machine("init > A > final; A -retry:, after 5-> A").costs(A_do=(4, 7)).tag("retry", repeat=between(2))
    assert machine.run().times == (4, 15)


def test_a_timeout_cuts_every_region():
    machine = Machine("init > S -after 5-> final", S=["init > A", "init > B"])
    result = machine.costs(A_do=[9, 4], A_exit=1, B_entry=[7, 2], B_exit=3, S_exit=10).run()
    assert (result.times, result.energies, result.is_sound) == ((20, 20), (2, 6), True)


def test_a_guarded_timeout_may_let_a_later_one_expire():
    result = Machine("init > A -after 2, [x]-> B; A -after 7-> C").run()
    assert (result.times, result.is_sound) == ((2, 7), True)
    assert Machine("init > A -after 2, [x]-> B; A -after 2, [y]-> C").run().is_sound


def test_a_state_whose_guards_all_fail_waits_for_its_timeout():
    assert Machine("init > A -[x]-> B; A -after 7-> C").run().times == (0, 7)
    assert Machine("init > A -[x]-> B; A -[else]-> B; A -after 7-> C").run().times == (0, 0)


def test_a_timer_with_no_delay_may_expire_at_any_time():
    result = Machine("init > A -after-> final").run()
    assert result.times == (0, "unbounded") and "unknown-delay" in result.assumed


def test_an_event_comes_without_waiting_unless_the_environment_is_patient():
    machine = Machine("init > A -go-> final").costs(A=(2, 3))
    assert (machine.run().times, machine.run(environment="patient").times) == ((2, 3), (2, "unbounded"))


def test_beside_a_timeout_an_event_comes_at_any_moment_or_never():
    assert Machine("init > A -go-> B; A -after 5-> C").costs(B=10, C=1).run().times == (6, 15)
    assert Machine("init > S -after 5-> final", S="init > A -go-> B").costs(B=10).run().times == (5, 15)


def test_an_event_may_leave_a_composite_state_after_any_substate():
    result = Machine("init > S -stop-> final", S="init > A > B > C").costs(A=1, B=2, C=4, S_exit=10).run()
    assert (result.times, result.is_plain, result.is_sound) == ((11, 17), True, True)


def test_an_event_leaves_an_orthogonal_state_after_the_work_under_way():
    machine = Machine("init > S -stop-> final", S=["init > A > final", "init > B > C > D"])
    result = machine.costs(A=[5, 1], B=[3, 2], C=[10, 4], D=[20, 8]).run()
    assert (result.times, result.energies, result.is_sound) == ((5, 33), (3, 15), True)


def test_a_self_transitions_bound_does_not_hide_what_other_regions_do():
    machine = Machine("init > S -stop-> final", S=["init > A -tick-> A", "init > B > C"]).costs(A=[1, 1], B=10, C=100)
    assert (machine.run().times, machine.run().energies) == ((10, 111), (1, 2))
    waiting = Machine("init > B -/tell-> final", "init > A -tick-> A -go-> final").sends(tell="go").costs(B=10)
    assert waiting.run().times == (10, 10)


def test_leaving_regions_takes_no_product():
    def size(regions):
        texts = [f"init > A{n} > B{n} > C{n}" for n in range(regions)]
        return len(Machine("init > S -stop-> final", S=texts).run().net.transitions)

    assert size(30) - size(20) == size(20) - size(10)


def test_an_event_does_not_wait_for_ever_on_an_endless_do_activity():
    endless = Machine("init > X > Y > X", name="Loop").costs(X=1, Y=2)
    assert Machine("init > S -stop-> Z", S="init > A").calls(S_do=endless).run().times == (3, 3)


@pytest.mark.parametrize("others", [[], ["init > C"]], ids=["sequential", "orthogonal"])
def test_the_innermost_transition_on_an_event_wins(others):
    def times(guard):
        machine = Machine("init > S -e-> final", S=[f"init > A -e, {guard}-> A2 -e, {guard}-> B", *others])
        return machine.costs(A=1, A2=2, B=4).run().times

    assert (times(""), times("[x]")) == ((7, 7), (1, 7))


def test_a_state_that_defers_an_event_is_not_left_by_it():
    assert Machine("init > S -e-> final", S="init > A > B").costs(A=1, B=2).defers("A", "e").run().times == (3, 3)


def test_a_signal_goes_to_every_region_that_waits_for_it():
    machine = Machine("init > A -/tell-> final", "init > W -go-> B", "init > V -go-> C").sends(tell="go")
    result = machine.costs(A=(3, 5), B=[10, 1], C=[20, 2]).run()
    assert (result.times, result.energies, result.is_sound) == ((23, 25), (3, 3), True)


def test_a_signal_cuts_a_do_activity_short():
    machine = Machine("init > A -/tell-> final", "init > W -go-> final").sends(tell="go").costs(A=3, W_do=[50, 7])
    assert (machine.run().times, machine.run().energies) == ((3, 3), (0, 7))


@pytest.mark.parametrize("work", ["Busy", "Busy_do"])
def test_an_unhandled_signal_is_discarded_and_a_deferred_one_kept(work):
    machine = Machine("init > A -/tell-> final", "init > Busy > W -go-> B").sends(tell="go")
    machine.costs(A=3, B=1, **{work: 10})
    assert machine.run().properties.deadlock_free.holds is False
    result = machine.defers("Busy", "go").run()
    assert (result.times, result.is_sound) == ((11, 11), True)


def test_a_signal_waits_for_its_own_transition_and_for_completions():
    result = Machine("init > A -/tell-> B > W -go-> C").sends(tell="go").costs(B_entry=2, C=1).run()
    assert (result.times, result.is_sound) == ((3, 3), True)


def test_a_signal_from_inside_leaves_an_orthogonal_state():
    machine = Machine("init > S -go-> Z", S=["init > A -/tell-> B", "init > C"]).sends(tell="go")
    result = machine.costs(A=3, C_do=[50, 7], Z=1).run()
    assert (result.times, result.energies, result.is_sound) == ((4, 4), (0, 7), True)


def test_a_region_that_takes_a_signal_keeps_it_from_the_state_around():
    inside = ["init > A -/tell-> A2 -after 4, /again-> final", "init > W -go-> B"]
    result = Machine("init > S -go-> Z", S=inside).sends(tell="go", again="go").costs(A=3, B=[1, 7], Z=1).run()
    assert (result.times, result.energies, result.is_sound) == ((8, 8), (7, 7), True)


def test_a_deferred_signal_outlives_its_orthogonal_state():
    machine = Machine("init > S -after 5-> W -go-> Z", S=["init > A -/tell-> final", "init > B"]).sends(tell="go")
    result = machine.defers("B", "go").costs(A=1, Z=1).run()
    assert (result.times, result.is_sound) == ((6, 6), True)


def test_an_outer_event_is_not_forced_on_a_state_that_waits_for_a_signal():
    machine = Machine("init > A -/tell-> final", "init > S -stop-> final", S="init > W -go-> B").sends(tell="go")
    assert machine.costs(A=3, B=10).run().times == (3, 13)


def test_any_event_includes_the_models_signals():
    machine = Machine("init > A -/tell-> final", "init > W -any-> final").sends(tell="go").costs(A=3, W_do=50)
    assert machine.run().times == (3, 3)
