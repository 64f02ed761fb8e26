"""Sweeps and searches, against arithmetic."""

from fractions import Fraction
from itertools import count
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.annotated import activity, applied, write_model

from sysml2etpn import Figure, InputError, Options, Point, Property, analyze, check, sweep
from sysml2etpn.api.sweeps import job, series
from sysml2etpn.api.sweeps.search import Goal, Searcher
from sysml2etpn.api.sweeps.summary import marked

SAMPLE = Path(__file__).parents[2] / "samples/oximeter-clock/oximeter-clock.xmi"
HERE = Options(workers=1)


def model(folder, time="12/$n", energy="$n*$v", context=()):
    """One step, in seconds and joules."""
    costs = applied("main0", execTime=f"(expr={time},unit=s)", energy=f"(expr={energy},unit=J)")
    return write_model(folder, activity("A"), costs + applied("main", "GaAnalysisContext", context=context))


def values(result):
    return [tuple(point.variables.values()) for point in result.points]


def refusal(*arguments, **keywords):
    with pytest.raises(InputError) as caught:
        sweep(*arguments, **keywords)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12,24", "12|24"),
        ("12, 24, 48 MHz", "12 MHz|24 MHz|48 MHz"),
        ("500us,2ms", "500 us|2 ms"),
        ("{1;2} ms", "1 ms|2 ms"),
        ("[1,2,3]", "1|2|3"),
        ("1.8..3.3:0.5", "1.8|2.3|2.8|3.3"),
        ("0.1..0.3:0.1", "0.1|0.2|0.3"),
        ("1..2:0.4", "1|1.4|1.8"),
        ("[1..3] ms", "1 ms|2 ms|3 ms"),
        ("3..1", "3|2|1"),
        ("-1..1", "-1|0|1"),
        ("1 to 5 step 2", "1|3|5"),
        ("1..10:x3", "1|3|9"),
        ("8..1:x2", "8|4|2|1"),
        ("500us..2ms:0.5ms", "500 us|1000 us|1500 us|2000 us"),
        ("1..3,8 ms", "1 ms|2 ms|3 ms|8 ms"),
        ("0.0..1", "0|0.1|0.2|0.3|0.4|0.5|0.6|0.7|0.8|0.9|1"),
        ("[1..2] ms, [2..4] ms", "[1..2] ms|[2..4] ms"),
        ("1/3, max(1,$k)", "1/3|max(1,$k)"),
    ],
)
def test_spellings(text, expected):
    assert series.values("x", text) == expected.split("|")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1..5:0", "never reaches"),
        ("0..5:x2", "never reaches"),
        ("1..5:x1", "never reaches"),
        ("1ms..5J", "mixes units"),
        ("1.8,3.3 V", "unknown unit"),
        ("1..99999", "limit is 10,000"),
        ("1..1e999999999", "exponent"),
        ("1..2:x1.0000001", "too long"),
        ("1:2:9", "cannot be read"),
        (",", "no value"),
    ],
)
def test_bad_spellings(text, words):
    with pytest.raises(InputError, match=words):
        series.values("x", text)


def test_every_combination_has_exact_figures_and_a_verdict(tmp_path):
    found = sweep(model(tmp_path), HERE, vary=["n=3,7", "v=0.1,0.2"], require="wcet <= 2 s")
    assert [(p.figures["wcet"].value, p.figures["energy_max"].value * 10, p.verdict) for p in found.points] == [
        (4, 3, "fail"),
        (4, 6, "fail"),
        (Fraction(12, 7), 7, "pass"),
        (Fraction(12, 7), 14, "pass"),
    ]
    assert [point.is_undominated for point in found.points] == [True, False, True, False]
    assert found.status == 0


@pytest.mark.parametrize("vary", ["n=1,2 v=3,4", "n=1..2; $v=3,4", "n=1,2,v=3,4", {("n", "v"): [(1, 3), (2, 4)]}])
def test_variables_that_move_together(tmp_path, vary):
    assert values(sweep(model(tmp_path), HERE, vary=vary)) == [("1", "3"), ("2", "4")]


