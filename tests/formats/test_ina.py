import re
from dataclasses import replace

import pytest
from hypothesis import given
from support.stored_nets import NANO, codes, edit, full_nets, refusal, retry_net, span, store

from sysml2etpn.formats.reading import read_net
from sysml2etpn.formats.writing import render

PNT = """P M PRE,POST NETZ 0:demo
0 2 , 7: 2
5 0 7:3
@
place nr. name capacity time
0: start oo 0
5: end oo 0
@
trans nr. name priority time
7: go 0 0
@
"""


@pytest.fixture
def pnt(tmp_path):
    (path := tmp_path / "demo.pnt").write_text(PNT)
    return path


def test_a_net_with_its_side_files(pnt):
    pnt.with_suffix(".tim").write_text("7: 2, oo\n@")
    pnt.with_suffix(".val").write_text("   7: 30;\r\n@")
    net, diagnostics = read_net(pnt)
    (go,) = net.transitions
    assert [(place.name, place.tokens) for place in net.places] == [("start", 2), ("end", 0)]
    assert (go.inputs, go.outputs, go.time, go.energy) == (((0, 2),), ((1, 3),), span(2, None), span(30, 30))
    assert diagnostics == ()


def test_a_net_without_intervals_says_so(pnt):
    net, diagnostics = read_net(pnt)
    assert (net.transitions[0].time, codes(diagnostics)) == (span(0, None), ["ina-untimed"])


@pytest.mark.parametrize("rows", ["", "7:1,2\n8:1,2", "7:1,2\n7:1,2", "7:?,?", "7:1"])
def test_a_table_that_does_not_match_is_refused(pnt, rows):
    pnt.with_suffix(".tim").write_text(rows)
    assert [(d.code, d.file) for d in refusal(pnt)] == [("ina-side-file", str(pnt.with_suffix(".tim")))]


@pytest.mark.parametrize(
    ("old", "new", "code"), [("7:3", "8", "net-unknown-node"), ("0 0\n@\n", "0 0\n", "net-syntax")]
)
def test_a_broken_net_is_refused(pnt, old, new, code):
    edit(pnt, old, new)
    assert codes(refusal(pnt)) == [code]


@given(net=full_nets())
def test_names_are_short_and_unique_and_lines_end_in_crlf(net):
    files = render(net, "ina", "x").files
    assert not any(re.search(rb"(?<!\r)\n", content) for content in files.values())
    tables = files["x.pnt"].decode("ascii").split("@")[1:3]
    rows = [row.split() for table in tables for row in table.strip().splitlines()[1:]]
    assert all(len(row) == 4 and len(row[1]) <= 16 for row in rows)
    assert len({row[1] for row in rows}) == len(net.places) + len(net.transitions)


def test_the_values_are_the_least_energies():
    export = render(retry_net(), "ina", "x")
    assert export.files["x.tim"] == b"  1:2,3\r\n  2:0,0\r\n  3:0,0\r\n"
    assert export.files["x.val"] == b"   1:  1;\r\n   2:  0;\r\n   3:  0;\r\n@"
    assert b"units of 2 us, and energy in units of 1.5 nJ" in export.files["x.legend"]
    assert "ina-least-energy" in codes(export.diagnostics)


def test_an_edited_value_replaces_the_range(tmp_path):
    path = store(retry_net(), "ina", tmp_path)
    edit(path.with_suffix(".val"), "1:  1;", "1:  4;")
    net, diagnostics = read_net(path)
    assert (net.transitions[0].energy, codes(diagnostics)) == (span(6, 6, NANO), ["extras-stale"])


def test_we_write_the_bytes_that_ina_writes(corpus):
    folder = corpus / "formats/ina"
    files = render(replace(read_net(folder / "choice.pnt")[0], name="demo"), "ina", "choice").files
    for name in ("choice.pnt", "choice.tim", "choice.val"):
        assert files[name] == (folder / name).read_bytes()
