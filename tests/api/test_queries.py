"""Queries in `check`, on small models whose answers can be read off them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from support import diagrams
from support.machines import Machine
from support.random_nets import net_of, step
from support.systems import Design
from support.xmi import Xmi, tag

import sysml2etpn
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.predicates import Form, Query, Tokens, marked, negation
from sysml2etpn.analysis.queries import Queries
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.requirements.requirement import Case
from sysml2etpn.api.requirements.syntax import parse_rule
from sysml2etpn.api.source import Source
from sysml2etpn.net.etpn import Net, Observable, PlaceKind
from sysml2etpn.report.json import to_json


def ask(model, rule, **options):
    if isinstance(model, Net):
        model = Source(Path("net"), model)
    return sysml2etpn.check(model, sysml2etpn.Options(**options), require=rule).checks[0]


def verdicts(model, *rules, **options):
    return [ask(model, rule, **options).verdict for rule in rules]


def ask_machine(machine, rule, environment="patient"):
    model, behavior = machine.model()
    subject = Subject(
        "Main", "", behavior.element, machine.run(environment=environment).translation, (), behavior, model
    )
    with Limits().running() as limits:
        return parse_rule(rule).judge(Case(subject, sysml2etpn.Options(), limits))


@pytest.fixture
def choice(tmp_path):
    xmi = Xmi().activity("init > A > fork > B > join > dec > D > final; fork > C > join; dec > E > final")
    return xmi.costs(A=1, B=(1, 2), C=(3, 4), D=1, E=1).save(tmp_path)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("A[] not deadlock", "pass"),
        ("A[] not (D and E)", "pass"),
        ("A[] B imply not A", "pass"),
        ("A[] not (B and C)", "fail"),
        ("E<> C and not B", "pass"),
        ("E<> D && C", "fail"),
        ("A<> final", "pass"),
        ("A<> D", "fail"),
        ("A <> D or E", "pass"),
        ("E[] not D", "pass"),
        ("E[] not C", "fail"),
        ("B --> final", "pass"),
        ("A --> E", "fail"),
        ("A[] A + B + C + D + E <= 2", "pass"),
    ],
)
def test_the_five_forms(choice, rule, expected):
    assert verdicts(choice, rule) == verdicts(choice, rule, reduce=False) == [expected]


def test_a_counterexample_is_a_dated_run(choice):
    check = ask(choice, "A[] not D")
    assert [(step.element, step.end * 10**6) for step in check.run] == [("A", 1), ("B", 2), ("C", 4)]
    assert "4 µs" in check.explanation and "'D'" in check.explanation


def test_a_passing_reachability_shows_its_run(choice):
    (data,) = json.loads(to_json(sysml2etpn.check(choice, require="E<> B")))["behaviors"]
    assert [step["element"] for step in data["checks"][0]["witness"]] == ["A"]


def test_a_deadlock_is_not_an_end(tmp_path):
    model = Xmi().activity("init > dec > A > join > final; dec > B > join").save(tmp_path)
    check = ask(model, "A[] not deadlock")
    assert check.verdict == "fail" and "waits for" in check.explanation


def test_a_wide_diagram_is_free_of_deadlock_by_its_structure(tmp_path):
    branch = diagrams.Seq((diagrams.Step((1, 3), (0, 0)),) * 4)
    model = diagrams.activity(diagrams.Par((branch,) * 20)).save(tmp_path)
    assert verdicts(model, "A[] not deadlock", max_classes=1000) == ["pass"]


def test_the_environment_is_patient_unless_asked(tmp_path):
    xmi = Xmi()
    model = xmi.activity("init > Listen > A > final", xmi.accept("Listen", signal="press")).save(tmp_path)
    check = ask(model, "A<> A")
    assert check.verdict == "fail" and "wait for ever" in check.explanation
    assert verdicts(model, "A<> A", environment="prompt") == ["pass"]


def test_a_loop_that_takes_time_may_go_on_for_ever(tmp_path):
    model = Xmi().activity("init > merge > Try > dec > merge; dec > Done > final").costs(Try=(0, 2)).save(tmp_path)
    check = ask(model, "Try --> Done")
    assert check.verdict == "fail" and any(step.is_in_cycle and step.end > step.start for step in check.run)
    assert verdicts(model, "Try --> Done", "E[] not Done", loop_bound=3) == ["pass", "fail"]


def test_a_large_loop_bound_is_not_counted_for_nothing(tmp_path):
    model = Xmi().activity("init > merge > Try > dec > merge; dec > Done > final").costs(Try=1).save(tmp_path)
    assert verdicts(model, "A[] not (Try and Done)", loop_bound=10**9, max_classes=100) == ["pass"]


def test_a_loop_that_takes_no_time_is_left_if_it_can_be(tmp_path):
    check = ask(Xmi().activity("init > merge > Try > dec > merge; dec > Done > final").save(tmp_path), "A<> Done")
    assert check.verdict == "pass" and any("in no time" in caveat for caveat in check.caveats)


def test_a_loop_that_stops_time_is_a_counterexample(tmp_path):
    xmi = Xmi().activity("init > fork > Slow > Done; fork > merge > Spin > merge").costs(Slow=1)
    check = ask(xmi.save(tmp_path), "A<> Done")
    assert check.verdict == "fail" and "no time passes" in check.explanation


def test_events_without_end_do_not_hold_a_timer_up():
    machine = Machine("init > S", S=["init > Off -press-> On -press-> Off", "init > Wait -after 5-> Done"])
    assert ask_machine(machine, "A<> Done").verdict == "pass"


def test_a_self_transition_may_be_taken_again_and_again():
    machine = Machine("init > Watch -kick-> Watch -after 5-> Reset")
    assert ask_machine(machine, "A<> Reset").verdict == "fail"


def test_a_composite_state_is_active_with_what_is_in_it():
    machine = Machine("init > S -stop-> Off", S="init > A -go-> B").costs(A=1, S_exit=2)
    assert ask_machine(machine, "A[] (A or B) imply S").verdict == "pass"
    assert ask_machine(machine, "E<> S and Off").verdict == "fail"


def test_steps_in_calls_and_names_in_quotes(tmp_path):
    nodes = (
        tag("node", "CallBehaviorAction", id=id, name=name, behavior="Sub")
        for id, name in (("A", "One"), ("B", "Go on"))
    )
    model = (
        Xmi()
        .activity("init > A > B > final", *nodes)
        .activity("init2 > X > final2", name="Sub")
        .costs(X=1)
        .save(tmp_path)
    )
    assert verdicts(model, "A[] One.X imply One", "E<> One and 'Go on/X'", 'One --> "Go on"') == [
        "pass",
        "fail",
        "pass",
    ]
    assert sysml2etpn.check(model, require="E<> X").diagnostics[0].code == "ambiguous-name"


COUNTER = net_of("p", step("add", "p", "p n", (1, 1), inhibitors="n n n n n"))


@pytest.mark.parametrize(
    ("predicate", "holds"),
    [
        ("n * n - n == 20", True),
        ("n * n == 20", False),
        ("n / 2 == 2 and n % 2 == 1", True),
        ("-n / 2 == -2 and -n % 2 == -1", True),
        ("(n & 6) == 4 and (n | 2) == 7 and (n ^ 1) == 4", True),
        ("1 << n == 32 and n >> 1 == 2", True),
        ("(n > 4 ? 7 : 0) + p == 8", True),
        ("min(n, 3) == 3 and max(n, 4) == 4 and abs(1 - n) == 3", True),
        ("(p > 0) xor (n >= 0)", False),
        ("forall (i : int[0, 4]) n > i", True),
        ("forall (i : int[0, 5]) n > i", False),
        ("exists (i : int[5, 9]) n == i", True),
        ("(sum (i : int[1, 3]) n * i) == 30", True),
        ("n != 0 and 10 / n == 2 and deadlock", True),
    ],
)
def test_arithmetic_on_the_tokens_of_a_bare_net(predicate, holds):
    assert verdicts(COUNTER, f"E<> {predicate}") == ["pass" if holds else "fail"]


@pytest.mark.parametrize("predicate", ["10 / n == 3", "(n + 1) << 70 > 0"])
def test_a_predicate_without_a_value_is_undecided(predicate):
    assert verdicts(COUNTER, f"A[] {predicate}", f"A<> {predicate}") == ["undecided"] * 2


def test_observables_come_before_places():
    mode = Observable("dev[1].mode", ((1, 1),), 0, ("Off", "Low", "High"))
    net = replace(COUNTER, observables=(mode, Observable("n", ((1, 1),), 10), Observable("N", (), 1)))
    assert verdicts(net, "E<> dev[N].mode == High", "A[] n >= 10", "A[] mode != Mode::Low") == ["pass", "pass", "fail"]
    assert "dev[1].mode = High" in ask(net, "E<> dev(1).mode == High").explanation


def test_markings_halfway_through_a_step_are_skipped():
    net = net_of("a", step("leave", "a", "between"), step("enter", "between", "b"), step("rest", "b", "b", (1, 1)))
    assert verdicts(net, "A[] a or b", "E[] a or b") == ["fail", "fail"]
    assert verdicts(replace(net, transient=frozenset({1})), "A[] a or b", "E[] a or b") == ["pass", "pass"]


def test_nothing_passes_on_a_model_that_can_reach_a_fault():
    net = net_of("a", step("go", "a", "b", (1, 1)), step("overflow", "b", "full", (2, 2)))
    net = replace(net, places=(*net.places[:2], replace(net.places[2], kind=PlaceKind.FAULT)))
    for rule in ("E<> b", "A[] a + b <= 1", "a --> b", "latency(go, go) >= 1"):
        check = ask(net, rule)
        assert check.verdict == "fail" and "full" in check.explanation and check.run[-1].element == "overflow"


def test_a_search_stops_at_its_first_witness_or_at_a_limit():
    growing = net_of("p", step("add", "p", "p n", (1, 1)))
    assert verdicts(growing, "E<> n == 50", "A[] n >= 0", "A<> n < 0", max_classes=500) == [
        "pass",
        "undecided",
        "undecided",
    ]
    assert verdicts(growing, "A[] p") == ["pass"]  # nothing asks how many `n` has


def classes(net, reduce, *queries):
    with Limits().running() as limits:
        asked = Queries(net, limits, reduce)
        assert all(asked.answer(query).holds for query in queries)
        return asked.classes


def test_included_classes_are_skipped_and_graphs_are_shared():
    net = net_of("a b c", *(step(f"t{p}", p, p, time) for p, time in (("a", (9, 10)), ("b", (10, 11)), ("c", (7, 9)))))
    always = [Query(Form.ALWAYS, marked([place])) for place in range(3)]
    assert classes(net, True, *always) == classes(net, True, always[0]) < classes(net, False, always[0]) / 2


def test_only_what_can_spoil_a_goal_is_interleaved():
    net = net_of(" ".join(f"a{k}" for k in range(30)), *(step(f"t{k}", f"a{k}", f"b{k}") for k in range(30)))
    never = Query(Form.ALWAYS, negation(Tokens(tuple((place, 1) for place in range(60)), -30)))
    assert classes(net, True, never) == 31


@pytest.mark.parametrize(
    "rule", ["A[] ", "E<> (A", "A[] A --> B", "A --> B --> C", "A[] forall (i : int[0, 99999999]) A"]
)
def test_bad_queries(choice, rule):
    try:
        diagnostics = sysml2etpn.check(choice, require=rule).diagnostics
    except sysml2etpn.InputError as refusal:
        diagnostics = refusal.diagnostics
    assert [diagnostic.code for diagnostic in diagnostics] == ["bad-rule"]


def test_an_unknown_name_gets_the_nearest(choice):
    result = sysml2etpn.check(choice, require="E<> finale")
    assert result.status == 2 and "final" in result.diagnostics[0].remedy


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ("A[] A + S + B == 1", "pass"),
        ("A[] S imply (S1 or S2)", "pass"),
        ("E[] A or B", "pass"),
        ("A[] A or S", "fail"),
        ("A<> A", "pass"),
        ("E<> choice", "pass"),
    ],
)
def test_a_machine_is_not_seen_between_its_states(rule, verdict):
    machine = Machine("init > A > choice > S -after 9-> A; choice > B -go-> A", S="init > S1 > S2 > S1")
    assert ask_machine(machine.costs(A=1, S1=1, S2=1), rule).verdict == verdict


def test_a_state_that_takes_no_time_is_seen_beside_another_region():
    machine = Machine("init > S > Z", S=["init > A > B > final", "init > choice > C > final"]).costs(B=1, C=1)
    assert [ask_machine(machine, rule).verdict for rule in ("A<> A", "A<> C", "A[] S or Z")] == ["pass"] * 3


def test_a_system_shows_a_transition_only_while_it_takes_time(tmp_path):
    design = Design().block("Rx", "init > Idle -first: a-> choice > Mid -second: b-> End")
    design.block("Tx", "init -/ send a-> On -[false] / send b-> On").whole(rx="Rx", tx="Tx")
    system = design.cost("Rx.first", 1).cost("Rx.second", 1).open(tmp_path)
    assert system.holds("E<> 'rx.Idle → choice'", "E<> 'rx.Mid → End'") == [True, False]
    assert [diagnostic.code for diagnostic in system.check("E<> choice").diagnostics] == ["no-state"]
