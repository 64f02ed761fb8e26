"""Loops that are endless, or hold some runs for ever, though the drawing does not show it."""

import pytest
from support.machines import Machine
from support.results import analysed, assumed, codes, times
from support.xmi import Xmi, tag

import sysml2etpn
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.solve import find_figures
from sysml2etpn.analysis.traps import with_traps_endless


def machine(text, **costs):
    """States from `A B` or `A B 5` for a transition, the latter after 5 µs."""
    xmi, transitions = Xmi(), []
    rows = [row.split() for row in text.split(";")]
    for source, target, *delays in rows:
        triggers = []
        for delay in delays:
            when = tag("when", "TimeExpression", tag("expr", "LiteralString", id=xmi.new_id(), value=f"{delay} us"))
            xmi.add("TimeEvent", f"after{delay}", when, isRelative="true")
            triggers.append(tag("trigger", "Trigger", id=xmi.new_id(), event=f"after{delay}"))
        transitions.append(tag("transition", "Transition", *triggers, id=xmi.new_id(), source=source, target=target))
    types = {"init": "Pseudostate", "final": "FinalState"}
    names = dict.fromkeys(name for row in rows for name in row[:2])
    vertices = [tag("subvertex", types.get(name, "State"), id=name, name=name) for name in names]
    return xmi.add("StateMachine", "Main", tag("region", "Region", *vertices, *transitions, id="top")).costs(**costs)


BEATEN = "init Boot; Boot final; Boot Wait; Wait Poll 5; Poll Wait; Wait final 10"


@pytest.mark.parametrize("options", [{}, {"reduce": False}, {"loop_bound": 3}, {"encoding": "two-point"}])
def test_a_loop_whose_timeout_is_always_beaten_counts_for_one_lap(tmp_path, options):
    result = analysed(machine(BEATEN, Boot=1, Wait=1, Poll=2), tmp_path, **options)
    assert times(result) == (1, 1 + 5 + 2)
    assert "way-out-never-taken" in codes(result) and "endless-runs" not in codes(result)
    assert "Wait" in assumed(result)["one-lap"] and "loop-bounds" not in assumed(result)


def test_the_one_run_net_has_that_lap(tmp_path):
    model = machine(BEATEN, Boot=1, Poll=2).save(tmp_path)
    sysml2etpn.convert(model, output=tmp_path, to="tina", one_run=True)
    assert sysml2etpn.analyze(tmp_path / "Main.net").behaviors[0].figures["wcet"].value * 10**6 == 8


def test_a_way_out_that_can_win_leaves_the_loop_unbounded(tmp_path):
    result = analysed(machine("init Wait; Wait Poll 4..12; Poll Wait; Wait final 10", Poll=2), tmp_path)
    assert times(result) == (10, "unbounded") and not codes(result)


def test_a_watchdog_that_is_always_kicked_does_not_fire_after_the_lap():
    kicked = Machine("init > Run -/kick-> Run", "init > Armed -go-> Armed; Armed -after 10-> Reset")
    net, _ = with_traps_endless(kicked.sends(kick="go").costs(Run=(2, 4), Reset=100).run().net)
    found = find_figures(net, Limits())
    assert (found.bcet.value, found.wcet.value) == (2, 4)


@pytest.mark.parametrize("reduce", [True, False])
def test_runs_that_can_never_end_are_reported_with_their_loop(reduce):
    regions = ("init > choice > Tell -/tell-> final; choice > final", "init > W -after 3-> Poll > W; W -go-> final")
    net = Machine(*regions).sends(tell="go").costs(Tell=1, Poll=1).run().net
    assert with_traps_endless(net) == (net, [])
    found = find_figures(net, Limits(), reduce)
    (warning,) = found.diagnostics
    assert (found.wcet.value, warning.code) == (1, "endless-runs") and "'Poll'" in warning.message


def test_a_loop_fragment_guarded_by_true_is_endless(tmp_path):
    ends = [tag("fragment", "MessageOccurrenceSpecification", id=f"at{end}", covered=end, message="m") for end in "AB"]
    guard = tag("guard", "InteractionConstraint", tag("specification", "LiteralString", id="s", value="true"), id="g")
    operand = tag("operand", "InteractionOperand", guard, *ends, id="o")
    xmi = Xmi().add(
        "Interaction",
        "Main",
        *(tag("lifeline", "Lifeline", id=name, name=name) for name in "AB"),
        tag("fragment", "CombinedFragment", operand, id="L", interactionOperator="loop", covered="A B"),
        tag("message", "Message", id="m", name="m", sendEvent="atA", receiveEvent="atB"),
    )
    assert times(analysed(xmi.cost("m", 5), tmp_path)) == (5, 5)


def test_a_step_names_the_innermost_loop_around_it(tmp_path):
    xmi = Xmi().activity("init > merge > A > merge2 > B > dec > merge2; dec > C > dec2 > merge; dec2 > final")
    result = analysed(xmi.costs(A=1, B=2, C=10), tmp_path, loop_bounds={"A": 1, "B": 3})
    assert times(result) == (13, 2 * (1 + 4 * 2 + 10))


def test_a_retry_whose_work_is_always_cut_short_counts_for_one_lap():
    net, _ = with_traps_endless(Machine("init > A -after 5-> A; A > final").costs(A_do=8).run().net)
    assert find_figures(net, Limits()).wcet.value == 5


def test_a_timeout_that_cuts_the_last_flow_of_a_loop_is_a_way_out():
    net = Machine("init > C -after 10-> final", C="init > A > B > A").costs(A_do=3, B_do=3).run().net
    assert with_traps_endless(net) == (net, [])
