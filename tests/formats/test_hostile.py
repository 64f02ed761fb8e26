"""A reader gives a net, None or an InputError, whatever the file holds."""

import os
import random
import re
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.stored_nets import READABLE, codes, edit, refusal, retry_net, store

from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats import draft
from sysml2etpn.formats.reading import read_net
from sysml2etpn.formats.validity import checked
from sysml2etpn.formats.writing import render

SPLINTERS = [
    *(
        b"",
        b"0",
        b"-1",
        b"7",
        b"9" * 5000,
        b"1e999999999",
        b"1/0",
        b"0.5",
        b"oo",
        b"w",
        b"inf",
        b"null",
        b"true",
        b"[]",
    ),
    *(b"{", b"}", b"\\", b"[", b"]", b'"', b"<", b">", b"&", b"@", b":", b",", b"\n", b"\0", b"\xff", "²".encode()),
    *(b"\\ud800", b"tr", b"pr", b"->", b"?-", b"!", b"places", b"transitions", b"origin", b"p0", b"t0"),
]


def mutated(content, chance):
    pieces = re.findall(rb"\w+|\W", content)
    for _ in range(chance.randint(1, 3)):
        words = [at for at, piece in enumerate(pieces) if piece.isalnum()] or [0]
        at = chance.choice(words) if chance.random() < 0.7 else chance.randrange(len(pieces) + 1)
        start = chance.randrange(len(pieces) + 1)
        new = chance.choice([[chance.choice(SPLINTERS)], pieces[start : start + chance.choice([1, 30])]])
        pieces[at : at + chance.choice([1, 1, 1, 0, 9])] = new
    return b"".join(pieces)


@pytest.mark.parametrize("format", READABLE)
@given(seed=st.integers(0, 2**32))
def test_damaged_files(format, seed, tmp_path):
    chance, path = random.Random(seed), store(retry_net(), format, tmp_path)
    victim = chance.choice(sorted(tmp_path.iterdir()))
    victim.write_bytes(mutated(victim.read_bytes(), chance))
    try:
        read = read_net(path)
    except InputError as fault:
        assert fault.diagnostics and len(str(fault)) < 10_000
    else:
        assert read is None or render(checked(read[0], ""), "pnml", "x").files


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("tr t [0,1e999999999]", "net-syntax"),
        (f"tr t [0,{'9' * 5000}]", "net-syntax"),
        (f"pl p ({'9' * 5000})", "net-bad-number"),
        ("pl p (²)", "net-bad-number"),
        ("pl p (99E)", "net-bad-number"),
        ("tr t : {energy 1/0}", "net-bad-energy"),
        ("".join(f"tr t{n} : {{energy 1/{10**40 + n}}}\n" for n in range(200)), "net-bad-number"),
        ("tr t " + "{" * 200_000, "net-syntax"),
        ("pl p nt sysml2etpn 0 {" + "[" * 200_000 + "}", "extras-damaged"),
        (
            "net n " + "".join(f"tr t{n} [0,0] pr t{n} > t{n + 1}\n" for n in range(5000)) + "tr t5000 [0,0]",
            "net-too-large",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_absurd_text(text, code, tmp_path):
    (path := tmp_path / "n.net").write_text(text, "utf-8")
    assert codes(refusal(path)) == [code]


def test_a_flood_of_faults_stops_early(tmp_path):
    (path := tmp_path / "n.net").write_text("tr ?\n" * 100_000)
    assert len(refusal(path)) == 20


def test_a_flood_of_warnings_is_cut(tmp_path):
    (path := tmp_path / "n.net").write_text("tr t : {3 mJ}\n" * 1000)
    assert len(read_net(path)[1]) == 20


def test_too_many_nodes(tmp_path, monkeypatch):
    monkeypatch.setattr(draft, "MOST_NODES", 2)
    (path := tmp_path / "n.net").write_text("tr t p -> q")
    assert codes(refusal(path)) == ["net-too-large"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('"head":0', '"head":99', "net-invalid"),
        ('"most":2', '"most":-2', "net-invalid"),
        ('"most":2', '"most":"2"', "extras-damaged"),
        ('"tick":"1"', '"tick":"0"', "extras-damaged"),
        ('"nr":2', '"nr":1', "extras-damaged"),
        ('"label":"Send"', '"label":"\\ud800"', "extras-damaged"),
        ('"nr":0,"origin"', '"nr":0,"priority":1,"origin"', "net-invalid"),
    ],
)
def test_forged_extra_data(old, new, code, tmp_path):
    edit(path := store(retry_net(), "pnml", tmp_path), old, new)
    assert codes(refusal(path)) == [code]


@pytest.mark.parametrize("root", ["pnml", "Snoopy", 'e:Net xmlns:e="urn:sysml2etpn:etpn:1"'])
def test_entities_are_refused(root, tmp_path):
    (path := tmp_path / "n.xml").write_text(f'<!DOCTYPE x [<!ENTITY a SYSTEM "beside.txt">]><{root} name="&a;"/>')
    assert codes(refusal(path)) == ["xml-entity"]


def test_pages_nested_without_end(tmp_path):
    (path := tmp_path / "n.pnml").write_text(f"<pnml><net>{'<page>' * 50_000}{'</page>' * 50_000}</net></pnml>")
    assert codes(refusal(path)) == ["nested-too-deep"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("text", ["# é\r\npl {é}\r\n", '<pnml><net><place id="é"/></net></pnml>'])
def test_a_net_is_known_by_its_content_in_any_encoding(text, encoding, tmp_path):
    (path := tmp_path / "model.xmi").write_bytes(text.encode(encoding))
    assert read_net(path)[0].places[0].name == "é"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text", ["", "notes on a net", '<?xml version="1.0"?><!-- <pnml> --><xmi:XMI><pnml/></xmi:XMI>', "<!--x-->" * 9000]
)
def test_anything_else_is_left_to_the_importer(text, encoding, tmp_path):
    (path := tmp_path / "model.pnml").write_bytes(text.encode(encoding))
    assert read_net(path) is None


def test_archives_folders_and_missing_files_are_left_to_the_importer(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.mdzip", "w") as archive:
        archive.writestr("model", "<pnml/>")
    assert [read_net(path) for path in (tmp_path / "m.mdzip", tmp_path, tmp_path / "none.net")] == [None] * 3


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "n.net")
    assert read_net(tmp_path / "n.net") is None
