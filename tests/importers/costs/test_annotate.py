from fractions import Fraction as F

import pytest
from support.annotated import activity, annotated, applied, milli, timed_machine, told, write_model

from sysml2etpn.diagnostics import InputError, errors
from sysml2etpn.importers.costs.annotate import CostOptions, annotate
from sysml2etpn.importers.xmi import read_document, read_model
from sysml2etpn.model.common import Resource
from sysml2etpn.units import Range

TWO = activity("Sense", "Act")
OPERATION = """<packagedElement xmi:type="uml:Class" xmi:id="class" name="Radio">
<ownedOperation xmi:id="op" name="send" method="method"/>
<ownedBehavior xmi:type="uml:OpaqueBehavior" xmi:id="method" specification="op"/></packagedElement>"""


@pytest.fixture
def main(tmp_path):
    return lambda *model, **options: annotated(tmp_path, *model, **options).behaviors["main"]


def times(behavior):
    return {id: cost.time for id, cost in behavior.costs.items() if cost.time}


def exchange(execution="", inside=""):
    """A call of `send`, the execution that it starts, and its reply."""
    return f"""{OPERATION}<packagedElement xmi:type="uml:Interaction" xmi:id="main" name="Main">{inside}
<lifeline xmi:id="a" name="A"/><lifeline xmi:id="b" name="B"/>
<fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="sent" covered="a" message="call"/>
<fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="got" covered="b" message="call"/>
<fragment xmi:type="uml:BehaviorExecutionSpecification" xmi:id="run" covered="b" start="got" finish="done" {execution}/>
<fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="done" covered="b" message="reply"/>
<fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="back" covered="a" message="reply"/>
<message xmi:id="call" name="send" sendEvent="sent" receiveEvent="got" signature="op"/>
<message xmi:id="reply" messageSort="reply" sendEvent="done" receiveEvent="back" signature="op"/></packagedElement>"""


def constraint(on=""):
    return f"""<ownedRule xmi:type="uml:DurationConstraint" xmi:id="rule" constrainedElement="{on}">
<specification xmi:type="uml:DurationInterval" xmi:id="interval" min="low" max="high"/></ownedRule>"""


DURATIONS = "".join(
    f'<packagedElement xmi:type="uml:Duration" xmi:id="{id}">'
    f'<expr xmi:type="uml:LiteralString" xmi:id="{id}Text" value="{text}"/></packagedElement>'
    for id, text in (("low", "2"), ("high", "5ms"))
)


def loop(low="", high="", guard=""):
    bounds = "".join(
        f'<{tag} xmi:type="uml:LiteralString" xmi:id="{tag}" value="{text}"/>'
        for tag, text in (("minint", low), ("maxint", high), ("specification", guard))
        if text
    )
    return f"""<packagedElement xmi:type="uml:Interaction" xmi:id="main" name="Main"><lifeline xmi:id="a" name="A"/>
<fragment xmi:type="uml:CombinedFragment" xmi:id="loop" interactionOperator="loop" covered="a">
<operand xmi:id="operand"><guard xmi:id="guard">{bounds}</guard></operand></fragment></packagedElement>"""


def test_applications_on_one_element_are_merged(main):
    first = applied("main0", execTime="(2,ms,min)", hostDemand="9 ms", prob="0.25")
    behavior = main(TWO, first + applied("main0", "Own", execTime="(3,ms,max)", energy="4 mJ"))
    cost = behavior.costs["main0"]
    assert (cost.time, cost.energy, cost.probability) == (milli(2, 3), milli(4), F(1, 4))
    assert "hostDemand" in told(behavior, "unused-cost")[0]


def test_an_empty_exec_time_leaves_the_host_demand(main):
    assert times(main(TWO, applied("main0", execTime=["", "(unit=ms)"], hostDemand="9 ms"))) == {"main0": milli(9)}


def test_energy_is_power_times_time(main):
    behavior = main(TWO, applied("main0", execTime="2..3 s", powerPeak="5 mW") + applied("main1", powerPeak="1 W"))
    assert behavior.costs["main0"].energy == milli(10, 15)
    assert "Act" in told(behavior, "power-without-time")[0]


