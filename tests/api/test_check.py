"""Requirements from options and files, their verdicts, and JUnit."""

import json
from fractions import Fraction

import pytest
from lxml import etree
from support.xmi import Xmi
from typer.testing import CliRunner

from sysml2etpn import InputError, Options, check
from sysml2etpn.cli.commands import app

US = Fraction(1, 10**6)
RETRY = "init > merge > A > dec > final; dec > merge"


@pytest.fixture
def model(tmp_path):
    """6 to 8 µs, 10 to 12 nJ."""
    return Xmi().activity("init > A > B > final").costs(A=[(1, 2), (3, 4)], B=[(5, 6), (7, 8)]).save(tmp_path)


def verdict(path, rule, **options):
    return check(path, Options(**options), require=rule).checks[0]


@pytest.mark.parametrize(
    ("rule", "expected", "margin"),
    [
        ("wcet <= 8 us", "pass", 0),
        ("wcet < 8 us", "fail", 0),
        ("WCET≤0.01ms", "pass", 2 * US),
        ("wcet <= 7.5 µs", "fail", -US / 2),
        ("bcet >= 5 us", "pass", US),
        ("bcet > 0", "pass", 6 * US),
        ("wcet == 8 us", "pass", None),
        ("wcet != 8 us", "fail", None),
        ("energy <= 11 nJ", "fail", -US / 1000),
        ("energy-min >= 10 nJ", "pass", 0),
        ("deadlock-free", "pass", None),
        ("Home State", "pass", None),
        ("live", "fail", None),
    ],
)
def test_verdict_and_margin(model, rule, expected, margin):
    found = verdict(model, rule)
    assert (found.verdict, found.margin) == (expected, margin)


def test_a_failure_has_the_run_that_breaks_it(model):
    assert [(step.element, step.end / US) for step in verdict(model, "wcet < 7 us").run] == [("A", 2), ("B", 8)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("wcet < 5", "pass"), ("wcet >= 5", "fail"), ("bcet > 1", "pass"), ("bcet <= 1", "fail"), ("wcet == 5", "fail")],
)
def test_a_bound_that_is_never_attained(tmp_path, rule, expected):
    (tmp_path / "n.net").write_text("tr t ]1,5[ p -> q\npl p (1)\n")
    assert verdict(tmp_path / "n.net", rule).verdict == expected


@pytest.mark.parametrize(
    ("text", "costs", "rule", "expected", "status"),
    [
        (RETRY, {"A": 1}, "wcet <= 1 day", "fail", 1),
        (RETRY, {"A": 1}, "wcet >= 1 day", "pass", 0),
        ("init > dec > A > join > final; dec > B > join", {"A": 1}, "wcet <= 1 day", "fail", 1),
        ("init > A", {}, "wcet <= 1 day", "undecided", 3),
        ("init > A", {"A": 1}, "energy <= 1 J", "undecided", 3),
        ("init > A", {"A": "(expr=$x,unit=s)"}, "wcet <= 1 day", "undecided", 2),
    ],
)
def test_a_figure_that_is_no_number_never_meets_a_deadline(tmp_path, text, costs, rule, expected, status):
    result = check(Xmi().activity(text).costs(**costs).save(tmp_path), require=rule)
    assert (result.checks[0].verdict, result.status) == (expected, status)


@pytest.mark.parametrize(
    ("text", "costs", "said"),
    [
        ("init > A > B", {"A": 1}, "counts as zero"),
        ("init > A", {"A": "(value=1,unit=us,statQ=mean)"}, "no guarantee"),
        ("init > dec > A > join; dec > B > join; dec > spend", {"A": 1, "B": 1}, "can deadlock"),
    ],
)
def test_a_pass_says_what_it_rests_on(tmp_path, text, costs, said):
    found = verdict(Xmi().activity(text).costs(**costs).save(tmp_path), "wcet <= 1 s")
    assert found.verdict == "pass" and said in " ".join(found.caveats)


@pytest.mark.parametrize(
    ("rule", "said"),
    [("wcet <= 8 J", "no time"), ("wcte <= 8 us", "wcet"), ("deadlockfree", "deadlock-free"), ("wcet <=", "no rule")],
)
def test_a_bad_rule_is_explained(model, rule, said):
    with pytest.raises(InputError, match=said):
        check(model, require=rule)


