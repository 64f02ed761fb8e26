"""Run to completion, timers and costs. Times are in µs."""

import pytest
from support.systems import Design
from support.xmi import tag

import sysml2etpn


def mutex(entering):
    design = Design().block("P", f"init > Idle {entering} Critical -after 1 us / lock = false-> Idle")
    return design.whole(p="P[2]", lock="Boolean = false")


def test_a_step_is_atomic_and_two_steps_are_not(tmp_path):
    rule = "A[] not (p[1].Critical and p[2].Critical)"
    assert mutex("-[not lock] / lock = true->").open(tmp_path).holds(rule) == [True]
    assert mutex("-[not lock]-> Saw -/ lock = true->").open(tmp_path).holds(rule) == [False]


def test_peterson(tmp_path):
    text = "init > Idle -go / flag[index] = true-> Set -/ turn = {}-> Wait -[!flag[3 - index] || turn == index]-> In -go / flag[index] = false-> Idle"
    for turn, is_safe in (("3 - index", True), ("index", False)):
        design = Design().block("P", text.format(turn)).whole(p="P[2]", flag="Boolean*2 = false", turn="1..2 = 1")
        assert design.open(tmp_path).holds("A[] p[1].In + p[2].In <= 1", "E<> p[2].In") == [is_safe, True]


@pytest.mark.parametrize(("wait", "is_safe"), [(3, True), (2, False)])
def test_fischer(wait, is_safe, tmp_path):
    text = f"init > A -go [id == 0]-> Req -after 0..2 us / id = index-> Wait -after {wait} us [id == index]-> In -go / id = 0-> A"
    design = Design().block("P", f"{text} | Wait -after {wait} us [else]-> A").whole(p="P[3]", id="0..3 = 0")
    assert design.open(tmp_path).holds("A[] (sum (i : int[1,3]) p[i].In) <= 1", "A[] not deadlock") == [is_safe, True]


def test_a_change_of_a_variable_restarts_no_timer(tmp_path):
    design = Design().block("A", "init > S -after 9..10 us [x == 0]-> final | S -after 9..10 us [x == 1]-> final")
    design.block("B", "init > One -after 4 us / x = 1-> Two -after 4 us / x = 0-> final").whole(
        a="A", b="B", x="0..1 = 0"
    )
    assert design.open(tmp_path).times() == (9, 10)


def test_a_signal_waits_for_an_effect_and_for_the_completions_after_it(tmp_path):
    design = Design().block("A", "init -/ ^one; ^two-> final")
    design.block("B", "init > S -one / n = 1-> T > U -two-> final | T -two-> Early", n="0..1 = 0").cost(
        "B.S.T.effect", (4, 6)
    )
    opened = design.open(tmp_path)
    assert opened.times() == (4, 6) and opened.holds("E<> Early") == [False]


def test_what_happens_beside_an_effect_is_seen(tmp_path):
    design = Design().block("A", "init > S > T").cost("A.S.T", 10).block("B", "init > U -after 3 us-> Brief > V")
    assert design.open(tmp_path).holds("E<> Brief", "E<> Brief and (S or T)") == [True, False]


def test_a_signal_cuts_a_do_activity_but_not_a_state(tmp_path):
    def times(element):
        design = Design().block("A", "init > S -after 3 us / ^stop-> final")
        design.block("B", "init > Work -stop-> final", states={"Work": {"do": "skip"}}).cost(element, 10)
        return design.open(tmp_path).times()

    assert times("B.Work.do") == (3, 3)
    assert times("B.Work") == (10, 10)


def test_members_share_resources(tmp_path):
    design = Design().block("Task", "init > Work > final").whole(task="Task[3]").add("Class", "Cpu")
    result = design.cost("Task.Work", (2, 3), (5, 7), usedResources="Cpu").open(tmp_path)
    assert result.times() == (6, 9) and result.analyze().figures["energy_max"].value * 10**9 == 21


