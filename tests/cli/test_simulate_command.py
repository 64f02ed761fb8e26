"""`simulate` and the simulation in `report`, as a user meets them."""

import base64
import csv
import json
import re

import pytest
from lxml import etree
from support.annotated import activity, applied, write_model
from typer.testing import CliRunner

from sysml2etpn.cli.commands import app

NAME = "=A1 <b>"


def run(*arguments, command="simulate"):
    return CliRunner().invoke(app, [command, *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def model(tmp_path):
    costs = applied("main0", execTime="[(expr=$n,unit=ms,statQ=min),(expr=2*$n,unit=ms,statQ=max)]", energy="(3,mJ)")
    return write_model(tmp_path, activity("A").replace('name="Main"', 'name="=A1 &lt;b&gt;"'), costs)


def test_json_has_means_with_their_intervals(model):
    done = run(model, "--set", "n=2", "--runs", 500, "--seed", 1, "--confidence", "99.99", "--json")
    (found,) = json.loads(done.stdout)["behaviors"]
    assert (done.exit_code, found["runs"], found["energy"]["mean"]) == (0, 500, 0.003)
    assert 0.002 < found["time"]["confidence"][0] < 0.003 < found["time"]["confidence"][1] < 0.004


def test_values_are_varied_into_a_table_a_csv_and_a_plot(model, tmp_path):
    files = tmp_path / "runs.csv", tmp_path / "runs.svg"
    done = run(
        model, "--vary", "n=1,4", "--runs", 400, "--probability", "time <= 3 ms", "--csv", files[0], "--plot", files[1]
    )
    assert re.search(r"1 +400 .* 1\.0000 ± 0\.0092\n +4 +400 .* 0\.0000 ± 0\.0092\n", done.stdout)
    rows = list(csv.DictReader(files[0].read_text().splitlines()))
    times = [row for row in rows if (row["n"], row["quantity"]) == ("4", "time [s]")]
    assert sum(int(row["count"]) for row in times) == 400 and times[-1]["cumulative"] == "1.0"
    assert (times[0]["above"], times[-1]["up to"], times[0]["behavior"]) == ("0.004", "0.008", f"'{NAME}")
    texts = etree.parse(files[1]).xpath("//*[local-name() = 'text']/text()")
    assert f"{NAME}: n=4" in texts and "limit 3 ms" in texts


@pytest.mark.parametrize(
    "words",
    [
        ("--runs", 0),
        ("--seed", -1),
        ("--confidence", "100%"),
        ("--precision", "fine"),
        ("--probability", "soon"),
        ("--vary", "m=1,2"),
        ("--plot", "runs.png"),
        ("--encoding", "two-point"),
    ],
)
def test_bad_options(model, words):
    done = run(model, "--set", "n=1", *words)
    assert done.exit_code == 2 and "error [" in done.stderr


def test_the_model_is_never_written_over(model):
    before = model.read_bytes()
    done = run(model, "--set", "n=1", "--runs", 5, "--csv", model)
    assert (done.exit_code, model.read_bytes()) == (2, before) and "5 runs" in done.stdout


def test_at_the_timeout_it_gives_what_it_has(model):
    done = run(model, "--set", "n=1", "--runs", 10**11, "--timeout", "0.4", "--workers", 1, "--json")
    (found,) = json.loads(done.stdout)["behaviors"]
    assert (done.exit_code, found["complete"]) == (3, False) and 0 < found["runs"] < 10**11


def test_the_report_draws_typical_runs_beside_the_bounds(model, tmp_path):
    assert run(model, "--set", "n=2", "--runs", 300, "-o", tmp_path / "page.html", command="report").exit_code == 0
    (card,) = etree.HTML((tmp_path / "page.html").read_text("utf-8")).xpath("//section[contains(@class, 'typical')]")
    assert card.xpath(".//g[contains(@class, 'bound')]/text/text()")[:2] == ["BCET 2 ms", "WCET 4 ms"]
    assert card.xpath(".//rect[@class = 'column']") and "300 runs" in "".join(card.itertext())
    assert b"cumulative" in base64.b64decode(card.xpath(".//a/@href")[0].partition(",")[2])


def test_the_report_says_why_it_has_no_typical_runs(tmp_path):
    model = write_model(tmp_path, activity("A"), applied("main0", execTime="(2,ms,min)"))
    assert run(model, "-o", tmp_path / "page.html", command="report").exit_code == 0
    assert "no upper bound and no distribution" in (tmp_path / "page.html").read_text("utf-8")
