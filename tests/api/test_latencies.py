"""Latencies between a model's elements, against arithmetic."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from support import diagrams
from support.machines import Machine
from support.random_diagrams import programs
from support.results import analysed, assumed, codes, energies, times
from support.systems import Design
from support.xmi import Xmi, tag

import sysml2etpn
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.api.latencies import measure_span
from sysml2etpn.api.mapping import Subject
from sysml2etpn.report.json import to_json

EXAMPLES = settings(max_examples=settings().max_examples // 4)


def span(xmi, folder, start, end, **options):
    return analysed(xmi, folder, span_from=start, span_to=end, **options)


def verdict(model, rule, **options):
    return sysml2etpn.check(model, sysml2etpn.Options(**options), require=rule).checks[0]


def between(machine, start, end, **options):
    model, behavior = machine.model()
    subject = Subject("Main", "", behavior.element, machine.run(**options).translation, (), behavior, model)
    figures = measure_span(subject, start, end, sysml2etpn.Options(), Limits()).figures
    return tuple("unbounded" if figure.is_unbounded else figure.value for figure in (figures.bcet, figures.wcet))


def pipeline(period, work):
    return Xmi().activity("init > merge > fork > Tick > merge; fork > Queue > Work").costs(Tick=period, Work=work)


@pytest.mark.parametrize("kind", diagrams.KINDS)
@EXAMPLES
@given(program=programs(5))
def test_from_the_first_step_to_the_last_is_the_whole_run(tmp_path, kind, program):
    program = diagrams.Seq((diagrams.Step((7, 8), (1, 2)), program, diagrams.Step((9, 11), (3, 4))))
    xmi = diagrams.KINDS[kind](program)
    steps = analysed(xmi, tmp_path).figures["wcet"].run
    costed = [step.element for step in steps if step.energy]
    result = span(xmi, tmp_path, costed[0], costed[-1])
    assert {name: figure.value for name, figure in result.figures.items()} == diagrams.figures(program)
    assert result.span.pairing == "in-order"


@pytest.mark.parametrize("kind", diagrams.KINDS)
@EXAMPLES
@given(program=programs(4))
def test_a_step_that_shares_nothing_takes_its_own_time(tmp_path, kind, program):
    xmi = diagrams.KINDS[kind](program)
    subject = analysed(xmi, tmp_path).subject
    for cost in (cost for cost in subject.behavior.costs.values() if cost.time):
        found = measure_span(subject, cost.element.id, cost.element.id, sysml2etpn.Options(), Limits())
        assert (found.figures.bcet.value, found.figures.wcet.value) == (cost.time.low, cost.time.high)


def test_a_backlog_counts(tmp_path):
    """Jobs come at 0, 2 and 4 and take 5 each, so the last ends at 15."""
    xmi = Xmi().activity("init > merge > fork > Tick > dec > merge; dec > spend; fork > Queue > Work")
    xmi.costs(Tick=2, Work=[5, 3]).cost("dec.merge", rep=2)
    result = span(xmi, tmp_path, "Queue", "Work")
    assert (times(result), energies(result), result.span.pairing) == ((5, 11), (3, 9), "in-order")
    assert times(span(xmi, tmp_path, "Work", "Work")) == (5, 11)
    worst = [(step.element, step.end * 10**6) for step in result.figures["wcet"].run if step.is_in_span]
    assert [end for element, end in worst if element == "Work"] == [5, 10, 15]


def test_every_occurrence_of_an_endless_system_counts(tmp_path):
    result = span(pipeline((4, 6), (1, 4)), tmp_path, "Queue", "Work")
    assert times(result) == (1, 4)
    assert "one-lap" not in assumed(result) and "k-th start" in assumed(result)["span"]


def test_a_backlog_that_grows_for_ever_is_unbounded(tmp_path):
    result = span(pipeline(4, 5), tmp_path, "Queue", "Work")
    assert result.figures["wcet"].is_unbounded and "backlog" in result.figures["wcet"].explanation
    assert result.figures["bcet"].is_undecided
    assert verdict(pipeline(4, 5).save(tmp_path), "latency(Queue, Work) <= 1 s").verdict == "fail"


def test_growth_elsewhere_leaves_it_undecided(tmp_path):
    assert verdict(pipeline(4, 5).save(tmp_path), "latency(Tick, Tick) <= 1 s").verdict == "undecided"


def test_waiting_for_a_resource_counts(tmp_path):
    xmi = Xmi().activity("init > fork > A > join > final; fork > B > join").costs(A=2, B=3)
    (table := tmp_path / "costs.csv").write_text("element,resource\nA,Bus\nB,Bus\n")
    assert times(span(xmi, tmp_path, "A", "A", costs=table)) == (2, 5)


def test_several_starts_share_the_first_end_after_them(tmp_path):
    xmi = Xmi().activity("init > merge > Try > dec > merge; dec > Done > final").costs(Try=2, Done=1)
    assert times(span(xmi, tmp_path, "Try", "Done")) == (3, "unbounded")
    result = span(xmi, tmp_path, "Try", "Done", loop_bound=3)
    assert (times(result), result.span.pairing) == ((3, 9), "next-end")


def test_a_start_that_no_end_follows_passes_no_upper_limit(tmp_path):
    xmi = Xmi().activity("init > Ask > dec > Answer > final; dec > Drop > final").costs(Ask=1, Answer=2, Drop=1)
    result = span(xmi, tmp_path, "Ask", "Answer")
    assert times(result) == (3, 3) and "unended-span" in codes(result)
    for check in (
        verdict(xmi.save(tmp_path), "latency(Ask, Answer) <= 1 s"),
        verdict(xmi.save(tmp_path), "wcet <= 1 s", span_from="Ask", span_to="Answer"),
    ):
        assert check.verdict == "fail" and [step.element for step in check.run] == ["Ask", "Drop"]
    assert verdict(xmi.save(tmp_path), "latency(Ask, Answer) >= 3 us").verdict == "pass"
    assert times(span(xmi, tmp_path, "Answer", "Ask")) == (None, None)


def test_calls_and_what_is_in_them(tmp_path):
    calls = (tag("node", "CallBehaviorAction", id=name, name=name, behavior="Sub") for name in ("One", "Two"))
    xmi = Xmi().activity("init > One > Gap > Two > final", *calls)
    xmi.activity("init2 > fork > A > spend; fork > B > spend", name="Sub").costs(A=(1, 5), B=(2, 3), Gap=10)
    assert times(span(xmi, tmp_path, "One", "One")) == (2, 5)
    assert times(span(xmi, tmp_path, "One/A", "Two/B")) == (14, 18)
    assert times(span(xmi, tmp_path, "init", "final")) == (14, 20)
    (fault,) = span(xmi, tmp_path, "A", "Gap").diagnostics
    assert fault.code == "ambiguous-name" and "'One/A'" in fault.message and "'Two/A'" in fault.message


def test_a_slash_in_a_name_is_no_call(tmp_path):
    xmi = Xmi().activity("init > Read > B > final", tag("node", "OpaqueAction", id="B", name="Read/Write"))
    assert times(span(xmi.costs(Read=1, B=5), tmp_path, "Read", "Read")) == (1, 1)
    assert times(span(xmi, tmp_path, "Read/Write", "Read/Write")) == (5, 5)


@pytest.mark.parametrize("kind", diagrams.KINDS)
@EXAMPLES
@given(program=programs(4))
def test_a_call_takes_as_long_as_what_it_calls(tmp_path, kind, program):
    xmi = diagrams.KINDS[kind](program)
    call = tag("node", "CallBehaviorAction", id="Call", name="Call", behavior="Main")
    xmi.activity("init > merge > Before > Call > After > merge", call, name="Top").costs(Before=3, After=4)
    result = span(xmi, tmp_path, "Call", "Call")
    assert {name: figure.value for name, figure in result.figures.items()} == diagrams.figures(program)


def test_a_structured_node(tmp_path):
    xmi = Xmi()
    inside = xmi.flows("init2 > fork > A > spend; fork > B > spend")
    xmi.activity("init > S > C > final", tag("node", "StructuredActivityNode", inside, id="S", name="S"))
    assert times(span(xmi.costs(A=(1, 4), B=2, C=9), tmp_path, "S", "S")) == (2, 4)


@pytest.mark.parametrize("text", ["init > A > B > spend", "init > merge > A > dec > merge; dec > B > final"])
@pytest.mark.parametrize("start", ["Main", "init"])
def test_from_each_release_of_an_arrival_pattern(tmp_path, text, start):
    """The second of two releases comes 3 µs after the first, whose B, or whose whole flow, it has to wait for."""
    xmi = Xmi().activity(text).costs(A=1, B=5)
    xmi.apply("GaWorkloadEvent", start, pattern="periodic(period=(3,us), occurrences=2)")
    assert times(span(xmi, tmp_path, start, "B", loop_bound=0)) == (6, 9 if "dec" in text else 8)


def test_a_flow_and_a_flow_final(tmp_path):
    xmi = Xmi().activity("init > A > B > spend").costs(A=1, B=4, **{"A.B": (2, 3)})
    assert times(span(xmi, tmp_path, "A.B", "A.B")) == (2, 3)
    assert times(span(xmi, tmp_path, "A", "A")) == (1, 1)
    assert times(span(xmi, tmp_path, "A.B", "spend")) == (6, 7)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("Work", "Work", (2, 3)),  # its work, and not the wait for its timeout
        ("Idle", "Idle", (10, 10)),
        ("Work", "S", (5 + 1 + 4, 5 + 1 + 6)),
        ("S", "S", (4, 6)),
        ("B", "Work", (4 + 10 + 2, 6 + 10 + 3)),
        ("go", "go", (1, 1)),
    ],
)
def test_states_and_transitions(start, end, expected):
    machine = Machine(
        "init > Idle -after 10-> Work -go:, after 5-> S > Idle", S=["init > B > final", "init > C > final"]
    )
    assert between(machine.costs(Work=(2, 3), go=1, B=(1, 6), C=4), start, end) == expected


def test_exits_belong_to_their_state():
    machine = Machine("init > S -t:-> B", S="init > A > final").costs(A=2, S_exit=3, t=5, B=7)
    assert between(machine, "S", "S") == (5, 5)
    assert between(machine, "t", "B") == (12, 12)


def test_a_step_that_is_cut_short_ends_only_its_own_span():
    machine = Machine("init > Ask > Wait -after 4-> Ask", "init > Other").costs(Ask=1, Wait_do=(2, 9))
    assert between(machine, "Wait", "Wait") == (2, 4)
    assert between(machine, "Ask", "Wait") == (3, "unbounded")


def test_the_environment_is_prompt_unless_asked():
    machine = Machine("init > A -press-> B > A").costs(A=1, B=2)
    assert between(machine, "A", "B") == (3, 3)
    assert between(machine, "A", "B", environment="patient") == (3, "unbounded")


def test_transitions_of_a_bare_net(tmp_path):
    """`b` loses the race whenever `c` is quicker, and only its firings count."""
    (net := tmp_path / "n.net").write_text(
        "pl p (1)\ntr a [1,2] p -> q\ntr b [2,5] q -> r\ntr c [3,4] q -> p\ntr d ]0,1[ r -> p\n"
    )
    assert verdict(net, "latency(b, b) <= 4").margin == 0
    assert verdict(net, "latency(b, d) < 5").verdict == verdict(net, "latency(b, d) > 2").verdict == "pass"
    assert verdict(net, "latency(a, b) <= 100").is_unbounded


def test_two_points_are_not_used(tmp_path):
    result = span(pipeline((4, 6), (1, 4)), tmp_path, "Queue", "Work", encoding="two-point")
    assert "two-point-span" in codes(result)
    assert not any(t.name.startswith("t_ex_W_") for t in result.subject.translation.net.transitions)


@pytest.mark.parametrize(
    "names", ["Read (a, b), Bob's log", '"Read (a, b)", "Bob\'s log"', "read (A, B),B", "A, Bob's log()"]
)
def test_names_with_commas_and_quotes(tmp_path, names):
    nodes = (tag("node", "OpaqueAction", id=id, name=name) for id, name in (("A", "Read (a, b)"), ("B", "Bob's log")))
    check = verdict(
        Xmi().activity("init > A > B > final", *nodes).costs(A=1, B=2).save(tmp_path), f"latency({names}) == 3 us"
    )
    assert check.verdict == "pass" and (check.span.start, check.span.end) == ("Read (a, b)", "Bob's log")


def test_only_the_behaviors_with_those_elements_are_asked(tmp_path):
    model = (
        Xmi().activity("init > A > final").activity("init2 > B > final2", name="Other").costs(A=1, B=2).save(tmp_path)
    )
    assert [check.behavior for check in sysml2etpn.check(model, require="latency(B, B) < 1 ms").checks] == ["Other"]
    result = sysml2etpn.analyze(model, sysml2etpn.Options(span_from="B", span_to="B"))
    (data,) = json.loads(to_json(result))["behaviors"]
    assert data["span"] == {"from": "B", "to": "B", "pairing": "in-order", "always_ends": True}
    assert data["witnesses"]["wcet"][0]["in_span"]
    unknown = sysml2etpn.check(model, require="latency(B, Nothing) < 1 ms")
    assert unknown.status == 2 and "unknown-name" in {diagnostic.code for diagnostic in unknown.diagnostics}


@pytest.mark.parametrize("rule", ["latency(A) < 1 ms", "latency(A, A)", "latency(A, A) != 1 ms", "latency(A, A) < 1 J"])
def test_bad_rules(tmp_path, rule):
    with pytest.raises(sysml2etpn.InputError, match="bad-rule"):
        verdict(Xmi().activity("init > A > final").costs(A=1).save(tmp_path), rule)


def test_a_span_needs_both_ends():
    with pytest.raises(sysml2etpn.InputError, match="both --from and --to"):
        replace(sysml2etpn.Options(), span_from="A")


def test_what_the_model_states_is_about_a_run_and_not_the_span(tmp_path):
    xmi = Xmi().activity("init > A > B > final").costs(A=1, B=9)
    xmi.apply("SaEndtoEndFlow", "Main", end2EndD="(5,us)")
    result = sysml2etpn.check(
        xmi.save(tmp_path), sysml2etpn.Options(span_from="A", span_to="A"), require="wcet <= 5 us"
    )
    assert sorted((check.value * 10**6, check.verdict) for check in result.checks) == [(1, "pass"), (10, "fail")]


def server(period):
    """A client asks at 10 µs and then every `period`; the server takes 3 to 4 µs over each request, and rests for 2."""
    design = Design().block("Client", f"init > Start -after 10 us / send ask-> Run -after {period} us / send ask-> Run")
    design.block("Server", "init > Idle -ask-> Work > Rest -after 2 us-> Idle", states={"Rest": {"defer": ["ask"]}})
    return design.whole(client="Client", server="Server").costs(**{"Server.Work": (3, 4)})


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("server.Work", "server.Work", (3, 4)),
        ("server.Rest", "Server.Rest", (2, 2)),
        ("server.Idle", "server.Idle", (2, 10)),
        ("client.Run", "server.Rest", (5, 6)),
        ("Server.Idle.Work", "server.Work", (3, 4)),  # a transition starts when it is taken
        ("Client.Run.Run", "Server.Rest.Idle", (5, 6)),
    ],
)
def test_in_a_system(tmp_path, start, end, expected):
    assert times(span(server(8), tmp_path, start, end, system=True)) == expected


def test_a_queue_that_overflows_passes_no_limit(tmp_path):
    check = verdict(server(4).save(tmp_path), "latency(server.Work, server.Work) <= 1 s", system=True)
    assert check.verdict == "fail" and "overflows" in check.explanation


def test_a_limit_leaves_it_undecided(tmp_path):
    check = verdict(pipeline((4, 6), (1, 4)).save(tmp_path), "latency(Queue, Work) < 1 s", max_classes=3)
    assert check.verdict == "undecided" and "limit" in check.explanation
