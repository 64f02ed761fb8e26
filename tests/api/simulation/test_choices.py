"""The chance of each arm, however the rules spell its choice. Times are in seconds, or in µs from XMI."""

from fractions import Fraction as F

import pytest
from support.interactions import model
from support.machines import Machine, between
from support.results import assumed, codes
from support.simulation import RUNS, chances, covers, options_of, played
from support.xmi import Xmi

import sysml2etpn


@pytest.fixture
def run(tmp_path):
    def run(xmi, *events, **options):
        return sysml2etpn.simulate(xmi.save(tmp_path), options_of(**options), probability=events).behaviors[0]

    return run


def taken(*names):
    return [f"count({name}) == 1" for name in names]


def decision(*probabilities):
    xmi = Xmi().activity("init > dec; dec > A > final; dec > B > final; dec > C > final").costs(A=1, B=2, C=3)
    for arm, probability in zip("ABC", probabilities, strict=False):
        xmi.cost(f"dec.{arm}", prob=probability)
    return xmi


@pytest.mark.parametrize(
    ("given", "expected", "said"),
    [
        ((), (1 / 3, 1 / 3, 1 / 3), "equal-arms"),
        ((0.1, 0.2, 0.7), (0.1, 0.2, 0.7), None),
        ((0.6,), (0.6, 0.2, 0.2), "remaining-arms"),
        ((0.1, 0.1, 0.2), (0.25, 0.25, 0.5), "odd-probabilities"),
        ((0.9, 0.6), (0.6, 0.4, 0), "odd-probabilities"),
        ((0,), (0, 0.5, 0.5), "remaining-arms"),
    ],
)
def test_a_decision(run, given, expected, said):
    found = run(decision(*given), *taken(*"ABC"))
    assert chances(found, *expected)
    assert {"equal-arms", "remaining-arms", "odd-probabilities"} & {*assumed(found), *codes(found)} == {said} - {None}


def test_too_few_runs_for_a_rare_arm_are_told(run):
    assert "rare-arm" in codes(run(decision(1e-5), runs=300))
    assert "rare-arm" not in codes(run(decision(0.1), runs=300))


def test_a_probability_on_a_loop_is_not_dropped_silently():
    assert "unused-cost" in codes(played(model("loop F rep=1..3 prob=0.5 { A -> B m 1 }"), runs=5))


def test_choices_at_one_instant_are_independent(run):
    flows = "init > fork; fork > dec1; dec1 > A > merge1; dec1 > B > merge1; merge1 > join; join > final"
    xmi = Xmi().activity(
        flows + "; fork > N > dec2; dec2 > C > merge2; dec2 > D > merge2; dec2 > E > merge2; merge2 > join"
    )
    found = run(xmi.cost("A", 1, prob=0.9), *taken("A", "C"), "count(A) == 1 and count(C) == 1")
    assert chances(found, 0.9, 1 / 3, 0.3)


def test_an_arm_with_several_numbers_of_repeats_is_still_one(run):
    xmi = Xmi().activity("init > dec; dec > A > final; dec > B > final").cost("dec.A", 1, rep="[1..4]")
    assert chances(run(xmi, *taken("A")), 1 / 2)
    xmi = Xmi().activity("init > dec; dec > A > final; dec > B > final").cost("dec.A", 1, rep="[1..4]", prob=0.2)
    assert chances(run(xmi, *taken("A"), "time == 3 us"), 0.2, 0.05)


def test_retries_are_geometric(run):
    xmi = Xmi().activity("init > merge > A > dec; dec > merge; dec > final").costs(A=1).cost("dec.merge", prob=0.75)
    found = run(xmi, "count(A) == 3")
    assert covers(found.time.mean, 4, 1e6) and chances(found, 0.75**2 / 4)


