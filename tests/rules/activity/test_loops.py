"""Laps, loop bounds and repeats."""

import pytest
from support.results import analysed, assumed, codes, energies, times
from support.xmi import Xmi

from sysml2etpn import InputError

RETRY = "init > merge > A > dec > final; dec > merge"


def test_an_open_loop_is_unbounded_and_named(tmp_path):
    result = analysed(Xmi().activity(RETRY).costs(A=(4, 5)), tmp_path)
    assert times(result) == (4, "unbounded")
    assert "A" in result.figures["wcet"].explanation


@pytest.mark.parametrize(
    ("rep", "options", "passes"),
    [
        (None, {"loop_bound": 0}, 1),
        (None, {"loop_bound": 3}, 4),
        (2, {}, 3),
        (2, {"loop_bound": 9}, 3),
        (2, {"loop_bounds": {"dec.merge": 5}}, 6),
        (None, {"loop_bounds": {"merge": 5}}, 6),
    ],
)
def test_who_bounds_a_loop(tmp_path, rep, options, passes):
    xmi = Xmi().activity(RETRY).costs(A=(4, 5)).cost("dec.merge", rep=rep)
    assert times(analysed(xmi, tmp_path, **options)) == (4, 5 * passes)


def test_an_unknown_loop_name_gets_the_candidates(tmp_path):
    with pytest.raises(InputError, match="dec → merge"):
        analysed(Xmi().activity(RETRY).costs(A=1), tmp_path, loop_bounds={"Nope": 1})


def test_an_inner_bound_counts_anew_in_each_outer_pass(tmp_path):
    xmi = Xmi().activity("init > merge1 > A > merge2 > B > dec2 > dec1 > final; dec2 > merge2; dec1 > merge1")
    assert times(analysed(xmi.costs(A=1, B=10), tmp_path, loop_bound=2)) == (11, 3 * (1 + 30))


def test_each_edge_back_has_its_own_count(tmp_path):
    xmi = Xmi().activity("init > merge > dec > final; dec > A > merge; dec > B > merge").costs(A=1, B=10)
    assert times(analysed(xmi, tmp_path, loop_bound=2)) == (0, 22)


@pytest.mark.parametrize(
    ("rep", "expected"), [(3, (6, 9)), (2.5, (4, 9)), (0, (0, 0)), (10**6, (2 * 10**6, 3 * 10**6))]
)
@pytest.mark.parametrize("encoding", ["interval", "two-point"])
def test_rep_repeats_a_step(tmp_path, rep, expected, encoding):
    xmi = Xmi().activity("init > A > final").cost("A", (2, 3), (2, 3), rep=rep)
    result = analysed(xmi, tmp_path, encoding=encoding)
    assert times(result) == energies(result) == expected


def test_rep_on_a_forward_edge_says_where_it_belongs(tmp_path):
    xmi = Xmi().activity("init > merge > A > dec > final; dec > B > merge").costs(A=1).cost("dec.B", rep=3)
    result = analysed(xmi, tmp_path)
    assert times(result) == (1, "unbounded")
    assert any("B → merge" in diagnostic.remedy for diagnostic in result.diagnostics)


def test_a_forked_branch_is_no_way_out(tmp_path):
    xmi = Xmi().activity("init > merge > fork > A > merge; fork > B > spend").costs(A=[10, 1], B=[3, 2])
    result = analysed(xmi, tmp_path)
    assert (times(result), energies(result)) == ((10, 10), (3, 3))
    assert "merge" in assumed(result)["one-lap"]


def test_a_lap_starts_wherever_the_flow_comes_in(tmp_path):
    xmi = Xmi().activity("init > dec > A > B > C > A; dec > B").costs(A=1, B=10, C=100)
    assert times(analysed(xmi, tmp_path)) == (111, 111)


def test_a_loop_inside_a_lap_is_still_open(tmp_path):
    xmi = Xmi().activity("init > A > merge > B > dec > A; dec > merge").costs(A=1, B=10)
    assert times(analysed(xmi, tmp_path)) == (11, "unbounded")
    assert times(analysed(xmi, tmp_path, loop_bound=2)) == (11, 31)


def test_laps_beside_a_final_are_warned_of(tmp_path):
    xmi = Xmi().activity("init > fork > merge > A > merge; fork > B > final").costs(A=[1, 1], B=[10, 10])
    assert "laps-until-final" in codes(analysed(xmi, tmp_path))
