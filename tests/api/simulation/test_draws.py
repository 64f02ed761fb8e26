"""Times and energies against closed forms. Models are in µs and nJ."""

import math
from statistics import NormalDist

import pytest
from support.results import codes
from support.simulation import RUNS, chances, covers, options_of
from support.xmi import Xmi, tag

import sysml2etpn

US, NJ = 1e6, 1e9


@pytest.fixture
def run(tmp_path):
    def run(xmi, *events, **options):
        return sysml2etpn.simulate(xmi.save(tmp_path), options_of(**options), probability=events).behaviors[0]

    return run


def one(time=None, energy=None, **tags):
    return Xmi().activity("init > A > final").cost("A", time, energy, **tags)


def test_a_sum_of_uniforms_follows_irwin_and_hall(run):
    xmi = Xmi().activity("init > A > B > C > final").costs(A=[(0, 1), (2, 4)], B=(0, 1), C=(0, 1))
    found = run(xmi, "time <= 1 us", "time > 2.5 us", "energy < 2.5 nJ", "time <= 1 us and energy < 2.5 nJ")
    assert chances(found, 1 / 6, 1 / 48, 1 / 4, 1 / 24)
    assert covers(found.time.mean, 1.5, US) and covers(found.energy.mean, 3, NJ)
    assert covers(found.time.quantiles[0.9], 3 - 0.6 ** (1 / 3), US)


def test_a_fork_takes_the_maximum(run):
    xmi = Xmi().activity("init > fork; fork > A > join; fork > B > join; fork > C > join; join > final")
    found = run(xmi.costs(A=(0, 1), B=(0, 1), C=(0, 1)))
    assert covers(found.time.mean, 3 / 4, US) and covers(found.time.quantiles[0.5], 0.5 ** (1 / 3), US)


NORMAL = NormalDist()


@pytest.mark.parametrize(
    ("text", "mean", "below_3"),
    [
        ("exp(4, us)", 4, 1 - math.exp(-3 / 4)),
        ("normal(5, 1, us)", 5, NORMAL.cdf(-2)),
        ("normal(1, 2, us)", 1 + 2 * NORMAL.pdf(0.5) / NORMAL.cdf(0.5), 1 - NORMAL.cdf(-1) / NORMAL.cdf(0.5)),
        ("triangular(1, 9, 5, us)", 5, 4 / 32),
        ("triangular(0, 6, 0, us)", 2, 3 / 4),
        ("uniform(2, 6, us)", 4, 1 / 4),
    ],
)
def test_distributions(run, text, mean, below_3):
    found = run(one(text), "time <= 3 us")
    assert covers(found.time.mean, mean, US) and chances(found, below_3)


def test_fixed_times_are_exact_even_an_hour_beside_a_nanosecond(run):
    xmi = Xmi().activity("init > A > B > final").costs(A=["(1,h)", 0.1], B=["(1,ns)", 0.2])
    events = ("time <= 3600.000000001 s", "time < 3600.000000001 s", "energy == 0.3 nJ")
    found = run(xmi, *events, runs=50)
    assert [each.hits for each in found.probabilities] == [50, 0, 50]
    assert found.time.least == found.time.greatest == found.time.mean.high == 3600.000000001


def test_an_energy_from_a_power_follows_the_drawn_time(run):
    found = run(one((0, 4), powerPeak="(2,mW)"), "time <= 1 us and energy > 2.001 nJ", "energy <= 2 nJ")
    assert found.probabilities[0].hits == 0 and covers(found.probabilities[1].estimate, 1 / 4)
    assert covers(run(one("exp(4, us)", powerPeak="[1..3] mW")).energy.mean, 8, NJ)


def test_a_repeat_is_a_sum_of_draws(run):
    assert chances(run(one((0, 1), (0, 1), rep=3), "time <= 1 us", "energy <= 1 nJ", "count(A) == 3"), 1 / 6, 1 / 6, 1)
    assert chances(run(one("exp(1, us)", rep=2), "time <= 1 us"), 1 - 2 / math.e)


@pytest.mark.parametrize(("rep", "mean"), [("2.3", 2.3), ("[2..5]", 3.5), ("[0..200]", 100)])
def test_the_number_of_repeats(run, rep, mean):
    assert covers(run(one(1, rep=rep)).time.mean, mean, US)


@pytest.mark.parametrize(("time", "mean", "variance"), [((0, 2), 1, 1 / 3), ("triangular(0, 6, 0, us)", 2, 2)])
def test_a_long_repeat_has_the_spread_of_its_sum(run, time, mean, variance):
    limit = 10**6 * mean + 1000 * math.sqrt(variance)
    found = run(one(time, rep=10**6, powerPeak="(3,mW)"), f"time <= {limit:.3f} us", f"energy <= {3 * limit:.3f} nJ")
    assert chances(found, NORMAL.cdf(1), NORMAL.cdf(1))


def test_a_step_that_is_cut_short_uses_its_energy_in_proportion(run):
    xmi = Xmi().activity("init > fork; fork > A > final; fork > B > final").costs(A=(2, 4), B=[10, 100])
    assert covers(run(xmi).energy.mean, 30, NJ)


