"""Forks, joins, entry and exit points, history, terminate, and half-finished diagrams."""

import pytest
from support.machines import Machine, between

from sysml2etpn.diagnostics import InputError


def test_a_fork_enters_its_targets_and_the_other_regions_by_default():
    machine = Machine(
        "init > fork -/f1-> @B; fork -/f2-> @C; S > final",
        S=["init > A > B > final", "C > final", "init > D > final"],
    )
    result = machine.costs(f1=1, f2=2, S_entry=10, A=[100, 100], B=[3, 1], C=[4, 2], D=[5, 4]).run()
    assert (result.times, result.energies, result.is_sound) == ((17, 17), (7, 7), True)


def test_a_join_waits_for_its_sources_and_halts_the_other_regions():
    machine = Machine("init > S; join > Z", S=["init > A > @join", "init > B > @join", "init > C > D > E"])
    result = machine.costs(A=2, B=3, C=5, D=100, S_exit=10, Z=1).run()
    assert (result.times, result.is_sound) == ((16, 16), True)


def test_a_state_that_waits_for_a_join_can_still_time_out():
    machine = Machine("init > S; join > Z; Late", S=["init > A > @join; A -after 4-> @Late", "init > B > @join"])
    assert machine.costs(B=(3, 6), Late=100).run().times == (3, 106)


def test_a_join_that_a_region_can_miss_is_a_deadlock():
    machine = Machine("init > S; join > Z", S=["init > choice > A > @join; choice > B", "init > C > @join"])
    assert machine.run().properties.deadlock_free.holds is False


def test_a_dead_end_is_a_deadlock_only_where_a_completion_waits():
    inside = "init > choice > Error; choice > final"
    assert Machine("init > S > Z", S=inside).run().properties.deadlock_free.holds is False
    assert Machine("init > S", S=inside).run().is_sound


def test_entry_and_exit_points():
    machine = Machine(
        "init > @entryPoint; S > final; @exitPoint -/fx-> Z", S="init > A > final; entryPoint > B > exitPoint"
    )
    assert machine.costs(S_entry=1, A=100, B=2, S_exit=4, fx=8, Z=16).run().times == (31, 31)


def test_points_of_an_orthogonal_state_fork_and_join():
    machine = Machine(
        "init > @entryPoint; S; @exitPoint > Z", S=["entryPoint > A > exitPoint", "@entryPoint > B > @exitPoint"]
    )
    result = machine.costs(A=[2, 1], B=[5, 1], Z=1).run()
    assert (result.times, result.energies, result.is_sound) == ((6, 6), (2, 2), True)


@pytest.mark.parametrize(("history", "energy"), [("history", 100 + 10 + 10), ("deep", 100 + 10)])
def test_history_goes_back_to_where_the_state_was_left(history, energy):
    """B is left by its timeout. Neither history runs First again; only the shallow one runs A again."""
    machine = Machine(
        f"init > S; Pause -back:-> @{history}; Pause > final",
        S=f"init > First > T; {history}",
        T="init > A > B -after 5-> @Pause",
    )
    result = machine.costs(First=[0, 100], A=[0, 10]).tag("back", repeat=between(1)).run()
    assert (result.times, result.energies) == ((5, 10), (110, energy))


def test_a_history_with_nothing_to_go_back_to_takes_its_default():
    assert Machine("init > @history; S", S="init > A; history > B").costs(A=1, B=2).run().times == (2, 2)
    assert Machine("init > @history; S", S="init > A; history").costs(A=1).run().times == (1, 1)


def test_a_final_state_leaves_no_history():
    machine = Machine("init > S > X -back:-> @history; X > final", S="init > A > B > final; history")
    assert machine.costs(A=1, B=2).tag("back", repeat=between(1)).run().times == (3, 6)


def test_history_stays_safe_however_the_state_is_entered_again():
    machine = Machine(
        "init > S -e-> X > S; X > @deep", S="init > A -f-> T -g-> A; deep", T=["init > B", "init > C > D"]
    )
    assert machine.run().is_sound


def test_terminate_ends_every_region_and_exits_nothing():
    machine = Machine("init > S", S=["init > A > terminate", "init > B > final"])
    result = machine.costs(A=[3, 1], B=[10, 20], S_exit=100).run()
    assert (result.times, result.energies, result.is_sound) == ((3, 3), (1, 21), True)


def test_terminate_stops_the_timers_around_it():
    assert Machine("init > S -after 9-> Z", S="init > A > terminate").costs(A=2).run().times == (2, 2)


@pytest.mark.parametrize(
    ("machine", "code", "times"),
    [
        (Machine("B > final; A > B"), "no-initial", (3, 3)),
        (Machine("A > B > A"), "no-initial", (3, 3)),
        (Machine("init; A > B"), "no-initial", (3, 3)),
        (Machine("init > S", S="init > history; A > B"), "no-initial", (3, 3)),
        (Machine("init > A; init2 > B"), "several-initials", (1, 2)),
        (Machine("init > A > choice; B"), "dead-end", (1, 1)),
        (Machine("init > S; B", S="init > A > exitPoint"), "dead-end", (1, 1)),
        (Machine("init > A > final > B"), "final-goes-on", (3, 3)),
        (Machine("init > S > B", S="init > A"), "no-final", (3, 3)),
        (Machine("init > S > Z", S="init > A > B > A"), "no-final", (3, 3)),
        (Machine("init > fork > A > join > Z; fork > B > join"), "flat-fork", (2, 2)),
        (Machine("init > fork > A > join > B > join2; fork > C > join; fork > D > join2 > Z"), "flat-fork", (3, 3)),
        (Machine("init > choice > A > join > Z; choice > B > join"), "implicit-merge", (1, 2)),
        (Machine("init > choice > A > fork > Z; choice > B > fork"), "fork-or-join", (1, 2)),
        (Machine("init > A > S", S="init > history"), "dead-end", (1, 1)),
        (Machine("init > A > history > B"), "idle-history", (3, 3)),
        (Machine("init > choice > A > @B; choice > final", "init > C; B"), "between-regions", (0, "unbounded")),
    ],
)
def test_half_finished_diagrams(machine, code, times):
    result = machine.costs(A=1, B=2).run()
    assert code in result.codes
    assert (result.times, result.is_sound) == (times, True)


def test_empty_regions_are_left_out():
    assert Machine("init > A > final", "", A=["", ""]).costs(A=2).run().times == (2, 2)
    assert Machine("").run().codes == {"empty-behavior"}


def test_a_trigger_after_a_pseudostate_is_waited_for():
    assert Machine("init -after 2-> choice -after 3-> A; choice -after 5-> B").run().times == (5, 5)


@pytest.mark.parametrize(
    ("machine", "code"),
    [
        (Machine("init > unknown > A"), "unmapped"),
        (Machine("init > fork > @A; fork > @B; S", S="A; B"), "same-region"),
        (Machine("init > S -e-> Z", S="init > fork > A; fork > B"), "flat-fork"),
    ],
)
def test_what_has_no_reading_is_refused_by_name(machine, code):
    with pytest.raises(InputError, match=rf"error \[{code}\].*'(unknown|fork)'"):
        machine.run()
