"""Calls, structured nodes, and wholes with parts."""

import pytest
from support.results import analysed, codes, energies, times
from support.xmi import Xmi, tag


def call(name, callee="Sub"):
    return tag("node", "CallBehaviorAction", id=name, name=name, behavior=callee)


def calling(inside, outside="init > X > Z > final", **costs):
    return Xmi().activity(outside, call("X")).activity(inside, name="Sub").costs(**costs)


@pytest.mark.parametrize(
    ("inside", "time", "energy"),
    [
        ("init2 > A > B > final2", 11, (11, 11)),
        ("init2 > fork > A > spend; fork > B", 10, (11, 11)),
        ("init2 > fork > A > final2; fork > B > final2", 1, (1, 11)),
        ("init2 > fork > A > spend; fork > B > final2", 10, (11, 11)),
        ("init2 > fork > A > final2; fork > B > spend", 1, (1, 11)),
    ],
)
def test_the_caller_goes_on_when_the_callee_has_ended(tmp_path, inside, time, energy):
    xmi = calling(inside, "init > merge > X > Z > dec > final; dec > merge", A=[1, 1], B=[10, 10], Z=100)
    result = analysed(xmi, tmp_path, loop_bound=1)
    assert times(result) == (time + 100, 2 * (time + 100))
    assert energies(result) == (energy[0], 2 * energy[1])
    assert result.properties["deadlock_free"].holds and result.properties["safe"].holds


@pytest.mark.parametrize("inside", ["init2 > A > B > A", "init2 > fork > merge > B > merge; fork > A"])
def test_the_caller_of_an_endless_loop_never_goes_on(tmp_path, inside):
    assert times(analysed(calling(inside, A=0, B=10, Z=100), tmp_path)) == (10, 10)


def test_each_call_has_its_own_copy_and_name(tmp_path):
    xmi = Xmi().activity("init > fork > X > join > final; fork > Y > join", call("X"), call("Y"))
    result = analysed(xmi.activity("init2 > A > final2", name="Sub").costs(A=[5, 2]), tmp_path)
    assert (times(result), energies(result)) == ((5, 5), (4, 4))
    assert {step.element for step in result.figures["wcet"].run} == {"X/A", "Y/A"}


def test_two_tokens_take_turns_at_a_call(tmp_path):
    xmi = calling("init2 > A > B > final2", "init > fork > P > merge > X; fork > Q > merge", A=1, B=10)
    assert times(analysed(xmi, tmp_path)) == (22, 22)


def test_recursion_is_refused_by_name(tmp_path):
    xmi = Xmi().activity("init > X", call("X")).activity("init2 > Y", call("Y", "Main"), name="Sub")
    assert any("Main → Sub → Main" in diagnostic.message for diagnostic in analysed(xmi, tmp_path).diagnostics)


def test_calls_nested_too_deeply_are_refused(tmp_path):
    xmi = Xmi()
    for level in range(150):
        xmi.activity(f"init{level} > X{level}", call(f"X{level}", f"L{level + 1}"), name=f"L{level}")
        xmi.cost(f"X{level}", 1).cost(f"L{level}", 1, rep=2)
    assert "too-deep" in codes(analysed(xmi.activity("A", name="L150"), tmp_path))


@pytest.mark.parametrize(
    ("costs", "time", "energy", "is_outside"),
    [
        ({"X": [(2, 9), 7]}, (2, 9), (7, 7), False),
        ({"X": [(2, 9), 7], "A": [3, 7]}, (3, 3), (7, 7), False),
        ({"X": [(2, 9), 7], "A": 30}, (30, 30), (7, 7), True),
        ({"Sub": [4, 5], "A": [4, 6]}, (4, 4), (6, 6), True),
        ({"Main": [(1, 2), 5], "A": [3, 5]}, (3, 3), (5, 5), True),
        ({"Main": [(1, 2), 5]}, (1, 2), (5, 5), False),
    ],
)
def test_the_parts_count(tmp_path, costs, time, energy, is_outside):
    result = analysed(calling("init2 > A > final2", **costs), tmp_path)
    assert (times(result), energies(result)) == (time, energy)
    assert ("parts-outside-whole" in codes(result)) == is_outside