def test_repeated_warnings_are_told_once(main):
    applications = "".join(applied(f"main{n}", execTime="(expr=2,statQ=mean)") for n in range(2))
    behavior = main(TWO, applications)
    assert [(found.code, "1 more" in found.message) for found in behavior.diagnostics] == [
        ("no-unit", True),
        ("mean-value", True),
    ]
    assert behavior.costs["main0"].is_mean
    behavior = main(TWO, applications, time_unit="ms")
    assert (behavior.costs["main0"].time, told(behavior, "no-unit")) == (milli(2), [])


def test_sub_usages_add_up(tmp_path):
    parts = applied("op", execTime="1..2 ms") + applied("method", execTime="3 ms", powerPeak="2 W")
    model = annotated(tmp_path, TWO + OPERATION, parts + applied("main0", links='subUsage="GaStep_op GaStep_method"'))
    cost = model.behaviors["main"].costs["main0"]
    assert (cost.time, cost.energy, model.diagnostics) == (milli(4, 5), milli(6), ())


@pytest.mark.parametrize("target", ["GaStep_main0", "gone"])
def test_a_sub_usage_that_leads_nowhere_is_an_error(main, target):
    assert len(errors(main(TWO, applied("main0", links=f'subUsage="{target}"')).diagnostics)) == 1


def test_a_fault_stays_with_the_behavior_that_needs_the_value(tmp_path):
    faults = applied("main0", execTime="($a,ms)", energy="3 ms") + applied("main1", execTime="($b*$c,ms)")
    model = annotated(tmp_path, TWO + activity("X", id="other"), faults, variables={"c": "1"})
    assert "--set a=… --set b=…" in told(model.behaviors["main"], "unset-variable")[0]
    assert "Sense" in told(model.behaviors["main"], "wrong-unit")[0]
    assert model.behaviors["other"].diagnostics == model.diagnostics == ()


def test_tags_that_no_figure_needs_are_never_errors(main):
    tags = applied("main0", prob="$p", priority="high", blockT="$b", selfDelay="0", pattern="open($r)", msgSize="$m")
    behavior = main(TWO, tags + applied("main1", execTime="1 ms") + applied("main", execTime="$whole"))
    assert errors(behavior.diagnostics) == []
    [unused] = told(behavior, "unused-tag")
    assert "blockT" in unused and "selfDelay" not in unused


def test_each_behavior_takes_its_own_context_and_set_overrides_it(tmp_path):
    applications = "".join(
        applied(id, "GaAnalysisContext", context=["out$r", declared]) + applied(f"{id}0", execTime="(expr=$t,unit=ms)")
        for id, declared in (("main", "in$t=2"), ("other", "$n = 3, $t : NFP_Real = $n*2"))
    )
    document = read_document(write_model(tmp_path, TWO + activity("X", id="other"), applications))
    plain = read_model(document)
    for variables, expected in (({"t": "7"}, [7, 7]), ({}, [2, 6])):
        model = annotate(plain, document, CostOptions(variables))
        assert [model.behaviors[id].costs[f"{id}0"].time for id in ("main", "other")] == [*map(milli, expected)]
    assert plain == read_model(document)


def test_a_set_name_that_nothing_uses(tmp_path):
    model = annotated(tmp_path, TWO, applied("main0", execTime="$hashTime"), variables={"hashtim": "1"})
    assert "Nearest: hashTime" in told(model, "unused-variable")[0]


def test_bad_options_are_refused_together(main):
    with pytest.raises(InputError) as caught:
        main(TWO, time_unit="mJ", energy_unit="x", variables={"a": "1e999999999", "b": ""})
    assert [found.code for found in caught.value.diagnostics] == ["bad-option"] * 4