@pytest.mark.parametrize(
    ("flows", "arm", "back"),
    [
        ("A > dec; dec > merge; dec > final", "dec.merge", "dec.merge"),
        ("A > dec; dec > Wait > merge; dec > final", "dec.Wait", "Wait.merge"),
        ("A > dec; dec > dec2; dec > final; dec2 > merge; dec2 > B > final", "dec.dec2", "dec2.merge"),
    ],
)
def test_a_bounded_loop_is_conditioned_on_keeping_its_bound(run, flows, arm, back):
    xmi = Xmi().activity(f"init > merge > {flows}").costs(A=1).cost(arm, prob=0.8).cost(back, rep=2)
    again = 0.4 if "dec2" in flows else 0.8
    weights = [again**returns for returns in range(3)]
    found = run(xmi, *(f"count(A) == {n}" for n in (1, 2, 3)))
    assert chances(found, *(weight / sum(weights) for weight in weights))
    assert "within-bounds" in assumed(found) and found.runs.ended == RUNS


def test_a_bounded_loop_leaves_the_choice_before_it_alone(run):
    xmi = Xmi().activity("init > dec0; dec0 > B > final; dec0 > merge > A > dec; dec > merge; dec > final")
    assert chances(run(xmi.costs(A=1, B=1).cost("dec.merge", prob=0.9, rep="(value=1)"), *taken("B")), 1 / 2)


def test_a_bound_that_no_run_can_keep_is_told(run):
    xmi = Xmi().activity("init > merge > A > dec; dec > merge; dec > final").costs(A=1)
    found = run(xmi.cost("dec.final", prob=0).cost("dec.merge", rep=2), runs=2)
    assert (found.runs.impossible, found.time) == (2, None) and "runs-impossible" in codes(found)


def test_runs_that_deadlock_or_never_end_are_counted(run):
    xmi = Xmi().activity("init > dec; dec > A > join; dec > B > join; dec > C > final; join > final")
    found = run(xmi.costs(C=1), "deadlock", "time <= 1 s")
    assert chances(found, 2 / 3, 1 / 3) and found.runs.deadlocked + found.runs.ended == RUNS
    assert found.time.count == found.runs.ended and "runs-deadlock" in codes(found)
    xmi = Xmi().activity("init > merge > A > dec; dec > merge; dec > final").costs(A=1)
    found = run(xmi.cost("dec.final", prob=0), "time <= 1 s", runs=5, max_firings=500)
    assert (found.runs.unfinished, found.probabilities[0].trials, found.time) == (5, 5, None)


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("alt F { @ prob=0.2; A -> B m 10 | A -> B n 20 }", 18),
        ("C -> B k 1; alt F { @ prob=0.2; A -> B m 10; B -> C r | B -> A n 20 | A -> C o 40 }", None),
        ("opt F prob=0.3 { A -> B m 10 }", 3),
        ("opt F { A => B m 10; B -> A n 10 }", 10),
        ("loop F rep=2..5 { A -> B m 1 }", 3.5),
        ("loop F rep=0..4 { A -> B m 1 }", 2),
        ("loop F rep=1..3 { loop G rep=0..2 { A => B m 1 } }", 2),
        ("loop F { A -> B m 1 }", 1),
        ("A -> B m 1; break K prob=0.25 { B -> A n 2 }; B -> A o 6", 6),
    ],
)
def test_fragments(text, mean):
    if mean is None:
        assert chances(played(model(text), *taken(*"mno")), 0.2, 0.4, 0.4)
    else:
        assert covers(played(model(text)).time.mean, mean)


@pytest.mark.parametrize("least", [0, 2])
@pytest.mark.parametrize("before", ["", "C -> B k 5;", "B -> C k 5; A -> C l 1;"])
def test_every_number_of_passes_is_as_likely_wherever_the_lifelines_stand(before, least):
    drawn = model(f"{before} loop F rep={least}..4 {{ A -> B m 1; C -> A n 1 }}")
    assert chances(played(drawn, *(f"count(m) == {n}" for n in range(least, 5))), *[1 / (5 - least)] * (5 - least))


