"""What a format cannot hold is refused or reported."""

import pytest
from lxml import etree
from support.stored_nets import codes, retry_net

from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats.tina import read_tina
from sysml2etpn.formats.writing import render


def export(text, format):
    return render(read_tina(text, "n.net"), format, "x")


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("ina", "tr t ]0,1] p ->"),
        ("snoopy", "tr t [0,1[ p ->"),
        ("ina", "tr t [0,1] p*65536 ->"),
        ("ina", "tr t [0,1]"),
        ("ina", "tr t [1,2147483648] p ->"),
        ("ina", "pl p (3G)"),
        ("tina", "tr t [1,1073741823] p ->"),
        ("tina-pnml", "tr t [0.001,1073742] p ->"),
        ("ecore", "pl {a\x01}"),
    ],
)
def test_refused(format, text):
    with pytest.raises(InputError) as fault:
        export(text, format)
    assert codes(fault.value.diagnostics) == ["format-cannot-hold"]


@pytest.mark.parametrize("format", ["pnml", "ina", "snoopy"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tr t [1,2] p q?1 -> tr u [0,0] q ->", []),
        ("tr t [1,2] p q?1 -> tr u [3,4] q ->", ["export-read-arcs"]),
        ("tr t [1,2] p q?-1 ->", ["export-inhibitor-arcs"]),
        ("tr t [0,0] p -> tr u [0,0] p -> pr t > u", ["export-priorities"]),
    ],
)
def test_reported_unless_the_plain_net_is_exact(format, text, expected):
    assert codes(export(text, format).diagnostics) == expected
    assert export(text, "tina").diagnostics == ()


def test_a_read_arc_borrows_what_the_input_arc_does_not_take():
    assert b"  1 0     1: 2, 1: 3\r\n" in export("tr t [1,2] p p?3 ->", "ina").files["x.pnt"]


def test_an_infinite_lft_misleads_ina():
    assert codes(export("tr t [1,w[ p ->", "ina").diagnostics) == ["ina-infinite-lft"]


@pytest.mark.parametrize("format", ["pnml", "ina", "tina", "tina-pnml", "snoopy"])
def test_loop_bounds_are_reported_in_the_file_too(format):
    written = render(retry_net(), format, "x")
    assert "--one-run" in next(d.remedy for d in written.diagnostics if d.code == "export-loop-bounds")
    assert any(b"the loop bound on again is only extra data" in content for content in written.files.values())


def test_snoopy_gets_unique_ids_cdata_and_the_graphics_of_an_edges_ends():
    content = export("tr {1 t} [2,w[ p*3 -> q", "snoopy").files["x.sptpt"]
    root = etree.fromstring(content)
    ids = [int(id) for id in root.xpath("//@id")]
    assert len(set(ids)) == len(ids) and min(ids) > 0
    assert b"<![CDATA[n1_t]]>" in content
    assert root.xpath("//attribute[@name='Interval']//colList_col/text()") == ["Main", "2", "oo"]
    graphic = {node.get("id"): node.find("graphics/graphic").get("id") for node in root.iter("node")}
    ends = [(edge, end) for edge in root.iter("edge") for end in ("source", "target")]
    assert len(ends) == 4
    assert all(edge.find("graphics/graphic").get(end) == graphic[edge.get(end)] for edge, end in ends)
