import pytest
from support.stored_nets import codes, retry_net, span

from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats.reading import read_net
from sysml2etpn.formats.tina import read_tina
from sysml2etpn.formats.writing import render
from sysml2etpn.net.etpn import Net, Place, Transition


def test_a_transition_with_every_kind_of_arc():
    net = read_tina(
        "# about\ntr t : {energy 3..5} ]1,2[ a*2 b?3 c?-4K -> a d*2M\npl a (2)\nnet {my \\{net\\}}", "n.net"
    )
    transition = Transition(
        "t", ((0, 2),), ((0, 1), (3, 2_000_000)), span(1, 2), span(3, 5), ((1, 3),), ((2, 4000),), True, True
    )
    places = (Place("a", 2), Place("b"), Place("c"), Place("d"))
    assert net == Net("my {net}", places, (transition,), has_units=False, is_bare=True)


def test_arcs_may_be_declared_from_the_place():
    assert read_tina("pl p : note (1) t*2 -> u v?1", "n") == read_tina(
        "pl p (1) tr t -> p*2 tr u p -> tr v p?1 ->", "n"
    )


def test_the_default_interval_is_unbounded():
    assert read_tina("tr t p ->", "n").transitions[0].time == span(0, None)


def test_a_second_declaration_intersects_intervals_and_adds_weights():
    (t,) = read_tina("tr t [1,5] p q?2 r?-3 ->\ntr t ]1,4[ p*2 q?1 r?-2 ->", "n").transitions
    assert (t.time, t.eft_open, t.lft_open) == (span(1, 4), True, True)
    assert (t.inputs, t.reads, t.inhibitors) == (((0, 3),), ((1, 2),), ((2, 2),))


@pytest.mark.parametrize(
    ("text", "energy"),
    [
        ("tr t : {energy 7}", (7, 7)),
        ("tr t : {energy 0.5..w}", ("0.5", None)),
        ("lb t {energy 1..2} tr t", (1, 2)),
        ("tr t : energy", (0, 0)),
        ("tr t : {energy saving}", (0, 0)),
    ],
)
def test_energy_labels(text, energy):
    assert read_tina(text, "n").transitions[0].energy == span(*energy)


def test_a_label_in_joules_is_not_dropped_silently(tmp_path):
    (path := tmp_path / "n.net").write_text("tr t : {E=3.5 mJ} p ->")
    assert codes(read_net(path)[1]) == ["net-label-ignored"]


def test_priorities_are_closed_under_transitivity():
    net = read_tina("tr a [0,0] tr b [0,0] tr c [0,0] tr d [0,0] pr a > b pr c d < b", "n")
    assert net.outranks == ((0, 1), (0, 2), (0, 3), (1, 2), (1, 3))


def test_a_place_and_a_transition_with_one_name_are_told_apart():
    assert read_tina("tr x x ->", "n").transitions[0].name == "x#2"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("tr t p!1 ->", "stopwatch-arc"),
        ("tr t p!-1 ->", "stopwatch-arc"),
        ("tr t [0,0] tr u [0,1] pr t > u", "timed-priority"),
        ("tr t [0,0] tr u [0,0] pr t > u pr u > t", "priority-cycle"),
        ("tr t [3,2]", "net-empty-interval"),
        ("tr t [2,2[", "net-empty-interval"),
        ("tr t [0,w]", "net-syntax"),
        ("tr t p q", "net-syntax"),
        ("tr t -> p?1", "net-syntax"),
        ("tr {t", "net-syntax"),
        ("tr t p*0 ->", "net-bad-number"),
        ("tr t : {energy 5..3}", "net-bad-energy"),
        ("tr t : {energy 3 mJ}", "net-bad-energy"),
        ("pl p (1) pl p (2)", "net-two-markings"),
        ("lb nothing x", "net-unknown-node"),
    ],
)
def test_faults_are_refused_with_their_line(line, code):
    with pytest.raises(InputError) as fault:
        read_tina(f"net n\n\n{line}\npl last", "n.net")
    assert [(d.code, d.file, d.line) for d in fault.value.diagnostics] == [(code, "n.net", 3)]


def test_all_faults_are_collected():
    with pytest.raises(InputError) as fault:
        read_tina("tr a [1\ntr b p ->\ntr c [2,1]", "n")
    assert [d.line for d in fault.value.diagnostics] == [1, 3]


def test_the_written_net_counts_in_the_coarsest_units():
    lines = render(retry_net(), "tina", "x").files["x.net"].decode().splitlines()
    assert lines[0] == "# Time is counted in units of 2 us, and energy in units of 1.5 nJ."
    assert "tr t_ex_Send : {energy 1..2} [2,3] in_Send -> out_Send" in lines
    assert "tr t_done [0,0] out_Send -> done" in lines


def test_a_net_without_units_keeps_its_numbers():
    assert b"tr t [10,20] p ->" in render(read_tina("tr t [10,20] p ->", "n"), "tina", "x").files["x.net"]