@pytest.mark.parametrize("least", [0, 1])
def test_a_break_ends_the_planned_passes(least):
    drawn = model(f"loop F rep={least}..2 {{ A => B m 1; break K prob=0.25 {{ A => B n }} }}")
    plans = 3 - least
    assert chances(played(drawn, "count(m) == 0", "count(m) == 2"), (1 - least) / plans, 0.75 / plans)


def machine(*regions, probabilities=None, **states):
    drawn = Machine(*regions, **states)
    for name, probability in (probabilities or {}).items():
        drawn.tag(name, probability=F(probability))
    return drawn


@pytest.mark.parametrize("a_to_b", ["-t:->", "-t:,go->", "-t:,go,come,run->", "-t:,[x]->", "-t:,/work->"])
@pytest.mark.parametrize("probability", [None, "0.2"])
def test_transitions_of_a_state(a_to_b, probability):
    drawn = machine(
        f"init > A {a_to_b} B > final; A -stop-> C > final", probabilities=probability and {"t": probability}
    )
    drawn.costs(A=1, B=1, C=1, **({"work": 1} if "work" in a_to_b else {}))
    assert chances(played(drawn.model(), *taken("B")), float(probability or 0.5))


def test_a_choice_in_one_region_beside_another():
    regions = [
        "init > A > choice1 -t:-> B > final; choice1 > C > final",
        "init > D > choice2 > E > final; choice2 > G > final",
    ]
    drawn = machine("init > S > final", S=regions, probabilities={"t": "0.9"}).costs(A=1, B=1, D=1, E=1)
    assert chances(played(drawn.model(), *taken("B", "E")), 0.9, 0.5)


def test_a_self_transition_is_taken_once_at_most():
    drawn = machine("init > A > final; A -t:-> A", probabilities={"t": "0.25"}).costs(A=1)
    assert chances(played(drawn.model(), "time == 2 s", "time == 1 s"), 0.25 / 1.25, 1 / 1.25)


@pytest.mark.parametrize("work", [0, 2])
@pytest.mark.parametrize(("given", "comes"), [({}, 1 / 2), ({"t": "0.9"}, 0.9), ({"late": "0.2"}, 0.8)])
def test_an_event_beside_a_timeout_is_an_arm(work, given, comes):
    drawn = machine("init > A -t:,go-> B > final; A -late:,after 10-> C > final", probabilities=given)
    found = played(drawn.costs(B=1, C=1, **({"A": work} if work else {})).model(), *taken("B"))
    assert chances(found, comes) and covers(found.time.mean, 1 + comes * (work + 10) / 2 + (1 - comes) * 10)
    assert "event-or-timeout" in assumed(found)


def test_two_events_and_a_timeout_are_three_arms():
    drawn = machine("init > A -go-> B > final; A -stop-> C > final; A -after 10-> D > final").costs(B=1, C=1, D=1)
    assert chances(played(drawn.model(), *taken(*"BCD")), 1 / 3, 1 / 3, 1 / 3)


def test_an_event_that_ends_an_orthogonal_state():
    blinking = Machine("init > S -stop-> final", S=["init > A -after 2-> B -after 2-> A", "init > C"]).costs(C=0)
    found = played(blinking.model(), "time < 2 s")
    assert chances(found, 1 / 2) and covers(found.time.mean, 3) and found.runs.ended == RUNS
    working = played(Machine("init > S -stop-> final", S=["init > A", "init > C"]).costs(A=2, C=3).model())
    assert (working.time.least, working.time.greatest) == (3, 3) and "event-at-last" in assumed(working)


def test_a_patient_environment_has_to_say_when():
    drawn = Machine("init > A -go-> B > final").costs(A=1, B=1).model()
    assert played(drawn).time.greatest == 2
    assert "cannot-draw" in codes(played(drawn, environment="patient"))


def test_delays_that_end_together_win_equally_often():
    drawn = Machine("init > A -after 5-> B > final; A -after 5-> C > final").costs(B=1, C=1)
    assert chances(played(drawn.tag("B", energy=between(1)).model(), *taken("B")), 1 / 2)