@pytest.mark.parametrize(
    ("execution", "applications", "expected"),
    [
        ("", applied("op", execTime="2 ms"), {"call": milli(2)}),
        ("", applied("method", execTime="2 ms"), {"call": milli(2)}),
        ('behavior="method"', applied("op", execTime="2 ms"), {"run": milli(2)}),
        ("", applied("op", execTime="2 ms") + applied("run", execTime="3 ms"), {"run": milli(3)}),
        ("", applied("op", execTime="2 ms") + applied("call", execTime="3 ms"), {"call": milli(3)}),
        (
            'behavior="method"',
            applied("op", execTime="2 ms") + applied("call", execTime="3 ms"),
            {"call": milli(3), "run": milli(2)},
        ),
    ],
)
def test_an_operation_counts_once_and_never_on_a_reply(main, execution, applications, expected):
    assert times(main(exchange(execution), applications)) == expected


def test_a_call_action_takes_its_operations_cost(main):
    call = '<node xmi:type="uml:CallOperationAction" xmi:id="call" operation="op"/>'
    behavior = main(activity(inside=call) + OPERATION, applied("op", execTime="2 ms") + applied("call", energy="3 mJ"))
    assert (behavior.costs["call"].time, behavior.costs["call"].energy) == (milli(2), milli(3))


def test_a_cost_that_nothing_takes_is_reported(tmp_path):
    model = annotated(tmp_path, TWO + OPERATION, applied("op", execTime="2 ms") + applied("class", energy="1 J"))
    [message] = told(model, "unused-cost")
    assert "send and Radio" in message


def test_costs_on_occurrences_move_and_other_strays_stay(main):
    stray = "".join(applied(id, execTime=f"{n} ms") for n, id in enumerate(("sent", "got", "a", "back", "reply"), 1))
    behavior = main(exchange(), stray)
    assert times(behavior) == {"call": milli(1), "run": milli(2), "a": milli(3), "back": milli(4), "reply": milli(5)}
    assert told(behavior, "cost-moved")


@pytest.mark.parametrize(("on", "holder"), [("call", "call"), ("sent got", "call"), ("got done", "run"), ("", "main")])
def test_duration_constraints(main, on, holder):
    assert times(main(exchange(inside=constraint(on)) + DURATIONS)) == {holder: milli(2, 5)}


def test_a_constraint_over_several_steps_is_no_cost(main):
    behavior = main(exchange(inside=constraint("sent back")) + DURATIONS)
    assert (times(behavior), len(told(behavior, "unused-cost"))) == ({}, 1)


@pytest.mark.parametrize(
    "body",
    [
        "«ResourceUsage» {execTime = [(2,ms,min),(3,ms,max)], energy = (4,mJ)}",
        "Measured on the board.\nexecTime: 2..3 ms\nEnergy = 4 mJ.\nSee the log.",
        "execTime=(2,ms,min); execTime=(3,ms,max); energy=4,0 mJ, msgSize=3",
        "&lt;html>&lt;p>execTime =&amp;nbsp;2..3 ms&lt;/p>&lt;p>&lt;b>energy&lt;/b> = 4 mJ&lt;/p>&lt;/html>",
    ],
)
def test_tags_in_a_comment(main, body):
    comment = f'<ownedComment xmi:id="note" annotatedElement="main0"><body>{body}</body></ownedComment>'
    cost = main(activity("Sense", inside=comment)).costs["main0"]
    assert (cost.time, cost.energy) == (milli(2, 3), milli(4))


def test_prose_in_a_comment_is_only_a_warning(main):
    comment = '<ownedComment xmi:id="note" annotatedElement="main0" body="energy: 3 cells of 2 Ah; prıorıty=1"/>'
    assert [found.code for found in main(activity("Sense", inside=comment)).diagnostics] == ["unread-cost"]


