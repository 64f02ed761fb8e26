from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.results import analysed, assumed, codes, times
from support.scheduler import worst_responses
from support.systems import Design
from support.xmi import Xmi, tag

import sysml2etpn
from sysml2etpn.api.advice import time_shares
from sysml2etpn.api.source import with_costs
from sysml2etpn.diagnostics import InputError
from sysml2etpn.rules.options import RuleOptions
from sysml2etpn.rules.translate import translate
from sysml2etpn.units import Distribution, Range

MICRO = Fraction(1, 10**6)


def released(xmi, **patterns):
    for base, pattern in patterns.items():
        xmi.apply("GaWorkloadEvent", base, pattern=pattern)
    return xmi


def every(period, **more):
    return f"periodic({', '.join(f'{name}=({value},us)' for name, value in {'period': period, **more}.items())})"


def model_of(xmi, folder):
    return with_costs(sysml2etpn.load(xmi.save(folder)).content, sysml2etpn.Options())


def mapped(xmi, folder, **options):
    model = model_of(xmi, folder)
    return translate(model, model.behaviors["Main"], RuleOptions(arrivals=True, **options))


def worst(xmi, folder, start, end=None):
    [check] = sysml2etpn.check(xmi.save(folder), require=f"latency({start}, {end or start}) <= 1 s").behaviors[0].checks
    return "unbounded" if check.is_unbounded else check.value / MICRO


def one_step(time=2):
    return Xmi().activity("init > A > final").costs(A=time)


@pytest.mark.parametrize(
    ("pattern", "gap", "phase", "jitter", "occurrences"),
    [
        ("periodic(period=(value=10,unit=us))", (10, 10), None, 0, None),
        ("periodic(10,us)", (10, 10), None, 0, None),
        ("periodic((10,us),(2,us),(3,us),4)", (10, 10), (3, 3), 2, 4),
        ("(periodic=(period=10 us, phase=0 us, occurrences=-1))", (10, 10), (0, 0), 0, None),
        ("periodic(period=[9..11] us, jitter=null, occurrences=0)", (9, 11), None, 0, None),
        ("sporadic(minInterarrival=(value=10,unit=us))", (10, None), None, 0, None),
        ("sporadic(minInterarrival=10 us, maxInterarrival=1 ms, jitter=1 us)", (10, 1000), None, 1, None),
    ],
)
def test_spellings(tmp_path, pattern, gap, phase, jitter, occurrences):
    def micro(ends):
        return ends and Range(*(end and end * MICRO for end in ends))

    [found] = model_of(released(one_step(), Main=pattern), tmp_path).behaviors["Main"].arrivals
    assert (found.gap, found.phase, found.jitter, found.occurrences) == (
        micro(gap),
        micro(phase),
        jitter * MICRO,
        occurrences,
    )


@pytest.mark.parametrize(
    "pattern",
    [
        "periodic(period=$p)",
        "periodic(period=0 ms)",
        "periodic",
        "periodic(rate=5)",
        "periodic(",
        "sporadic(9 ms,1 ms)",
    ],
)
def test_a_bad_pattern_is_an_error_only_where_it_is_needed(tmp_path, pattern):
    xmi = released(one_step(), init=pattern)
    result = analysed(xmi, tmp_path)
    assert times(result) == (2, 2) and not codes(result) and "one-release" in assumed(result)
    with pytest.raises(InputError, match="arrival pattern of init"):
        mapped(xmi, tmp_path)


@pytest.mark.parametrize(
    "pattern", ["open=(arrivalRate=(expr=5.0, unit=Hz, statQ=mean))", "open(interArrT=(exp(200,ms)))"]
)
def test_an_open_pattern_is_for_simulation_only(tmp_path, pattern):
    xmi = released(one_step(), init=pattern)
    assert "open-arrivals" in {assumption.code for assumption in mapped(xmi, tmp_path).assumptions}
    spreads = {transition.time_distribution for transition in mapped(xmi, tmp_path, open_arrivals=True).net.transitions}
    assert spreads == {None, Distribution("exponential", (Fraction(1, 5),))}


def test_a_pattern_where_no_flow_starts_is_reported(tmp_path):
    xmi = released(Xmi().activity("init > A > B").costs(A=1), B=every(10))
    assert "unused-pattern" in codes(analysed(xmi, tmp_path))


