"""Shares, slack, batteries and baselines."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from support import diagrams
from support.random_diagrams import programs
from support.results import analysed
from support.xmi import Xmi

import sysml2etpn
from sysml2etpn.api import advice

US = Fraction(1, 10**6)


def slowed(program, position, extra):
    """The program with more time on its step number `position`, and how many steps come after its own."""
    if isinstance(program, diagrams.Step):
        longer = replace(program, time=(program.time[0], program.time[1] + extra))
        return longer if position == 0 else program, position - 1
    if isinstance(program, diagrams.Loop):
        body, position = slowed(program.body, position, extra)
        return replace(program, body=body), position
    parts = []
    for part in program.parts:
        part, position = slowed(part, position, extra)
        parts.append(part)
    return replace(program, parts=tuple(parts)), position


@pytest.mark.parametrize("kind", diagrams.KINDS)
@given(program=programs())
def test_slack_is_just_what_the_wcet_can_absorb(tmp_path, kind, program):
    xmi = diagrams.KINDS[kind](program)
    result = analysed(xmi, tmp_path)
    slack, wcet = advice.slack(result), diagrams.figures(program)["wcet"]
    costs = sorted(result.subject.behavior.costs.values(), key=lambda cost: int(cost.element.id[1:]))
    for position, cost in enumerate(cost for cost in costs if cost.is_given):
        spare = slack[cost.element.label] / US
        assert diagrams.figures(slowed(program, position, spare)[0])["wcet"] == wcet
        assert diagrams.figures(slowed(program, position, spare + Fraction(1, 100))[0])["wcet"] > wcet


@pytest.mark.parametrize("kind", diagrams.KINDS)
@pytest.mark.parametrize("reduce", [True, False])
@given(program=programs(5))
def test_the_shares_of_the_critical_path_add_up(tmp_path, kind, reduce, program):
    result = analysed(diagrams.KINDS[kind](program), tmp_path, reduce=reduce)
    assert sum(share.amount for share in advice.time_shares(result)) == diagrams.figures(program)["wcet"]


def test_a_race_has_no_slack(tmp_path):
    assert (
        advice.slack(analysed(Xmi().activity("init > fork > A > final; fork > B > final").costs(A=1, B=2), tmp_path))
        is None
    )


@pytest.fixture
def xmi():
    return Xmi().activity("init > A > final").costs(A=[(1000, 2000), (10**6, 4 * 10**6)])  # at most 4 mJ


@pytest.mark.parametrize(
    ("battery", "joules"),
    [("10 J", 10), ("0.5Wh", 1800), ("230mAh@3V", 2484), ("2 Ah at 3.7 V", 26640), ("50uAh,1500mV", Fraction(27, 100))],
)
def test_a_battery_lasts_its_energy_over_the_hungriest_run(tmp_path, xmi, battery, joules):
    found = analysed(xmi, tmp_path, battery=battery, period="2 s").battery
    assert (found.capacity, found.runs, found.lifetime) == (joules, int(joules * 250), int(joules * 250) * 2)


def test_a_period_shorter_than_the_run_is_pointed_out(tmp_path, xmi):
    assert "longer than the period" in analysed(xmi, tmp_path, battery="1 J", period="1 ms").battery.explanation


def test_unbounded_energy_guarantees_no_run(tmp_path):
    looping = Xmi().activity("init > merge > A > dec > final; dec > merge").costs(A=[1, 1])
    assert analysed(looping, tmp_path, battery="1 J").battery.runs is None


@pytest.mark.parametrize(
    ("options", "said"),
    [({"battery": "230mAh"}, "voltage"), ({"battery": "3 s"}, "no energy"), ({"period": "1 s"}, "--battery")],
)
def test_a_bad_battery_is_explained(tmp_path, xmi, options, said):
    with pytest.raises(sysml2etpn.InputError, match=said):
        analysed(xmi, tmp_path, **options)


def test_a_baseline_gives_each_change_exactly(tmp_path, xmi):
    old = Xmi().activity("init > A > final").cost("A", "(expr=1/3,unit=ms)")
    (tmp_path / "old.json").write_text(sysml2etpn.to_json(sysml2etpn.analyze(old.save(tmp_path))), "utf-16")
    changes = {c.name: (c.before, c.after) for c in analysed(xmi, tmp_path, baseline=tmp_path / "old.json").changes}
    assert changes["wcet"] == (Fraction(1, 3000), Fraction(2, 1000))
    assert changes["ecwc"] == (None, Fraction(4, 1000))
    assert changes["safe"] == (True, True)


# Schema 1, as users have it. It must open in every later release.
STORED = """{"schema": 1, "file": "model.uml", "diagnostics": [], "behaviors": [{
  "name": "Main", "kind": "activity", "bcet": 0.0003333333333333333, "wcet": "unbounded",
  "ecbc": 0.002, "ecwc": null, "energy_min": 0.002, "energy_max": null,
  "exact": {"bcet": "1/3000", "ecbc": "1/500", "energy_min": "1/500"},
  "properties": {"deadlock_free": true, "live": false, "reversible": false, "home_state": null, "bounded": true,
                 "safe": true, "liveness": "L1"},
  "witnesses": {}, "assumptions": [], "diagnostics": []}]}"""


def test_a_result_of_schema_1_still_opens(tmp_path, xmi):
    (tmp_path / "old.json").write_text(STORED)
    before = {c.name: c.before for c in analysed(xmi, tmp_path, baseline=tmp_path / "old.json").changes}
    assert [before[name] for name in ("bcet", "wcet", "ecwc")] == [Fraction(1, 3000), "unbounded", None]
    assert [before[name] for name in ("deadlock_free", "live", "home_state")] == [True, False, None]


def test_a_result_of_a_later_schema_is_refused(tmp_path, xmi):
    (tmp_path / "old.json").write_text(STORED.replace('"schema": 1', '"schema": 2'))
    with pytest.raises(sysml2etpn.InputError, match="format-too-new"):
        analysed(xmi, tmp_path, baseline=tmp_path / "old.json")


@pytest.mark.parametrize("text", ["", "[]", '{"behaviors": [{"name": "Main"}]}', "[" * 100_000])
def test_a_bad_baseline_is_refused(tmp_path, xmi, text):
    (tmp_path / "old.json").write_text(text)
    with pytest.raises(sysml2etpn.InputError, match="bad-baseline"):
        analysed(xmi, tmp_path, baseline=tmp_path / "old.json")


def test_a_step_that_waits_for_its_own_last_firing_has_both_shares(tmp_path):
    (tmp_path / "n.net").write_text("tr t [2,3] p -> q\ntr u [1,1] r ->\npl p (2)\npl r (1)\n")
    shares = advice.time_shares(sysml2etpn.analyze(tmp_path / "n.net").behaviors[0])
    assert [(share.element, share.amount) for share in shares] == [("t", 6)]
