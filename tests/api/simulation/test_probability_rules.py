"""Probability rules in `check`."""

import json
from pathlib import Path

import pytest
from support.simulation import RUNS
from support.xmi import Xmi

import sysml2etpn
from sysml2etpn import InputError, Options, engine


@pytest.fixture
def model(tmp_path):
    """Its time is uniform from 1 to 11 µs."""
    return Xmi().activity("init > A > B > final").costs(A=(0, 10), B=[1, 5]).save(tmp_path)


def checked(model, rule, **options):
    (found,) = sysml2etpn.check(model, Options(**{"runs": RUNS, "workers": 1} | options), require=rule).checks
    return found


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ("P(time <= 10 us) >= 0.8", "pass"),
        ("P(time <= 10 us) >= 97%", "fail"),
        ("P(time > 10 us) < 0.2", "pass"),
        ("Pr(time>10us)≤1e-2", "fail"),
        ("P(time <= 10 us) >= 0.9", "undecided"),
        ("P(time <= 20 us) >= 1", "undecided"),
        ("P(time <= 10 us) >= 1", "fail"),
        ("P(energy <= 5 nJ and count(A) == 1) > 0.95", "pass"),
        ('P(latency(A, "B") <= 6 us) > 0.6', "fail"),
        ("P(reach B within 3 us) >= 0.2", "pass"),
        ("Pr[<=3 us](<> B) >= 0.4", "fail"),
        ("P(deadlock) < 0.05", "pass"),
    ],
)
def test_verdicts(model, rule, verdict):
    assert checked(model, rule).verdict == verdict


def test_a_pass_says_that_it_is_statistical(model):
    result = sysml2etpn.check(model, Options(seed=7), require="P(time <= 10 us) >= 0.8")
    (found,) = json.loads(sysml2etpn.to_json(result))["behaviors"][0]["checks"]
    assert found["confidence"][0] < 0.9 < found["confidence"][1] and found["limit"] == 0.8
    assert (
        "seed 7" in found["caveats"][0] and "at most 1%" in found["caveats"][0] and "1,000 runs" in found["explanation"]
    )


def test_time_is_that_of_the_span_where_one_is_given(model):
    assert checked(model, "P(time <= 1 us) > 0.95", span_from="B", span_to="B").verdict == "pass"


@pytest.mark.skipif(not engine.is_compiled(), reason="too many runs for the uncompiled engine")
def test_at_the_limit_itself_wrong_verdicts_stay_within_the_stated_error(model):
    source = sysml2etpn.load(model)
    verdicts = [
        checked(source, "P(time <= 6 us) >= 0.5", seed=seed, runs=8000, confidence=0.7).verdict for seed in range(150)
    ]
    assert 0 < 150 - verdicts.count("undecided") <= 0.3 * 150


def test_the_states_and_variables_of_a_system():
    """A second press makes the lamp bright only if it is quick."""
    lamp = Path(__file__).parents[3] / "samples/lamp/lamp.xmi"
    assert checked(lamp, "P(reach lamp.Dim within 4 s) > 0.9", system=True).verdict == "pass"
    assert checked(lamp, "Pr[<=9 s](<> lamp.Bright and lamp.presses == 1) < 0.05", system=True).value == 0


def test_a_file_sets_the_tests_options(model):
    model.with_name("requirements.toml").write_text(
        '[[requirement]]\nrule = "P(time < 9 us) > 0.5"\nruns = 300\nconfidence = 0.9\n'
    )
    assert "at 90% confidence, from 300 runs" in sysml2etpn.check(model).checks[0].explanation


def test_a_rule_is_about_the_behaviors_that_have_its_elements(tmp_path):
    xmi = Xmi().activity("init > A > final").activity("init2 > B > final2", name="Other").costs(A=1, B=1)
    assert checked(xmi.save(tmp_path), "P(reach B) > 0.5").behavior == "Other"
    found = sysml2etpn.simulate(xmi.save(tmp_path), Options(runs=5), probability="latency(B, B) < 1 s")
    assert [each.name for each in found.behaviors] == ["Other"]


@pytest.mark.parametrize(
    "rule",
    [
        "P(time <= 4 us)",
        "P(time <= 4 us) >= 99",
        "P(time <= 4 us) == 0.5",
        "P(wcet <= 4 us) > 0.5",
        "P(time <= 4 nJ) > 0.5",
        "P(latency(A, B)) > 0.5",
        "P(latency(A, B) < 1 s and latency(B, B) < 1 s) > 0.5",
        "P(" + "latency(" * 1000 + ") > 0.5",
    ],
)
def test_malformed_rules(model, rule):
    with pytest.raises(InputError, match="bad-rule"):
        checked(model, rule)


@pytest.mark.parametrize("rule", ["P(count(Z) < 1) > 0.5", "P(reach Z z) > 0.5", "Pr[<=1 s](<> deadlock) > 0.5"])
def test_a_rule_that_does_not_fit_is_bad_input(model, rule):
    assert checked(model, rule).status == 2