def test_a_flow_that_never_ends_is_released_once(tmp_path):
    xmi = released(Xmi().activity("init > merge > A > merge").costs(A=1), init=every(10))
    assert "unused-pattern" in {found.code for found in mapped(xmi, tmp_path).diagnostics}


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(3, 7), st.integers(1, 3)), min_size=2, max_size=3))
def test_periodic_tasks_against_a_search(tmp_path_factory, tasks):
    assume(sum(Fraction(length, period) for period, length in tasks) < 1)
    expected = worst_responses(*zip(*tasks, strict=True))
    assume(expected)
    xmi = Xmi().add("Class", "Bus").activity(";".join(f"init{n} > T{n} > final{n}" for n in range(len(tasks))))
    for n, (period, length) in enumerate(tasks):
        released(xmi, **{f"init{n}": every(period)}).cost(f"T{n}", length, usedResources="Bus", priority=-n)
    assert [worst(xmi, tmp_path_factory.mktemp("tasks"), f"T{n}") for n in range(len(tasks))] == expected


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (every(10), 6),
        (every(10, jitter=7), 9),  # two releases 3 apart
        (every(10, jitter=25), 19),  # three at once, and the fourth 5 later
        (every(4, phase=0)[:-1] + ", occurrences=3)", 10),  # the third comes at 8, and ends at 18
        ("sporadic(minInterarrival=6 us)", 6),
    ],
)
def test_backlog(tmp_path, pattern, expected):
    assert worst(released(one_step(6), Main=pattern), tmp_path, "A") == expected


@pytest.mark.parametrize(("phase", "expected"), [({"phase": 5}, 3), ({"phase": 1}, 6), ({}, 7)])
def test_a_phase_keeps_tasks_apart(tmp_path, phase, expected):
    xmi = Xmi().add("Class", "Cpu").activity("init1 > A; init2 > B")
    xmi.cost("A", 4, usedResources="Cpu").cost("B", 3, usedResources="Cpu")
    assert worst(released(xmi, init1=every(10, phase=0), init2=every(10, **phase)), tmp_path, "B") == expected


def test_releases_follow_each_other_through_a_flow(tmp_path):
    xmi = released(Xmi().activity("init > A > B > final").costs(A=6, B=6), init=every(10))
    assert worst(xmi, tmp_path, "A", "B") == 12


def test_a_final_node_ends_only_its_own_release(tmp_path):
    xmi = Xmi().add("Class", "Cpu").activity("init1 > fork > A > final; fork > Slow; init2 > B").costs(Slow=50)
    xmi.cost("A", 4, usedResources="Cpu").cost("B", 3, usedResources="Cpu")
    released(xmi, init1=every(10, phase=0), init2=every(10, phase=21))
    assert worst(xmi, tmp_path, "B") == 6


def test_releases_that_take_turns_wait_at_their_initial_node(tmp_path):
    xmi = Xmi().activity("init > fork > A > final; fork > Slow").costs(A=6, Slow=50)
    assert worst(released(xmi, init=every(10, jitter=7)), tmp_path, "init", "A") == 9


def test_flows_from_two_patterns_may_merge(tmp_path):
    xmi = Xmi().activity("init1 > merge > A > final; init2 > merge").costs(A=3)
    assert worst(released(xmi, init1=every(10), init2=every(15)), tmp_path, "A") == 6


def test_a_pattern_on_the_first_message(tmp_path):
    parts = [tag("lifeline", "Lifeline", id=name, name=name) for name in "PQ"]
    parts += [tag("fragment", "MessageOccurrenceSpecification", id=f"m{at}", covered=at, message="m") for at in "PQ"]
    parts.append(
        tag("message", "Message", id="m", name="m", messageSort="asynchCall", sendEvent="mP", receiveEvent="mQ")
    )
    xmi = Xmi().add("Interaction", "Main", *parts).costs(m=6)
    assert worst(released(xmi, m=every(10, jitter=7)), tmp_path, "m") == 9


def test_a_pattern_on_a_state_machine(tmp_path):
    kinds = {"i": "Pseudostate", "A": "State", "f": "FinalState"}
    parts = [tag("subvertex", kind, id=id, name=id) for id, kind in kinds.items()]
    parts += [tag("transition", "Transition", id=way, source=way[0], target=way[1]) for way in ("iA", "Af")]
    xmi = Xmi().add("StateMachine", "Main", tag("region", "Region", *parts, id="r")).costs(A=6)
    assert worst(released(xmi, Main=every(10, jitter=7)), tmp_path, "Main", "A") == 9


@pytest.mark.parametrize("base", ["Main", "init"])
@pytest.mark.parametrize("flows", ["init > A > final", "init > merge > A > dec > final; dec > merge"])
def test_a_deadline_sees_the_backlog_of_its_own_flow(tmp_path, base, flows):
    xmi = released(Xmi().activity(flows).costs(A=6), **{base: every(10, jitter=7)})
    path = xmi.apply("SaStep", "Main", deadline="8 us").save(tmp_path)
    checks = [c for b in sysml2etpn.check(path, sysml2etpn.Options(loop_bound=0)).behaviors for c in b.checks]
    assert [(check.verdict, check.value / MICRO) for check in checks] == [("pass", 6), ("fail", 9)]


def test_an_overloaded_step_has_no_bound(tmp_path):
    assert worst(released(one_step(11), init=every(10)), tmp_path, "A") == "unbounded"


