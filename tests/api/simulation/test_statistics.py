"""Intervals cover at their stated rate, runs keep the exact bounds, and a seed gives one answer."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support.random_nets import net_of, random_nets, step
from support.simulation import options_of, played
from support.tangled_diagrams import exchange, flowchart
from support.tangled_diagrams import net_of as mapped
from support.xmi import Xmi

import sysml2etpn
from sysml2etpn import engine
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.simulation.intervals import critical, order_statistics, proportion
from sysml2etpn.analysis.solve import find_figures
from sysml2etpn.units import Range

SAMPLES = Path(__file__).parents[3] / "samples"
needs_speed = pytest.mark.skipif(not engine.is_compiled(), reason="too many runs for the uncompiled engine")


def test_intervals_match_the_tables():
    assert critical(0.95, 11) == pytest.approx(2.228, abs=1e-3) and critical(0.99, 6) == pytest.approx(4.032, abs=1e-2)
    assert proportion(0, 100, 0.95) == pytest.approx((0, 1 - 0.025**0.01))
    assert proportion(1, 10, 0.9) == pytest.approx((0.05**0.1, 1))
    assert proportion(0.5, 10, 0.95) == pytest.approx((0.1871, 0.8129), abs=1e-4)
    assert order_statistics(0.5, 100, 0.95) == (40, 61) and order_statistics(0.5, 5, 0.95) == (0, 6)
    assert order_statistics(0.999, 5, 0.99999)[1] == 6  # five values say nothing of what lies above them


@pytest.mark.parametrize(("trials", "chance"), [(30, 0.1), (1000, 0.002), (1000, 0.21), (1000, 0.5)])
def test_a_proportions_interval_covers_by_the_binomial_sum(trials, chance):
    spread = math.ceil(6 * math.sqrt(trials * chance))
    counts = range(max(0, int(trials * chance) - spread), min(trials, int(trials * chance) + spread) + 1)
    covered = 0
    for hits in counts:
        low, high = proportion(hits / trials, trials, 0.95)
        covered += (low <= chance <= high) * math.comb(trials, hits) * chance**hits * (1 - chance) ** (trials - hits)
    assert 0.95 <= covered < 0.9999


def coverage(results, pick, truth):
    return sum(pick(found).low <= truth <= pick(found).high for found in results) / len(results)


@needs_speed
def test_intervals_cover_at_their_rate():
    net = net_of("a", step("t", "a", "b", (0, 1)), step("u", "b", "c", (0, 1)))
    results = [played(net, "time <= 0.5", runs=200, seed=seed, confidence=0.8) for seed in range(300)]
    # With 300 seeds, a share of 0.8 has a deviation of 0.023.
    assert 0.73 < coverage(results, lambda found: found.time.mean, 1) < 0.87
    assert 0.75 < coverage(results, lambda found: found.time.quantiles[0.9], 2 - math.sqrt(0.2)) < 0.93
    assert 0.75 < coverage(results, lambda found: found.probabilities[0].estimate, 1 / 8) < 0.93


@needs_speed
def test_intervals_allow_for_latencies_that_depend_on_each_other(tmp_path):
    xmi = Xmi().activity("init > A > final").costs(A=7)
    source = sysml2etpn.load(
        xmi.apply("GaWorkloadEvent", "init", pattern="open(interArrivalTime=(10,us))").save(tmp_path)
    )
    options = options_of(runs=40, warm_up=150, confidence=0.8)
    results = [
        sysml2etpn.simulate(source, replace(options, seed=seed), probability="latency(A, A) <= 7 us").behaviors[0]
        for seed in range(120)
    ]
    assert 0.68 < coverage(results, lambda found: found.time.mean, 7e-6 * (1 + 0.7 / 0.6)) < 0.92
    assert 0.7 < coverage(results, lambda found: found.probabilities[0].estimate, 0.3) < 0.95


def assert_within_bounds(net):
    exact = find_figures(net, Limits(max_classes=3000))
    assume(not any(getattr(exact, name).is_undecided for name in ("bcet", "wcet", "energy_min", "energy_max")))
    found = played(net, runs=300 if engine.is_compiled() else 10, max_firings=300)
    assume(found.measures)
    assert exact.bcet.value is not None or not found.runs.ended
    for spread, least, most in (
        (found.time, exact.bcet, exact.wcet),
        (found.energy, exact.energy_min, exact.energy_max),
    ):
        if spread is not None:
            assert spread.least >= float(least.value) and (least.is_attained or spread.least > least.value)
            assert most.is_unbounded or spread.greatest <= float(most.value)
            assert most.is_unbounded or most.is_attained or spread.greatest < most.value


def bounded(values):
    return values if values.high is not None else Range(values.low, values.low + 3)


@given(random_nets(open_bounds=True))
def test_no_run_of_a_random_net_leaves_the_exact_bounds(net):
    closed = tuple(replace(t, time=bounded(t.time), energy=bounded(t.energy)) for t in net.transitions)
    assert_within_bounds(replace(net, transitions=closed))


@given(st.randoms(use_true_random=False))
def test_no_run_of_a_random_diagram_leaves_the_exact_bounds(random):
    net = mapped(
        random.choice((exchange, flowchart))(random), loop_bound=random.choice((None, 1, 2)), encoding="interval"
    )
    assume(net is not None)
    assert_within_bounds(net)


def test_latencies_stay_within_the_published_worst_responses():
    events = [f"latency(Send{n}, Send{n}) <= {worst} us" for n, worst in enumerate((2000, 3000, 3500))]
    options = options_of(runs=200 if engine.is_compiled() else 5, occurrences=20)
    (found,) = sysml2etpn.simulate(SAMPLES / "can/can.xmi", options, probability=events).behaviors
    assert [(each.time.least, each.probabilities[0].estimate.value) for each in found.measures] == [(0.001, 1)] * 3


def can_json(**options):
    files = SAMPLES / "can-errors/can-errors.xmi", SAMPLES / "can-errors/requirements.toml"
    return sysml2etpn.to_json(sysml2etpn.simulate(files[0], options_of(**options), requirements=files[1]))


def test_a_seed_gives_one_answer_for_any_number_of_workers():
    precision = 0.001 if engine.is_compiled() else 0.01

    def json(**options):
        options = options_of(behavior="Excitation", runs=None, precision=precision, confidence=0.95, **options)
        return sysml2etpn.to_json(sysml2etpn.simulate(SAMPLES / "oximeter.xmi", options, probability="time < 38 us"))

    assert json(workers=1) == json(workers=2) == json(workers=None) != json(workers=1, seed=1)


@needs_speed
def test_the_uncompiled_engine_gives_the_same_bits(monkeypatch, tmp_path):
    xmi = Xmi().activity("init > merge > A > B > dec; dec > merge; dec > final").cost("dec.merge", rep=3, prob=0.7)
    model = (
        xmi.cost("A", "normal(1, 2, us)", "triangular(1, 4, 2, nJ)")
        .cost("B", (1, 2), rep=5000, powerPeak="[1..2] mW")
        .save(tmp_path)
    )

    def results():
        return can_json(runs=60), sysml2etpn.to_json(sysml2etpn.simulate(model, options_of(runs=300, seed=2**63 - 1)))

    compiled = results()
    monkeypatch.setenv("SYSML2ETPN_PURE", "1")
    assert results() == compiled


@needs_speed
@pytest.mark.parametrize("precision", [0.01, 0.002])
def test_it_runs_until_the_precision_is_met_and_not_much_longer(precision):
    found = played(net_of("a", step("t", "a", "b", (0, 1))), runs=None, precision=precision, confidence=0.95)
    needed = (1.96 / math.sqrt(12) / (0.5 * precision)) ** 2
    assert 0.97 * needed < found.runs.total < 2.1 * needed


@needs_speed
def test_a_first_try_on_the_can_bus_gets_through_as_the_closed_form_says():
    files = SAMPLES / "can-errors/can-errors.xmi", SAMPLES / "can-errors/requirements.toml"
    vary = {"bit": [8, 6, 5], "rate": [100, 1000]}
    found = sysml2etpn.simulate(files[0], options_of(runs=2000), requirements=files[1], vary=vary)
    assert len(found.behaviors) == 6
    for point in found.behaviors:
        through = math.exp(-int(point.variables["rate"]) * 125e-6 * int(point.variables["bit"]))
        by_id = {each.id: each.estimate for each in point.probabilities}
        assert all(by_id[f"M{n}-first"].low < through < by_id[f"M{n}-first"].high for n in range(3))
        if point.variables == {"bit": "5", "rate": "100"}:  # here one retry is nearly always in time
            assert by_id["M0-1"].low < through * (1 - through) < by_id["M0-1"].high