def test_rep_repeats_a_call(tmp_path):
    xmi = calling("init2 > dec > A > final2; dec > B > final2", A=1, B=10).cost("X", rep=3)
    assert times(analysed(xmi, tmp_path)) == (3, 30)


def structured(metaclass, inside, *more, outside="init > S > Z > final", **attributes):
    xmi = Xmi()
    node = tag("structuredNode", metaclass, xmi.flows(inside, *more), id="S", name="S", **attributes)
    return xmi.activity(outside, node).costs(A=1, B=10, C=100)


@pytest.mark.parametrize(
    ("metaclass", "inside", "attributes", "expected"),
    [
        ("StructuredActivityNode", "A > B; C", {}, (100, 100)),
        ("StructuredActivityNode", "A > final2; B > C", {}, (1, 1)),
        ("SequenceNode", "A; B; C", {}, (111, 111)),
        ("LoopNode", "A; B; C", {"setupPart": "A", "test": "B", "bodyPart": "C", "isTestedFirst": "true"}, (11, 231)),
        ("LoopNode", "A; B; C", {"setupPart": "A", "test": "B", "bodyPart": "C"}, (111, 221)),
        ("ExpansionRegion", "A > B > C", {}, (0, 222)),
    ],
)
def test_structured_nodes(tmp_path, metaclass, inside, attributes, expected):
    assert times(analysed(structured(metaclass, inside, **attributes), tmp_path, loop_bound=2)) == expected


def test_a_conditional_node_runs_one_body_or_none(tmp_path):
    clauses = [tag("clause", "Clause", id="c1", test="A", body="C"), tag("clause", "Clause", id="c2", test="B")]
    assert times(analysed(structured("ConditionalNode", "A; B; C", *clauses), tmp_path)) == (11, 101)


def test_a_frame_that_flows_pass_through_changes_nothing(tmp_path):
    xmi = structured("StructuredActivityNode", "dec > A; dec > B", outside="init > dec; A > final; B > C > final")
    assert times(analysed(xmi, tmp_path)) == (1, 110)


def test_an_exception_handler_may_run(tmp_path):
    guarded = tag("node", "OpaqueAction", tag("handler", "ExceptionHandler", id="h", handlerBody="H"), id="A", name="A")
    xmi = Xmi().activity("init > A > final; H", guarded).costs(A=1, H=10)
    assert times(analysed(xmi, tmp_path)) == (1, 11)


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(("behavior", "expected"), [("Sub", (1, 11)), ("Main", (101, 2 * 111))])
def test_data_that_is_left_on_a_pin_is_no_deadlock(tmp_path, behavior, expected, reduce):
    xmi = Xmi().activity("init > merge > X > Z > dec > final; dec > merge", call("X"))
    xmi.activity("A > B; A > dec2 > B; dec2 > spend", name="Sub", edge_attributes={"A.B": {"type": "ObjectFlow"}})
    result = analysed(xmi.costs(A=1, B=10, Z=100), tmp_path, behavior=behavior, loop_bound=1, reduce=reduce)
    assert times(result) == expected
    assert result.properties["deadlock_free"].holds and result.properties["safe"].holds


def test_data_that_is_always_taken_keeps_the_net_plain(tmp_path):
    inside = "A > B > final2; A > dec > C > merge > B; dec > merge"
    xmi = Xmi().activity("init > X > final", call("X"))
    xmi.activity(inside, name="Sub", edge_attributes={"A.B": {"type": "ObjectFlow"}})
    result = analysed(xmi.costs(A=1, B=10, C=100), tmp_path)
    assert times(result) == (11, 111)
    assert not any(transition.inhibitors for transition in result.subject.translation.net.transitions)
