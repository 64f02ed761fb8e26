"""Forks, joins, merges and ends, drawn or implied. The expected values are sums and maxima."""

import pytest
from support.results import analysed, assumed, codes, energies, times
from support.xmi import Xmi, tag

COSTS = {"A": [1, 1], "B": [10, 10], "C": [100, 100], "D": [1000, 1000]}


def model(text, *more, **keywords):
    xmi = Xmi().activity(text, *more, **keywords)
    return xmi.costs(**{name: cost for name, cost in COSTS.items() if f" {name} " in f" {text.replace(';', ' ')} "})


@pytest.mark.parametrize(
    ("text", "time", "energy", "warned"),
    [
        ("init > A > B > D > final; A > C > D", (1101, 1101), (1111, 1111), None),
        ("init > A >[x] B > D > final; A >[y] C > D", (1011, 1101), (1011, 1101), "implicit-merge"),
        ("init > A >[x] B > merge > final; A > C > merge", (11, 101), (11, 101), "implicit-else"),
        ("init > fork > dec > A > D > final; dec > C > D; fork > B > D", (1010, 1100), (1011, 1110), "implicit-merge"),
        ("init > fork > A > spend; fork > B > C > spend2", (110, 110), (111, 111), None),
        ("init > fork > A; fork > B", (10, 10), (11, 11), None),
        ("init > fork > B > final; fork > C > final", (10, 10), (10, 110), None),
        ("init > fork > A > merge > C > spend; fork > B > merge", (201, 201), (211, 211), None),
        ("init > fork > A > spend; fork >[maybe] B > spend", (1, 10), (1, 11), "guarded-fork"),
        ("init > dec >[false] C > final; dec >[else] A > final", (1, 1), (1, 1), "dead-flow"),
        ("init > A > join > C > final; init2 > B > join", (110, 110), (111, 111), None),
        ("init > A > merge > B; A > merge", (11, 11), (11, 11), "double-flow"),
        ("A > B > final", (11, 11), (11, 11), "no-initial"),
        ("init > A > spend; B", (10, 10), (11, 11), "unconnected-action"),
        ("init > A > final; dec > B", (1, 1), (1, 1), "unreachable"),
        ("A > B > A", (11, 11), (11, 11), "no-initial"),
    ],
)
def test_figures(tmp_path, text, time, energy, warned):
    result = analysed(model(text), tmp_path)
    assert (times(result), energies(result)) == (time, energy)
    assert result.properties["deadlock_free"].holds
    assert warned in codes(result) if warned else not codes(result)


@pytest.mark.parametrize("text", ["init > dec > A > C > final; dec > B > C", "init > C > dec > final; dec > C"])
def test_strict_uml_keeps_the_join(tmp_path, text):
    result = analysed(model(text), tmp_path, strict_uml=True)
    assert result.properties["deadlock_free"].holds is False
    assert "C" in result.properties["deadlock_free"].explanation
    assert times(result) == (None, None)


def test_two_flows_join_and_a_loop_back_merges(tmp_path):
    result = analysed(model("init > fork > A > C > dec > final; fork > B > C; dec > C"), tmp_path, loop_bound=2)
    assert times(result) == (10 + 100, 10 + 300)


def test_a_slow_flow_can_be_chosen(tmp_path):
    xmi = model("init > dec > A > final; dec > B > final").costs(**{"dec.A": 50, "dec.B": 5})
    assert times(analysed(xmi, tmp_path)) == (15, 51)


def test_a_cost_on_a_control_node_counts(tmp_path):
    xmi = model("init > fork > A > join > final; fork > B > join").costs(init=2, fork=3, join=5, final=7)
    assert times(analysed(xmi, tmp_path)) == (27, 27)


def test_flows_into_one_pin_merge_and_two_pins_join(tmp_path):
    action = tag("node", "OpaqueAction", *(tag("inputValue", "InputPin", id=pin) for pin in "pq"), id="C", name="C")
    for pins, expected in (("pp", 201), ("pq", 110)):
        flows = {f"{source}.C": {"target": pin, "type": "ObjectFlow"} for source, pin in zip("AB", pins, strict=True)}
        xmi = model("init > fork > A > C ; fork > B > C", action, edge_attributes=flows)
        assert times(analysed(xmi, tmp_path)) == (expected, expected)


@pytest.mark.parametrize("metaclass", ["DataStoreNode", "ActivityParameterNode", "InputPin"])
def test_standing_data_holds_no_pass_up(tmp_path, metaclass):
    xmi = model("init > merge > B > dec > final; dec > merge; Data > B", tag("node", metaclass, id="Data", name="Data"))
    result = analysed(xmi, tmp_path, loop_bound=2)
    assert times(result) == (10, 30)
    assert result.properties["deadlock_free"].holds


def test_an_unknown_node_is_refused_by_name(tmp_path):
    result = analysed(model("init > X > final", tag("node", "Wormhole", id="X", name="X")), tmp_path)
    (fault,) = (d for d in result.diagnostics if d.code == "unmapped")
    assert "Wormhole" in fault.message and fault.line and result.status == 2


def test_guards_and_parallelism_are_listed(tmp_path):
    found = assumed(analysed(model("init > dec >[hot] fork > A ; fork > B ; dec >[else] C"), tmp_path))
    assert "[hot] and [else]" in found["free-guards"] and "fork" in found["true-parallelism"]


@pytest.mark.parametrize("reduce", [True, False])
def test_of_the_tokens_that_queue_at_a_step_only_one_is_cut_short(tmp_path, reduce):
    xmi = Xmi().activity("init > fork > merge > Slow; fork > A > merge; fork > B > merge; fork > Watch > final")
    result = analysed(xmi.costs(Slow=[9, 100], A=[1, 1], B=[2, 2], Watch=[5, 4]), tmp_path, reduce=reduce)
    assert energies(result) == (7, 107)


def test_a_second_value_on_a_pin_is_no_deadlock(tmp_path):
    text = "init > fork > A > merge > C > D; fork > B > merge; fork > X > D"
    result = analysed(model(text, edge_attributes={"C.D": {"type": "ObjectFlow"}}), tmp_path)
    assert times(result) == (1101, 1101)
    assert result.properties["deadlock_free"].holds
