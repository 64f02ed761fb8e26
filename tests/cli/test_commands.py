"""The command line, as a user meets it."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.xmi import Xmi, tag
from typer.testing import CliRunner

import sysml2etpn
from sysml2etpn.cli.commands import app

OXIMETER = Path(__file__).parents[2] / "samples" / "oximeter.xmi"


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def first(done):
    return json.loads(done.stdout)["behaviors"][0]


@pytest.fixture
def model(tmp_path):
    return Xmi().activity("init > A > B > final").costs(A=[(1, 2), (3, 4)], B=[(5, 6), (7, 8)]).save(tmp_path)


def test_json_is_in_seconds_and_joules(model):
    found = first(run("analyze", model, "--json"))
    assert (found["kind"], found["bcet"], found["wcet"], found["ecwc"]) == ("activity", 6e-6, 8e-6, 12e-9)
    assert found["exact"]["wcet"] == "1/125000"
    assert [(s["element"], s["start"], s["end"]) for s in found["witnesses"]["wcet"]] == [
        ("A", 0, 2e-6),
        ("B", 2e-6, 8e-6),
    ]
    assert found["consumers"]["time"][0] == {"element": "B", "amount": 6e-6, "share": 0.75}


def test_a_model_with_no_costs_presents_no_zeros(tmp_path):
    done = run("analyze", Xmi().activity("init > A > final").save(tmp_path), "--json")
    assert (done.exit_code, first(done)["wcet"], first(done)["energy_max"]) == (0, None, None)
    assert "no-costs" in done.stderr and "--costs" in done.stderr


def test_times_without_energies_give_no_energy(tmp_path):
    found = first(run("analyze", Xmi().activity("init > A > B").costs(A=1).save(tmp_path), "--json"))
    assert (found["wcet"], found["ecwc"]) == (1e-6, None)
    assert found["coverage"] == {"steps": 2, "with_time": 1, "with_energy": 0}
    assert found["assumptions"][0]["code"] == "missing-costs"


def test_one_behaviors_error_does_not_hide_the_others(tmp_path):
    xmi = Xmi().activity("init > A").activity("init2 > B", name="Other").cost("A", "(expr=$x,unit=s)").costs(B=1)
    done = run("convert", xmi.save(tmp_path), "-o", tmp_path / "nets", "--json")
    broken, sound = json.loads(done.stdout)["behaviors"]
    assert (done.exit_code, broken["wcet"], sound["wcet"]) == (2, None, 1e-6)
    assert {path.stem for path in (tmp_path / "nets").iterdir()} == {"Other"}


def test_called_behaviors_are_listed_but_not_analysed_apart(tmp_path):
    xmi = Xmi().activity("init > X", tag("node", "CallBehaviorAction", id="X", behavior="Sub"))
    path = xmi.activity("A > B", name="Sub").add("Activity", "Empty").costs(A=1).save(tmp_path)
    listed = json.loads(run("list", path, "--json").stdout)["behaviors"]
    assert [(b["name"], b["size"]["edges"], b["called_by"]) for b in listed] == [
        ("Main", 1, []),
        ("Sub", 1, ["Main"]),
        ("Empty", 0, []),
    ]
    assert [b["name"] for b in json.loads(run("analyze", path, "--json").stdout)["behaviors"]] == ["Main"]
    assert first(run("analyze", path, "--json", "--behavior", "Model::Sub"))["wcet"] == 1e-6


def test_a_file_whose_diagrams_are_all_empty_is_refused(tmp_path):
    done = run("analyze", Xmi().add("Activity", "Empty").save(tmp_path))
    assert done.exit_code == 2 and "Nothing is drawn in 'Empty'" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--behavior", "Mian"], "'Main'"),
        (["--set", "x"], "NAME=VALUE"),
        (["--loop-bound", "many"], "whole number"),
        (["--loop-bound", "-1"], "whole number"),
        (["--loop-bound", "L=2"], "no loop 'L'"),
        (["--max-memory", "lots"], "500MB"),
        (["--max-classes", "0"], "above 0"),
        (["--timeout", "5 J"], "no time"),
        (["--time-unit", "J"], "no unit of time"),
        (["--costs", "absent.csv"], "absent.csv"),
        (["--witness", "worst"], "wcet"),
    ],
)
def test_a_bad_option_is_explained(model, arguments, said):
    done = run("analyze", model, "--json", *arguments)
    assert done.exit_code == 2 and said in done.stderr
    assert json.loads(done.stdout)["diagnostics"][0]["severity"] == "error"


def test_convert_writes_the_same_bytes_every_time(tmp_path):
    for seed in "12":
        command = [sys.executable, "-m", "sysml2etpn", "convert", OXIMETER, "-o", tmp_path / seed]
        subprocess.run(command, check=True, capture_output=True, env={**os.environ, "PYTHONHASHSEED": seed})
    one, other = ({path.name: path.read_bytes() for path in (tmp_path / seed).iterdir()} for seed in "12")
    assert one == other
    assert {f"Excitation.{extension}" for extension in ("pnml", "pnt", "tim", "val")} <= one.keys()


def test_convert_never_writes_over_its_input(tmp_path):
    path = Xmi().activity("init > A").costs(A=1).save(tmp_path, "Main.xmi")
    before = path.read_bytes()
    run("convert", path, "-o", tmp_path, "--to", "ecore")
    assert path.read_bytes() == before


def test_behaviors_whose_names_differ_only_in_case_get_files_of_their_own(tmp_path):
    path = Xmi().activity("A", name="a/b").activity("B", name="A:B").save(tmp_path)
    run("convert", path, "-o", tmp_path / "nets", "--to", "pnml")
    assert len({file.name.lower() for file in (tmp_path / "nets").iterdir()}) == 2


def test_costs_keeps_a_table_that_exists(model, tmp_path):
    table = tmp_path / "costs.csv"
    table.write_text("filled in")
    assert run("costs", model, "-o", table).exit_code == 2 and table.read_text() == "filled in"
    assert run("costs", model, "-o", table, "--force").exit_code == 0
    assert first(run("analyze", model, "--costs", table, "--json"))["wcet"] == 8e-6


def test_names_reach_the_terminal_as_text(tmp_path):
    (tmp_path / "n.net").write_text("tr {[red]a\x1b[2J} [1,2] p -> q\npl p (1)\n")
    done = run("analyze", tmp_path / "n.net")
    assert "[red]a" in done.stdout and "\x1b" not in done.stdout + done.stderr


def test_a_one_token_net_has_one_place_invariant(model):
    structure = first(run("analyze", model, "--structural", "--json"))["structure"]
    assert (structure["conservative"], structure["consistent"]) == (True, False)
    assert [found["tokens"] for found in structure["place_invariants"]["minimal"]] == [1]


@pytest.fixture
def huge_net(tmp_path):
    """Nine loops of unrelated periods that compete for one token."""
    loops = (
        f"tr a{n} [{n},{2 * n + 7}] p{n} r -> q{n} r\ntr b{n} [1,{3 * n}] q{n} -> p{n}\npl p{n} (1)\n"
        for n in range(2, 11)
    )
    (tmp_path / "huge.net").write_text("pl r (1)\n" + "".join(loops))
    return tmp_path / "huge.net"


def test_at_a_limit_convert_has_still_written_its_files(huge_net, tmp_path):
    done = run("convert", huge_net, "-o", tmp_path / "nets", "--max-classes", "500", "--json")
    assert (done.exit_code, first(done)["properties"]["live"]) == (3, None)
    assert "--max-classes" in done.stderr and (tmp_path / "nets" / "huge.pnml").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_gives_what_is_known(huge_net, tmp_path):
    command = [sys.executable, "-m", "sysml2etpn", "convert", huge_net, "-o", tmp_path / "nets", "--json"]
    with subprocess.Popen(
        [*command, "--timeout", "60"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (tmp_path / "nets" / "huge.pnml").exists() and process.poll() is None:
            time.sleep(0.05)
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate()
    assert process.returncode == 3
    assert "interrupted" in {found["code"] for found in json.loads(printed)["behaviors"][0]["diagnostics"]}


def test_the_main_job_loads_no_heavy_library(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "sysml2etpn", "convert", OXIMETER, "-o", tmp_path]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stderr.splitlines()
    loaded = {line.split("|")[-1].strip() for line in lines}
    assert "lxml" in loaded
    assert not loaded & {"jinja2", "lark", "loky", "numpy", "openpyxl", "pydantic", "pyecore", "fast_sugiyama"}


def test_every_public_name_can_be_imported():
    assert all(getattr(sysml2etpn, name).__name__ == name for name in sysml2etpn.__all__)


def test_a_long_result_is_the_same_json_without_the_indents(tmp_path):
    names = [f"A{n}" for n in range(600)]
    path = Xmi().activity(" > ".join(names)).costs(**{name: [(1, 2), 3] for name in names}).save(tmp_path)
    done = run("analyze", path, "--json")
    assert done.stdout.strip() == json.dumps(json.loads(done.stdout))
    assert [first(done)["witnesses"][name][-1]["end"] for name in ("bcet", "wcet", "ecwc")] == [6e-4, 12e-4, 12e-4]


@pytest.mark.parametrize(("options", "is_suggested"), [([], True), (["--system"], False)])
def test_machines_that_talk_to_each_other_are_pointed_to_system(options, is_suggested):
    assert ("analysed-alone" in run("analyze", OXIMETER.parent / "lamp/lamp.xmi", *options).stderr) == is_suggested


def test_list_does_not_count_a_timer_as_a_step(tmp_path):
    xmi = Xmi()
    path = xmi.activity("init > T > A", xmi.accept("T", after="2 ms")).costs(A=1).save(tmp_path)
    assert first(run("list", path, "--json"))["coverage"] == {"steps": 2, "with_time": 1, "with_energy": 0}


def test_a_variable_with_alternatives_is_reported_once():
    assert run("analyze", OXIMETER.parent / "oximeter-clock/oximeter-clock.xmi").stderr.count("--set clock") == 1
