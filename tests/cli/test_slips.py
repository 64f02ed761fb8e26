"""The slips that a newcomer makes, and output that goes to awkward places."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from sysml2etpn.cli.commands import app

SAMPLES = Path(__file__).parents[2] / "samples"
OXIMETER = SAMPLES / "oximeter.xmi"


def run(*arguments, stdout=subprocess.PIPE, **environment):
    command = [sys.executable, "-m", "sysml2etpn", *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, env=os.environ | environment, timeout=60)


@pytest.mark.parametrize(("rule", "status"), [("wcet <= 40 us", 0), ("wcet <= 39 us", 1)])
def test_a_reader_that_leaves_changes_neither_status_nor_files(tmp_path, rule, status):
    reading, writing = os.pipe()
    os.close(reading)
    done = run("check", OXIMETER, "--require", rule, "--junit", tmp_path / "verdicts.xml", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (status, b"")
    assert "<testcase" in (tmp_path / "verdicts.xml").read_text("utf-8")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("command", ["list", "costs"])
def test_a_full_disk_is_one_message(command):
    with open("/dev/full", "wb") as full:
        done = run(command, OXIMETER, stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith(b"error [cannot-write]") and done.stderr.count(b"\n") == 1


def test_an_ascii_terminal_gets_units_that_it_can_show():
    printed = run("analyze", OXIMETER, PYTHONIOENCODING="ascii").stdout.decode("ascii")
    assert "39.07 us" in printed and "Start -> Next cycle" in printed and "\\" not in printed


@pytest.mark.parametrize(("command", "name"), [("costs", "costs.xls"), ("costs", "costs.ods"), ("report", "page.PDF")])
def test_no_file_is_written_under_the_name_of_another_format(tmp_path, command, name):
    done = CliRunner().invoke(app, [command, str(OXIMETER), "-o", str(tmp_path / name)])
    assert done.exit_code == 2 and "Name it like" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_folder_is_called_a_folder():
    done = CliRunner().invoke(app, ["analyze", str(SAMPLES)])
    assert done.exit_code == 2 and "This is a folder" in done.stderr