def test_a_limit_needs_its_unit(model):
    assert check(model, require="wcet <= 8").status == 2
    assert verdict(model, "wcet <= 8", time_unit="us").verdict == "pass"


def test_nothing_to_check_is_an_error(model):
    with pytest.raises(InputError, match="nothing-to-check"):
        check(model)


# Version 1, as users have it. It must pass in every later release.
STORED = """version = 1
[options]
costs = "costs.csv"
loop-bound = 1

[[requirement]]
id = "R1"
text = "Two tries fit."
rule = "wcet == 20 us"
behavior = "Main"

[[requirement]]
id = "R2"
rule = "wcet == 40 us"
behavior = "Main"
loop-bound = 3

[[requirement]]
id = "R3"
rule = "wcet == 7 us"
behavior = "Other"
set = { x = 7 }
"""


@pytest.fixture
def stored(tmp_path):
    (tmp_path / "costs.csv").write_text("element,time\nA,10 us\n")
    (tmp_path / "requirements.toml").write_text(STORED, "utf-8-sig")
    return Xmi().activity(RETRY).activity("B", name="Other").cost("B", "(expr=$x,unit=us)").save(tmp_path)


def test_a_file_beside_the_model_brings_its_own_options(stored):
    result = check(stored)
    assert [(c.id, c.line, c.verdict) for c in result.checks] == [
        ("R1", 6, "pass"),
        ("R2", 12, "pass"),
        ("R3", 18, "pass"),
    ]
    assert result.status == 0


def test_the_command_line_overrides_the_file(stored):
    result = check(stored, Options(behavior="Main", loop_bound=3))
    assert [(c.id, c.verdict) for c in result.checks] == [("R1", "fail"), ("R2", "pass")]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "no requirement"),
        ("version = 2", "Upgrade"),
        ("[[requirement]]\nrule = wcet", r":2: .*not valid TOML"),
        ("[[requirement]]\nid = 'a'", "no rule"),
        ("\n[[requirement]]\nrule = 'safe'\ncost = 'c.csv'", r":2: .*Nearest: costs"),
        ("[[requirement]]\nrule = 'safe'\nloop-bound = 'x'", "whole number"),
        ("[[requirement]]\nrule = 'safe'\nencoding = 'x'", "two-point"),
        ("\n\n[[requirement]]\nrule = 'safe'\nbehavior = 'Nope'", r"r.toml:3: .*no behavior 'Nope'"),
        ("[[requirement]]\nid = 1\nrule = 'safe'\n[[requirement]]\nid = 1\nrule = 'live'", "also on line 1"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_a_bad_file_is_explained(model, tmp_path, text, said):
    (tmp_path / "r.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        check(model, requirements=tmp_path / "r.toml")


def run_with_junit(model, *rules):
    report = model.with_name("junit.xml")
    arguments = ["check", str(model), "--json", "--junit", str(report), *(f"--require={rule}" for rule in rules)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False), etree.parse(report).getroot()


def test_junit_counts_passes_and_failures(model):
    done, root = run_with_junit(model, "safe", "wcet < 7 us")
    assert (done.exit_code, root.get("tests"), root.get("failures"), root.get("errors")) == (1, "2", "1", "0")
    assert "1 µs beyond the limit" in root.find(".//failure").get("message")
    assert [c["margin"] for c in json.loads(done.stdout)["behaviors"][0]["checks"]] == [None, -1e-6]


def test_bad_input_replaces_an_earlier_junit_file(model):
    run_with_junit(model, "safe")
    done, root = run_with_junit(model, "sa\x01fe")
    assert (done.exit_code, root.get("errors")) == (2, "1")


@pytest.mark.parametrize("name", ["requirements.toml", "costs.csv"])
@pytest.mark.parametrize(("command", "flag"), [("check", "--junit"), ("report", "-o")])
def test_no_output_replaces_a_file_that_the_requirements_bring(stored, name, command, flag):
    target = stored.with_name(name)
    before = target.read_bytes()
    done = CliRunner().invoke(app, [command, str(stored), flag, str(target)], catch_exceptions=False)
    assert target.read_bytes() == before
    assert done.exit_code == 2 and "would-overwrite-input" in done.stderr
