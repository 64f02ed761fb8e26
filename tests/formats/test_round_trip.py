import os
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from support.stored_nets import (
    MICRO,
    NANO,
    READABLE,
    codes,
    edit,
    full_nets,
    refusal,
    retry_net,
    span,
    store,
    with_sorted_arcs,
)

from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats.reading import read_net
from sysml2etpn.formats.writing import FORMATS, render
from sysml2etpn.net.etpn import Net, Origin, Place, Transition


@given(net=full_nets())
def test_every_field_comes_back(net, tmp_path):
    for format in READABLE:
        read, diagnostics = read_net(store(net, format, tmp_path))
        assert (with_sorted_arcs(read), diagnostics) == (with_sorted_arcs(net), ()), format


@pytest.mark.parametrize("format", ["pnml", "ecore", "tina", "tina-pnml"])
def test_open_bounds_come_back(format, tmp_path):
    intervals = [
        (span(1, 2), True, False),
        (span(1, 2), False, True),
        (span(1, 2), True, True),
        (span(1, None), True, False),
    ]
    transitions = tuple(
        Transition(f"t{at}", ((0, 1),), time=time, eft_open=left, lft_open=right)
        for at, (time, left, right) in enumerate(intervals)
    )
    net = Net("n", (Place("p", 1),), transitions)
    assert read_net(store(net, format, tmp_path)) == (net, ())


def test_no_two_formats_share_a_file_name():
    names = [name for format in FORMATS for name in render(retry_net(), format, "x").files]
    assert len(set(names)) == len(names)


def test_an_unknown_format_lists_the_known_ones():
    with pytest.raises(InputError, match="pnml, ina, ecore"):
        render(retry_net(), "pdf", "x")


@pytest.mark.parametrize("file", ["/home/someone/radio.uml", "C:\\Users\\someone\\radio.uml"])
@pytest.mark.parametrize("format", FORMATS)
def test_no_folder_of_the_user_is_written(format, file):
    net = retry_net()
    net = replace(net, places=(replace(net.places[0], origin=Origin("Send", file=file)), *net.places[1:]))
    assert not any(b"someone" in content for content in render(net, format, "x").files.values())


def _in_a_new_process(code, seed="0"):
    start = "from support.stored_nets import *; from sysml2etpn.formats.writing import *; "
    environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.run([sys.executable, "-c", start + code], env=environment, capture_output=True, check=True).stdout


def test_the_bytes_are_the_same_in_every_process():
    code = "print([render(retry_net(), format, 'x').files for format in FORMATS])"
    assert _in_a_new_process(code, "1") == _in_a_new_process(code, "2")


def test_the_default_formats_import_no_heavy_library():
    code = "import sys; [render(retry_net(), f, 'x') for f in ('pnml', 'ina')]; print(*sys.modules)"
    assert not {b"pyecore", b"fast_sugiyama", b"lxml", b"jinja2"} & set(_in_a_new_process(code).split())


def test_an_edited_interval_is_taken_in_the_nets_units(tmp_path):
    edit(path := store(retry_net(), "tina", tmp_path), "[2,3]", "[2,10]")
    net, diagnostics = read_net(path)
    assert net.transitions[0].time == span(4, 20, MICRO)
    assert (net.loops, diagnostics) == (retry_net().loops, ())


def test_nodes_may_be_reordered(tmp_path):
    path = store(retry_net(), "tina", tmp_path)
    path.write_text("\n".join(reversed(path.read_text().splitlines())))
    assert read_net(path) == (retry_net(), ())


@pytest.mark.parametrize(
    ("format", "old", "new"),
    [
        ("tina", "out_Send -> done", "out_Send -> done*2"),
        ("tina", "t_again [0,0]", "t_again [0,1]"),
        ("pnml", 'source="t2" target="p2"', 'source="t2" target="p0"'),
        ("ina", "  1 1 ", "  1 2 "),
        ("snoopy", "[CDATA[done]]", "[CDATA[over]]"),
    ],
)
def test_extra_data_are_not_trusted_after_a_change_of_structure(format, old, new, tmp_path):
    edit(path := store(retry_net(), format, tmp_path), old, new)
    net, diagnostics = read_net(path)
    assert codes(diagnostics) == ["extras-stale"]
    assert (net.loops, net.is_bare, net.has_units) == ((), True, True)
    assert (net.transitions[0].time, net.transitions[0].energy) == (span(4, 6, MICRO), span("1.5", 3, NANO))


def test_a_lost_scale_is_reported(tmp_path):
    edit(path := store(retry_net(), "tina", tmp_path), "nt sysml2etpn 0", "nt other 0")
    net, diagnostics = read_net(path)
    assert (codes(diagnostics), net.has_units) == (["extras-lost"], False)


@pytest.mark.parametrize(
    ("format", "old", "new"),
    [("tina", '"version":1', '"version":2'), ("pnml", 'version="1"', 'version="2"'), ("ecore", "etpn:1", "etpn:2")],
)
def test_a_later_version_is_refused(format, old, new, tmp_path):
    edit(path := store(retry_net(), format, tmp_path), old, new)
    assert codes(refusal(path)) == ["format-too-new"]


@pytest.mark.parametrize("name", ["net.net", "net.pnml", "net.tina.pnml", "net.pnt", "net.sptpt", "net.etpn.xmi"])
def test_files_of_version_1_still_open(name, request):
    """These were written once, and are never regenerated."""
    assert read_net(request.path.parent / "version1" / name) == (retry_net(), ())