def test_values_with_units(tmp_path):
    found = sweep(model(tmp_path, "4800/$clock", "1"), HERE, vary={"clock": "12,48 MHz"})
    assert [point.figures["wcet"].value for point in found.points] == [Fraction(4, 10_000), Fraction(1, 10_000)]


def test_a_contexts_lists_and_ranges_are_swept_unless_overridden(tmp_path):
    path = model(tmp_path, energy="$v", context=["in$n={1,2}", "in$v=[3..4]", "out$spare={5,6}"])
    assert values(sweep(path, HERE)) == [("1", "3"), ("1", "4"), ("2", "3"), ("2", "4")]
    assert values(sweep(path, Options(variables={"n": 1}))) == [("3",), ("4",)]
    # Beside --vary, a range is what it is to the other commands.
    (point,) = sweep(path, HERE, vary={"n": [6]}).points
    assert (point.figures["energy_min"].value, point.figures["energy_max"].value) == (3, 4)


def test_other_commands_do_not_take_a_list_for_a_decimal(tmp_path):
    (behavior,) = analyze(model(tmp_path, energy="1", context=["in$n={12,24}"])).behaviors
    assert behavior.figures["wcet"].value is None and "--set n=" in behavior.diagnostics[0].remedy


def test_lists_in_set(tmp_path):
    path = model(tmp_path, energy="$v")
    assert values(sweep(path, Options(variables={"n": "1,2,3", "v": "1..2"}))) == [("1",), ("2",), ("3",)]
    assert values(sweep(path, Options(variables={"n": "12,24", "v": 1}))) == [("12",), ("24",)]
    assert "decimal comma" in refusal(path, Options(variables={"v": "1,5"}), vary="n=1,2")


def test_refusals(tmp_path):
    path = model(tmp_path, "$clock", "$v")
    assert "Nearest: clock" in refusal(path, vary=["clok=1,2", "v=1"])
    assert "variables are clock and v" in refusal(path)
    assert "as many values" in refusal(path, vary="clock=1,2 v=1")
    assert "twice" in refusal(path, Options(variables={"v": 1}), vary="v=1,2")
    assert "10,201 points" in refusal(path, vary=["clock=0..100", "v=0..100"])
    assert "too-many-points" in refusal(path, vary={"clock": count()})
    assert "needs a requirement" in refusal(path, Options(variables={"v": 1}), largest="clock=1..9")
    assert "bad-rule" in refusal(path, vary="clock=1 v=1", require="wcet soon")


def test_a_bad_point_loses_only_itself(tmp_path):
    found = sweep(model(tmp_path, "12/$n*$v", "1"), HERE, vary=["n=0,3", "v=1"], require="wcet <= 5 s")
    assert [(point.verdict, point.figures["wcet"].value) for point in found.points] == [("error", None), ("pass", 4)]
    assert found.status == 2 and found.diagnostics[0].message.startswith("At n=0, v=1: ")


def test_a_point_that_crashes_is_undecided(tmp_path, monkeypatch):
    def judge(source, options, *arguments, **keywords):
        if options.variables["n"] == "2":
            raise MemoryError
        return real(source, options, *arguments, **keywords)

    real = job.judge
    monkeypatch.setattr(job, "judge", judge)
    found = sweep(model(tmp_path, energy="1"), HERE, vary="n=1..3")
    assert [(p.behavior, p.verdict) for p in found.points] == [("Main", None), ("Main", "undecided"), ("Main", None)]
    assert found.status == 3 and "memory" in found.diagnostics[0].message


def test_ctrl_c_keeps_the_points_that_are_done(tmp_path):
    def progress(phase, classes):
        if phase.startswith("2 of"):
            raise KeyboardInterrupt

    found = sweep(model(tmp_path, energy="1"), Options(workers=1, progress=progress), vary="n=1..6")
    assert ([point.figures["wcet"].value for point in found.points], found.status) == ([12, 6], 3)


def test_no_design_passes(tmp_path):
    assert sweep(model(tmp_path, energy="1"), HERE, vary="n=1..3", require="wcet < 4 s").status == 1


def test_workers_give_the_same_points():
    assert sweep(SAMPLE, Options(workers=2)).points == sweep(SAMPLE, HERE).points