def test_a_server_serves_all_requests_and_then_waits(tmp_path):
    design = Design().block("A", "init > S -[n < 3] / n++; ^job-> S -[else]-> final", n="0..3 = 0")
    design.block("B", "init > Idle -job-> Busy > Idle").whole(a="A", b="B").cost("B.Busy", (2, 4))
    opened = design.open(tmp_path)
    assert opened.times() == (6, 12)
    deadlock = opened.analyze().properties["deadlock_free"]
    assert deadlock.holds is False and "job" in deadlock.explanation


def test_endless_members_count_for_one_lap(tmp_path):
    design = Design().block("A", "init > Ask -after 5 us / ^ping-> Wait -pong-> Ask")
    design.block("B", "init > Idle -ping-> Busy -/ ^pong-> Idle").cost("B.Busy", (2, 4))
    opened = design.open(tmp_path)
    assert opened.times() == (7, 9) and opened.analyze().properties["deadlock_free"].holds


def test_a_junction_looks_before_the_effect_and_a_choice_after(tmp_path):
    for kind, expected in (("junction", [True, False]), ("choice", [False, True])):
        design = Design().block(
            "A", f"init > S -go / n = 1-> {kind} -[n == 0]-> Old | {kind} -[else]-> New", n="0..1 = 0"
        )
        assert design.open(tmp_path).holds("E<> Old", "E<> New") == expected


def test_a_choice_with_no_way_on_is_a_fault(tmp_path):
    design = Design().block("A", "init > S -/ n++-> choice -[n == 0]-> T", n="0..1 = 0")
    assert "No guard holds at" in design.open(tmp_path).check("A[] true").checks[0].explanation


def test_a_guard_without_a_trigger_waits_unless_uml_is_strict(tmp_path):
    design = Design().block("A", "init > S -[on]-> T").block("B", "init > U -after 5 us / on = true-> V")
    design.whole(a="A", b="B", on="Boolean = false")
    assert design.open(tmp_path).holds("A<> a.T") == [True]
    assert design.open(tmp_path, strict_uml=True).holds("E<> a.T") == [False]


def test_regions_choose_before_any_acts_and_the_inner_transition_wins(tmp_path):
    regions = ["init > L -go [x == 0] / x = 1-> L2", "init > R -go [x == 0] / x = 1-> R2"]
    design = Design().block(
        "A", "init -/ ^go; ^go-> Both -go-> Out", states={"Both": {"regions": regions}}, x="0..1 = 0"
    )
    assert design.open(tmp_path).holds("A<> L2 and R2", "E<> L2 and R", "A<> Out", "A[] Both or Out") == [
        True,
        False,
        True,
        True,
    ]


def test_fork_join_deep_history_and_terminate(tmp_path):
    states = {
        "Both": {"regions": ["L -a-> L2", "R -b-> R2"]},
        "Outer": {"regions": ["init > Inner | deep"]},
        "Inner": {"regions": ["init > One -a-> Two"]},
    }
    text = "init -/ ^a; ^b; ^a; ^b; ^a; ^c-> fork > @L | fork > @R | Both | @L2 > join | @R2 > join > Outer -b-> Away -a / back = true-> @deep | Outer -c-> terminate"
    opened = Design().block("A", text, states=states, back="Boolean = false").open(tmp_path)
    rules = (
        "A<> L2 and R2",
        "A<> back and Two",
        "E<> back and One",
        "A<> back and not Outer and not Away",
        "deadlock-free",
    )
    assert opened.holds(*rules) == [True, True, False, True, True]


def test_a_guard_can_ask_for_a_state(tmp_path):
    design = (
        Design().block("A", "init > S -when b.Ready-> T -[in(T)]-> final").block("B", "init > U -after 7 us-> Ready")
    )
    assert design.whole(a="A", b="B").open(tmp_path).times() == (7, 7)


def test_the_environment_is_patient_unless_told_otherwise(tmp_path):
    design = Design().block("A", "init > S -press-> T > final").cost("A.T", 2)
    assert design.open(tmp_path).times() == (2, "unbounded")
    assert design.open(tmp_path, environment="prompt").times() == (2, 2)