def test_a_timeout_races_with_an_exponential_step(run):
    xmi = Xmi()
    xmi.activity("init > fork; fork > A > final; fork > T > final", xmi.accept("T", after="3 us"))
    assert covers(run(xmi.costs(A="exp(2, us)")).time.mean, 2 * (1 - math.exp(-1.5)), US)


@pytest.mark.parametrize("xmi", [one((1, None)), one(1, (1, None)), one(1, rep="[1..*]")])
def test_what_has_no_upper_bound_is_refused_by_name(run, xmi):
    found = run(xmi)
    (fault,) = (each for each in found.diagnostics if each.code == "cannot-draw")
    assert (fault.element, found.time) == ("A", None) and fault.line


def test_two_points_are_no_distribution(run, tmp_path):
    assert "bad-option" in codes(run(one((1, 2)), encoding="two-point"))
    (net,) = sysml2etpn.convert(one((1, 2)).save(tmp_path), output=tmp_path, to=["pnml"]).behaviors[0].files
    assert "two-point-net" in codes(sysml2etpn.simulate(net, options_of(runs=10)).behaviors[0])


def test_a_net_that_was_written_draws_as_its_model_does(tmp_path):
    model = one("exp(1, us)", rep=2, powerPeak="(2,mW)").save(tmp_path)
    (net,) = (
        sysml2etpn.convert(model, sysml2etpn.Options(encoding="interval"), output=tmp_path, to=["pnml"])
        .behaviors[0]
        .files
    )
    first, second = (sysml2etpn.simulate(file, options_of(runs=300)).behaviors[0] for file in (model, net))
    assert (first.time, first.energy) == (second.time, second.energy)


def queue(pattern, time, **more):
    xmi = Xmi().activity("init > A > final").costs(A=time).apply("GaWorkloadEvent", "init", pattern=pattern)
    return xmi, {"span_from": "A", "span_to": "A", "runs": RUNS // 15} | more


@pytest.mark.parametrize(("time", "response"), [(5, 7.5), ("exp(5, us)", 10)])
def test_poisson_arrivals_at_half_load_follow_pollaczek_and_khinchine(run, time, response):
    xmi, options = queue("open(interArrivalTime=(10,us))", time, warm_up=60)
    found = run(xmi, "time <= 5 us", **options)
    assert covers(found.time.mean, response, US) and "no-steady-state" not in codes(found)
    assert chances(found, 1 / 2 if time == 5 else 1 - math.exp(-1 / 2))


def test_a_backlog_counts_and_its_growth_is_told(run):
    xmi, options = queue("periodic(period=(2,us))", 3, occurrences=10)
    found = run(xmi, **options)
    assert (found.time.least * US, found.time.greatest * US) == pytest.approx((3, 12))
    assert "no-steady-state" in codes(found)


def test_a_start_that_may_be_lost_pairs_with_the_next_end(run):
    xmi = Xmi().activity("init > merge > A > dec; dec > B > merge; dec > merge").costs(A=1, B=2)
    found = run(xmi, "latency(A, B) <= 3 us", occurrences=20, runs=RUNS // 10)
    assert covers(found.time.mean, 4, US) and chances(found, 1 / 2)


def test_tasks_released_together_get_the_resource_by_priority(run):
    xmi = Xmi().activity("init1 > A > spend1; init2 > B > spend2").add("Class", "Cpu")
    for name, start, priority in (("A", "init1", 1), ("B", "init2", 2)):
        xmi.cost(name, 2, usedResources="Cpu", priority=priority)
        xmi.apply("GaWorkloadEvent", start, pattern="periodic(period=(10,us), phase=(1,us))")
    found = run(xmi, "latency(A, A) == 4 us", "latency(B, B) == 2 us", runs=20)
    assert [each.estimate.value for each in found.probabilities] == [1, 1]


def test_reaching_a_state_in_time(run):
    xmi = Xmi().activity("init > fork; fork > A > B > join; fork > C > join; join > final")
    events = ("reach B within 1 us", "Pr[<=2 us](<> B and not C)", "reach A within 0", "reach final within 5 us")
    assert chances(run(xmi.costs(A=(0, 4), B=4, C=(0, 4)), *events), 1 / 4, 1 / 4, 1, 1 / 4)


def test_an_interrupt_needs_a_distribution_and_takes_it_from_its_trigger(run):
    def interruptible():
        xmi = Xmi()
        region = tag("group", "InterruptibleActivityRegion", id="R", name="R", node="A Stop")
        accept = xmi.accept("Stop", signal="Halt")
        xmi.activity(
            "init > A > final; Stop > final2", accept, region, edge_attributes={"Stop.final2": {"interrupts": "R"}}
        )
        return xmi.costs(A=3), accept.split('<trigger xmi:type="uml:Trigger" xmi:id="')[1].split('"')[0]

    xmi, trigger = interruptible()
    assert "cannot-draw" in codes(run(xmi))
    found = run(xmi.cost(trigger, "exp(2, us)"))
    assert covers(found.time.mean, 2 * (1 - math.exp(-1.5)), US) and "unused-cost" not in codes(found)