def test_the_sample_follows_its_laws_from_the_published_figures():
    found = sweep(SAMPLE, HERE)
    for point in found.points:
        clock, v = map(Fraction, point.variables.values())
        slowdown = 60 / min(clock, 24 * (v - Fraction("0.8")))
        draw = (v / Fraction("3.3")) ** 2 * (15 + 85 * clock / 60) / 100
        assert point.figures["wcet"].value == Fraction("39.07e-6") * slowdown
        assert point.figures["energy_max"].value == Fraction("2300.4e-9") * slowdown * draw
    assert len(found.points) == 20 and check(SAMPLE).status == 0


def point(time, energy, verdict):
    figures = {"wcet": Figure(Fraction(time)), "energy_max": Figure(Fraction(energy))}
    properties = {"deadlock_free": Property(True)}
    return Point(variables={}, behavior="B", kind="", figures=figures, properties=properties, verdict=verdict)


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(0, 2)), max_size=12))
def test_undominated_by_the_definition(designs):
    found = marked([point(time, energy, ("pass", "undecided", "fail")[rank]) for time, energy, rank in designs])
    beaten = [any(all(map(int.__le__, other, own)) and other[:2] != own[:2] for other in designs) for own in designs]
    assert [not design.is_undominated for design in found] == beaten


@pytest.mark.parametrize(
    ("goal", "rule", "expected", "status"),
    [
        ({"largest": "n=1..1000"}, "energy <= 100 J", ("33", "34", "1"), 0),
        ({"largest": "n=1.0..100"}, "energy <= 100 J", ("33.33", "33.34", "0.01"), 0),
        ({"largest": "n=1..10:4"}, "energy <= 100 J", ("10", None, "4"), 0),
        ({"smallest": "n=0..100:0.5"}, "wcet <= 5 s", ("2.5", "2", "0.5"), 0),
        ({"largest": "n=40..50"}, "energy <= 100 J", (None, "40", "1"), 1),
    ],
)
def test_searches(tmp_path, goal, rule, expected, status):
    found = sweep(model(tmp_path, energy="3*$n"), HERE, require=rule, **goal)
    (search,) = found.searches
    assert (search.value, search.fails_at, search.resolution, found.status) == (*expected, status)


def test_a_search_at_each_value_of_another_variable(tmp_path):
    found = sweep(model(tmp_path), HERE, vary="v=2,5", largest="n=1..100", require="energy <= 100 J")
    assert [(search.variables["v"], search.value) for search in found.searches] == [("2", "50"), ("5", "20")]


def test_a_window_is_found_and_said_not_to_be_monotonic(tmp_path):
    found = sweep(model(tmp_path, energy="$n"), HERE, largest="n=1..40", require=["wcet <= 1 s", "energy <= 22 J"])
    assert (found.searches[0].value, [d.code for d in found.diagnostics]) == ("22", ["not-monotonic"])


@given(st.integers(0, 40), st.integers(0, 3), st.integers(0, 40), st.sampled_from(["largest", "smallest"]))
def test_undecided_values_count_for_neither_side(passes, undecided, fails, word):
    verdicts = ["pass"] * passes + ["undecided"] * undecided + ["fail"] * fails or ["fail"]
    step, order = (1, verdicts) if word == "largest" else (-1, verdicts[::-1])
    goal = Goal.read(word, f"n=0..{len(order) - 1}")
    search, tried = Searcher(lambda values: [point(0, 0, order[int(values["n"])])], goal)({})
    numbers = [str(number) for number in range(len(order))][::step]
    assert search.value == (numbers[passes - 1] if passes else None)
    assert search.fails_at == (numbers[verdicts.index("fail")] if "fail" in verdicts else None)
    assert search.is_decided == (not undecided) and len(tried) < 25


def test_it_displays_itself_with_names_as_text(tmp_path):
    path = model(tmp_path, energy="$n")
    path.write_text(path.read_text().replace('name="Main"', 'name="&lt;script&gt;"'))
    page = sweep(path, HERE, vary="n=3,4")._repr_html_()
    assert "<td>4</td>" in page and "<img" in page and "&lt;script&gt;" in page and "<script" not in page
