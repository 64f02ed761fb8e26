"""`sweep`, as a user meets it."""

import csv
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from lxml import etree
from support.annotated import activity, applied, write_model
from typer.testing import CliRunner

from sysml2etpn.cli.commands import app

NAME = "=A1 <b>"


def run(*arguments):
    return CliRunner().invoke(app, ["sweep", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def model(tmp_path):
    costs = applied("main0", execTime="(expr=12/$n,unit=ms)", energy="(expr=$n*$v,unit=mJ)")
    return write_model(tmp_path, activity("A").replace('name="Main"', 'name="=A1 &lt;b&gt;"'), costs)


def test_json(model):
    done = run(model, "--vary", "n=3,6", "--set", "v=2", "--require", "wcet <= 3 ms", "--json")
    (behavior,) = json.loads(done.stdout)["behaviors"]
    assert (done.exit_code, behavior["name"]) == (0, NAME)
    assert [(p["variables"], p["wcet"], p["energy_max"], p["checks"][0]["margin"]) for p in behavior["points"]] == [
        ({"n": "3"}, 0.004, 0.006, -0.001),
        ({"n": "6"}, 0.002, 0.012, 0.001),
    ]


def test_a_search_states_its_assumption_and_resolution(model):
    done = run(model, "--smallest", "n=1..20:0.25", "--set", "v=1", "--require", "wcet <= 5 ms")
    assert "The smallest n at which the requirements hold is 2.5. At 2.25 they fail." in done.stdout
    assert "resolution is 0.25" in done.stdout and "assumes monotonicity" in done.stdout


def test_csv_has_every_point_and_no_formula(model, tmp_path):
    done = run(model, "--vary", "n=0,3", "--set", "v=2", "--csv", tmp_path / "sweep.csv")
    bad, good = csv.DictReader((tmp_path / "sweep.csv").read_text("utf-8-sig").splitlines())
    assert (done.exit_code, bad["verdict"], bad["wcet [s]"]) == (2, "error", "") and "by zero" in bad["remark"]
    assert (good["n"], good["behavior"], good["wcet [s]"], good["energy_max [J]"]) == (
        "3",
        f"'{NAME}",
        "0.004",
        "0.006",
    )


@pytest.mark.parametrize("counts", ["1,2", "1,1000"])
def test_the_plot_marks_the_undominated_designs_where_they_belong(model, tmp_path, counts):
    run(model, "--vary", f"n={counts}", "--vary", "v=1,3", "--plot", tmp_path / "sweep.svg")
    picture = etree.parse(tmp_path / "sweep.svg")
    points = picture.findall(".//{*}g[@class='point']")
    assert [point.find("{*}circle[@class='undominated']") is not None for point in points] == [True, False] * 2
    slow, costly, quick, _ = [tuple(map(float, point.get("transform")[10:-1].split())) for point in points]
    assert quick[0] < slow[0] == costly[0] and costly[1] < slow[1]
    assert picture.find(".//{*}text[@class='title']").text == f"{NAME}, by n, v"


def test_a_file_that_cannot_be_written_does_not_hide_the_results(model):
    before = model.read_bytes()
    done = run(model, "--vary", "n=3 v=1", "--csv", model, "--json")
    assert (done.exit_code, len(json.loads(done.stdout)["behaviors"])) == (2, 1)
    assert model.read_bytes() == before and "would-overwrite-input" in done.stderr


@pytest.mark.skipif(not os.path.exists("/proc/self/task"), reason="it looks for the workers in /proc")
def test_ctrl_c_gives_what_is_done(model):
    arguments = ["sweep", model, "--vary", "n=1..100", "--vary", "v=1..100", "--workers", "2", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "sysml2etpn", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and len(os.listdir(f"/proc/{process.pid}/task")) < 4:
            time.sleep(0.05)
        time.sleep(2)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        output, messages = process.communicate(timeout=60)
    found = json.loads(output)
    assert (process.returncode, found["interrupted"]) == (3, True) and "Traceback" not in messages
    for point in (point for behavior in found["behaviors"] for point in behavior["points"]):
        assert point["wcet"] == pytest.approx(0.012 / int(point["variables"]["n"]))