def test_deadlines_of_the_behaviors_of_a_system(tmp_path):
    xmi = Xmi().add("Class", "Bus")
    for n, period in enumerate((5, 7, 7)):
        xmi.activity(f"init{n} > T{n} > final{n}", name=f"M{n}").cost(f"T{n}", 2, usedResources="Bus", priority=-n)
        released(xmi, **{f"M{n}": every(period)}).apply("SaStep", f"M{n}", deadline=f"{period} us")
    result = sysml2etpn.check(xmi.save(tmp_path), sysml2etpn.Options(system=True))
    checks = [check for behavior in result.behaviors for check in behavior.checks]
    assert [c.value / MICRO for c in checks if "latency" in c.rule] == worst_responses((5, 7, 7), (2, 2, 2))
    assert [c.value / MICRO for c in checks if "wcet" in c.rule] == [2, 2, 2] and result.status == 0


def test_each_instance_has_its_own_releases(tmp_path):
    design = Design()
    job = tag("ownedBehavior", "Activity", design.flows("init > A > final"), id="Job", name="Job")
    design.owning("Cpu").owning("Node", job, classifierBehavior="Job").whole(node="Node[2]")
    released(design.cost("A", 2, usedResources="Cpu"), init=every(10))
    found = design.open(tmp_path, span_from="node[1].init", span_to="node[1].final")
    assert found.times() == (2, 4) and found.analyze().span.pairing == "in-order"


def test_each_instance_must_keep_a_deadline_of_its_behavior(tmp_path):
    design = Design()
    job = tag("ownedBehavior", "Activity", design.flows("init > A > final"), id="Job", name="Job")
    design.owning("Cpu").owning("Node", job, classifierBehavior="Job").whole(node="Node[2]")
    released(design.cost("A", 2, usedResources="Cpu", deadline="3 us"), init=every(10))
    checks = design.open(tmp_path).check().checks
    assert [(c.rule.split('"')[1], c.verdict, c.value / MICRO) for c in checks] == [
        ("node[1].A", "fail", 4),
        ("node[2].A", "fail", 4),
    ]


def test_a_block_runs_each_of_its_behaviors_once(tmp_path):
    design = Design()
    jobs = (
        tag("ownedBehavior", "Activity", design.flows(f"init{n} > {n}"), id=f"Job{n}", name=f"Job{n}") for n in "AB"
    )
    design.owning("Cpu").owning("Node", "".join(jobs))
    design.cost("A", 2, usedResources="Cpu").cost("B", 3, usedResources="Cpu")
    assert design.open(tmp_path).times() == (5, 5)


@pytest.mark.parametrize("pattern", [every(5), "periodic(period=($unset,us))"])
def test_the_figures_of_a_system_are_those_of_one_release(tmp_path, pattern):
    assert times(analysed(released(one_step(2), init=pattern), tmp_path, system=True)) == (2, 2)


def test_the_properties_of_a_system_see_every_release(tmp_path):
    design = Design().block("Sink", "init > Idle -ping-> Busy > Idle").cost("Sink.Busy", 7)
    send = tag("node", "SendSignalAction", id="Send", name="Send", signal=design.signal("ping"))
    released(design.activity("init > Send > final", send), init=every(5))
    assert "queue-overflow" in design.open(tmp_path).codes()


@pytest.mark.parametrize("to", ["pnml", "uppaal"])
def test_the_exported_net_of_a_system_has_its_releases(tmp_path, to):
    model = released(one_step(2), init=every(5)).save(tmp_path)
    [file] = sysml2etpn.convert(model, sysml2etpn.Options(system=True), output=tmp_path, to=to).behaviors[0].files
    assert "t_period_init" in file.read_text()


def test_a_wait_for_a_release_has_a_share_only_if_it_delays(tmp_path):
    def shares(xmi, start, end):
        result = analysed(xmi, tmp_path, span_from=start, span_to=end)
        return {share.element: share.amount / MICRO for share in time_shares(result)}

    xmi = Xmi().add("Class", "Bus").activity("; ".join(f"init{n} > T{n} > spend{n}" for n in range(3)))
    for n, period in enumerate((5, 7, 7)):
        released(xmi.cost(f"T{n}", 2, usedResources="Bus", priority=-n), **{f"init{n}": every(period)})
    assert shares(xmi, "T1", "T1") == {"T0": 2, "T1": 2, "T2": 2}
    apart = Xmi().activity("init1 > A > spend1; init2 > B > spend2").costs(A=1, B=2)
    released(apart, init1=every(10, phase=0), init2=every(10, phase=4))
    assert shares(apart, "A", "B") == {"arrival at init2": 4, "B": 2}


def test_deadlines_of_tasks_see_each_other(tmp_path):
    xmi = Xmi().add("Class", "Cpu").activity("init1 > A > spend1; init2 > B > C > spend2").costs(C=1)
    xmi.cost("A", 4, usedResources="Cpu", deadline="7 us").cost("B", 3, usedResources="Cpu")
    released(xmi, init1=every(10), init2=every(20)).apply("SaEndtoEndFlow", "init2", end2EndD="7 us")
    checks = sysml2etpn.check(xmi.save(tmp_path)).behaviors[0].checks
    assert [(check.verdict, check.value / MICRO) for check in checks] == [("pass", 7), ("fail", 8)]
