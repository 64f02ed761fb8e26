"""Signals, timers, the environment, interruptible regions and resources."""

import pytest
from support.results import analysed, assumed, codes, energies, times
from support.xmi import Xmi, tag


def sender(xmi, name, signal):
    return tag("node", "SendSignalAction", id=name, name=name, signal=xmi.signal(signal))


def test_an_accept_waits_for_the_models_own_signal(tmp_path):
    xmi = Xmi()
    nodes = sender(xmi, "S", "go"), xmi.accept("R", signal="go")
    xmi.activity("init > fork > A > S; fork > R > B", *nodes).costs(A=(3, 5), B=10)
    assert times(analysed(xmi, tmp_path)) == (13, 15)


def test_an_accept_with_no_flow_into_it_takes_every_signal(tmp_path):
    xmi = Xmi()
    nodes = sender(xmi, "S1", "go"), sender(xmi, "S2", "go"), xmi.accept("R", signal="go")
    result = analysed(xmi.activity("init > S1 > A > S2; R > B", *nodes).costs(A=5, B=[2, 7]), tmp_path)
    assert (times(result), energies(result)) == ((7, 7), (14, 14))
    assert result.properties["deadlock_free"].holds


def test_a_signal_to_the_environment_does_not_pile_up(tmp_path):
    xmi = Xmi()
    xmi.activity("init > A > S > A", sender(xmi, "S", "out")).costs(A=1)
    assert analysed(xmi, tmp_path).properties["safe"].holds


@pytest.mark.parametrize(("environment", "wcet"), [("prompt", 3), ("patient", "unbounded")])
def test_the_environment(tmp_path, environment, wcet):
    xmi = Xmi()
    xmi.activity("init > R > A > final", xmi.accept("R", signal="button")).costs(A=3)
    result = analysed(xmi, tmp_path, environment=environment)
    assert times(result) == (3, wcet)
    assert "button" in assumed(result)[f"{environment}-environment"]


def test_a_time_event_delays(tmp_path):
    xmi = Xmi()
    xmi.activity("init > T > A > final", xmi.accept("T", after="20 us")).costs(A=3)
    assert times(analysed(xmi, tmp_path)) == (23, 23)


def test_an_event_may_come_just_before_its_timeout(tmp_path):
    xmi = Xmi()
    nodes = xmi.accept("R", signal="ack"), xmi.accept("T", after="20 us")
    xmi.activity("init > dec > R > A > final; dec > T > B > final", *nodes).costs(A=5, B=1)
    assert times(analysed(xmi, tmp_path)) == (5, 25)


def test_a_cancel_button_does_not_end_every_run_at_once(tmp_path):
    xmi = Xmi()
    xmi.activity("init > A > final; R > final", xmi.accept("R", signal="cancel")).costs(A=9)
    assert times(analysed(xmi, tmp_path)) == (0, 9)


def interruptible(text, members, **trigger):
    xmi = Xmi()
    region = tag("group", "InterruptibleActivityRegion", id="region", name="Guarded", node=members)
    return xmi.activity(text, xmi.accept("I", **trigger), region, edge_attributes={"I.H": {"interrupts": "region"}})


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    ("trigger", "time", "energy"),
    [
        ({"after": "50 us"}, (1 + 4 + 100, 1 + 8 + 100), (30, 30)),
        ({"after": "6 us"}, (1 + 4 + 100, 1 + 6 + 1000 + 100), (30, 30 + 500)),
        ({"after": "2 us"}, (1103, 1103), (500, 530)),
        ({"signal": "abort"}, (105, 1109), (30, 530)),
    ],
)
def test_an_interrupt_counts_only_while_its_region_works(tmp_path, trigger, time, energy, reduce):
    xmi = interruptible("init > P > A > Z > final; I > H > Z", "A I", **trigger)
    result = analysed(xmi.costs(P=1, A=[(4, 8), 30], H=[1000, 500], Z=100), tmp_path, reduce=reduce)
    assert (times(result), energies(result)) == (time, energy)
    assert result.properties["deadlock_free"].holds and result.properties["safe"].holds


def test_an_interrupt_is_a_way_out_of_a_loop(tmp_path):
    xmi = interruptible("init > merge > A > merge; I > H > final", "merge A I", after="10 us")
    result = analysed(xmi.costs(A=[3, 1], H=100), tmp_path)
    assert (times(result), energies(result)) == ((110, 110), (3, 4))


@pytest.mark.parametrize(("delay", "time", "energy"), [(5, (1005, 1005), (1, 11)), (20, (110, 110), (11, 11))])
def test_a_region_stays_armed_until_its_last_flow_has_left(tmp_path, delay, time, energy):
    xmi = interruptible("init > fork > A > spend; fork > B > Z; I > H", "fork A B I", after=f"{delay} us")
    result = analysed(xmi.costs(A=[1, 1], B=[10, 10], Z=100, H=1000), tmp_path)
    assert (times(result), energies(result)) == (time, energy)


def test_a_region_is_armed_anew_in_each_pass(tmp_path):
    xmi = interruptible("init > merge > A > final; I > H > merge", "A I", after="6 us").costs(A=(4, 8), H=10)
    assert times(analysed(xmi, tmp_path, loop_bound=2)) == (4, 2 * 16 + 6)


def with_table(tmp_path, xmi, table, **options):
    (tmp_path / "costs.csv").write_text(table)
    return analysed(xmi, tmp_path, costs=tmp_path / "costs.csv", **options)


@pytest.mark.parametrize(("first", "expected"), [("High", 11), ("Low", 16)])
def test_the_larger_priority_gets_the_resource(tmp_path, first, expected):
    xmi = Xmi().activity("init > fork > Low > join > final; fork > High > Tail > join").costs(Low=5, High=1, Tail=10)
    rows = "".join(f"{name},Bus,{1 + (name == first)}\n" for name in ("High", "Low"))
    assert times(with_table(tmp_path, xmi, f"element,resource,priority\n{rows}")) == (expected, expected)


def test_two_points_beside_a_race_get_a_warning_and_auto_avoids_them(tmp_path):
    xmi = Xmi().activity("init > fork > P > S > join > final; fork > W > Q > F > join")
    xmi.costs(P=(1, 5), S=4, W=3, Q=1, F=10)
    table = "element,resource\nS,Bus\nQ,Bus\n"
    assert times(with_table(tmp_path, xmi, table)) == (14, 18)
    assert "two-point-race" in codes(with_table(tmp_path, xmi, table, encoding="two-point"))
    published = with_table(tmp_path, xmi, table).subject.written()
    assert "t_ex_P" in {transition.name for transition in published.net.transitions}
    assert "interval-encoding" in codes(published)


def test_a_step_that_is_cut_short_gives_its_resource_back(tmp_path):
    xmi = interruptible("init > A > final; I > H > final", "A I", after="2 us").costs(A=9, H=1)
    assert times(with_table(tmp_path, xmi, "element,resource\nA,Cpu\nH,Cpu\n")) == (3, 3)