def test_a_delay_that_effects_change_is_refused(tmp_path):
    design = Design().block("A", "init > S -after d us / d = 2-> S", d="1..2 = 1")
    assert "varying-delay" in design.open(tmp_path).codes()


def three():
    design = (
        Design().block("A", "init > S -after 2 us / ^go; on = true-> final").block("B", "init > U -go [on]-> V > final")
    )
    return design.cost("B.V", 3).whole(a="A", b="B", on="Boolean = false")


def test_behavior_chooses_the_members_or_the_block(tmp_path):
    for names in ("Plant", ["AMachine", "BMachine"], ["A", "B"], ["a", "b"]):
        assert three().open(tmp_path, behavior=names).times() == (5, 5)
    assert three().open(tmp_path).analyze().kind == "system"
    # Alone, b gets its signal from the environment, and cannot know the variable that a assigns.
    assert three().open(tmp_path, behavior="BMachine").times() == (3, "unbounded")


def test_a_member_goes_by_its_part_its_block_or_its_behavior(tmp_path):
    assert three().open(tmp_path).holds("E<> b.V", "E<> B.V", "E<> BMachine.V", "E<> V and Plant.on") == [True] * 4


def test_a_query_on_one_machine_sees_its_variables_without_the_option(tmp_path):
    design = Design().block("A", "init > S -go [n < 2] / n++-> S -stop [n > 2]-> T", n="0..3 = 0")
    assert design.open(tmp_path, system=False).holds("E<> n == 2", "E<> T") == [True, False]


def test_an_interaction_runs_beside_the_others(tmp_path):
    ends = [
        tag("fragment", "MessageOccurrenceSpecification", id=end, covered=on, message="m") for end, on in ("sX", "rY")
    ]
    message = tag("message", "Message", id="m", name="m", messageSort="asynchCall", sendEvent="s", receiveEvent="r")
    design = Design().add(
        "Interaction", "Talk", *(tag("lifeline", "Lifeline", id=k, name=k) for k in "XY"), *ends, message
    )
    design.block("A", "init > Work > final").add("Class", "Bus").cost("m", 4, usedResources="Bus")
    assert design.cost("A.Work", 3, usedResources="Bus").open(tmp_path).times() == (7, 7)


@pytest.mark.parametrize("format_", ["pnml", "tina", "ecore"])
def test_the_exported_net_has_the_same_figures(format_, tmp_path):
    opened = three().open(tmp_path)
    written = sysml2etpn.convert(opened.source, opened.options, output=tmp_path / "out", to=[format_]).behaviors[0]
    assert sysml2etpn.analyze(written.files[0]).behaviors[0].figures["wcet"].value * 10**6 == 5


@pytest.mark.parametrize("text", ["after(3..5)", "after(3us..5us)", "(3..5) us", "[3,5] us", "LOW..LOW + 2"])
def test_spellings_of_a_tolerance(text, tmp_path):
    design = Design().block("A", f"init > S -after {text} / skip-> final", LOW="const Integer = 3")
    assert design.open(tmp_path, time_unit="us").times() == (3, 5)


def test_two_machines_of_one_block_share_its_attributes(tmp_path):
    design = Design()
    other = design.machine("Other", "init > U -after 4 us / on = true-> final")
    design.block("A", "init > S -[on]-> final", more=other, on="Boolean = false")
    assert design.open(tmp_path).times() == (4, 4)


def test_many_guarded_states_in_two_regions_stay_a_small_net(tmp_path):
    def region(side):
        chains = (
            f"{side}{k} -go [n != {k}]-> {side}{k + 1} | {side}{k} -[n == {k}]-> {side}{k + 1}" for k in range(25)
        )
        return " | ".join((f"init > {side}0", *chains))

    design = Design().block("A", "init > Both", states={"Both": {"regions": [region("L"), region("R")]}}, n="0..25 = 0")
    design.block("B", "init > S -after 1 us / n = 3; ^go-> S").whole(a="A", b="B")
    opened = design.open(tmp_path)
    assert opened.holds("A<> L25 and R25") == [True]