def test_timers(main):
    constants = """<packagedElement xmi:type="uml:Class" xmi:id="c" name="C"><ownedAttribute xmi:id="p" name="HOLD">
<defaultValue xmi:type="uml:LiteralString" xmi:id="v" value="4 ms"/></ownedAttribute></packagedElement>"""
    machine = timed_machine("after(2..3 ms)", "{value=1, unit=s}", "2*HOLD", "GIVEN", "EXIT_TIME", "at 12:00", "")
    behavior = main(machine + constants, variables={"GIVEN": "7 ms"})
    assert times(behavior) == {"main0": milli(2, 3), "main1": milli(1000), "main2": milli(8), "main3": milli(7)}
    assert "--set EXIT_TIME=…" in told(behavior, "unknown-delay")[0]
    assert errors(behavior.diagnostics) == []


@pytest.mark.parametrize("delay", ["$unset", "1e999999999", "5 mJ"])
def test_a_delay_that_is_meant_as_a_value_must_be_one(main, delay):
    assert errors(main(timed_machine(delay)).diagnostics)


@pytest.mark.parametrize(
    ("drawn", "applications", "expected"),
    [
        (loop("2", "5"), "", (2, 5)),
        (loop("2", "*"), "", (2, None)),
        (loop("2", "-1"), "", (2, None)),
        (loop("2", "0"), "", (2, None)),
        (loop("3"), "", (3, 3)),
        (loop(high="4"), "", (0, 4)),
        (loop("1", "n"), "", (1, None)),
        (loop(guard="1,5"), "", (1, 5)),
        (loop(guard="[1 .. *]"), "", (1, None)),
        (loop(guard="loop(0, 9)"), "", (0, 9)),
        (loop(guard="1"), "", None),
        (loop(guard=".75"), "", None),
        (loop(guard="i &lt; 5"), "", None),
        (loop("0", "*"), applied("operand", rep="3"), (3, 3)),
        (loop("2", "5"), applied("loop", rep="3"), (2, 5)),
        (loop(), applied("loop", rep="1.0"), None),
    ],
    ids=lambda value: "" if isinstance(value, str) else str(value),
)
def test_loop_bounds(main, drawn, applications, expected):
    repeats = {id: cost.repeat for id, cost in main(drawn, applications).costs.items()}
    assert repeats == ({"loop": Range(*expected)} if expected else {})


def test_a_rep_of_one_bounds_an_edge_unless_the_tool_writes_it_everywhere(main):
    edge = applied("mainEdge1", rep="1", prob="1")
    assert main(TWO, edge).costs["mainEdge1"].repeat == Range(1, 1)
    assert main(TWO, edge + applied("main0", rep="1", prob="1")).costs == {}


def test_resources(main):
    bus = applied("class", "Resource", id="bus", links='resMult="$n"')
    steps = applied("main0", links='usedResources="bus" priority="-2"') + applied("main1", links='host="class"')
    behavior = main(TWO + OPERATION, bus + steps + applied("main", links='usedResources="bus"'), variables={"n": "2"})
    assert {id: (cost.resources, cost.priority) for id, cost in behavior.costs.items()} == {
        "main0": ((Resource("Radio", 2),), -2),
        "main1": ((Resource("Radio", 2),), None),
    }


def test_two_resources_of_one_name_stay_apart(main):
    buses = "".join(f'<packagedElement xmi:type="uml:Class" xmi:id="bus{n}" name="Bus"/>' for n in range(2))
    costs = main(TWO + buses, "".join(applied(f"main{n}", links=f'host="bus{n}"') for n in range(2))).costs
    assert costs["main0"].resources != costs["main1"].resources


def test_each_use_of_a_shared_effect_has_its_cost(main):
    states = "".join(f'<subvertex xmi:type="uml:State" xmi:id="s{n}" entry="method"/>' for n in range(2))
    machine = f'<packagedElement xmi:type="uml:StateMachine" xmi:id="main"><region>{states}</region></packagedElement>'
    assert [*times(main(machine + OPERATION, applied("method", execTime="2 ms"))).values()] == [milli(2)] * 2


def test_a_resource_in_a_missing_file_is_still_shared(main):
    behavior = main(TWO, "".join(applied(f"main{n}", links='host="gone"') for n in range(2)))
    assert behavior.costs["main0"].resources == behavior.costs["main1"].resources == (Resource("gone"),)
    assert told(behavior, "missing-resource")
