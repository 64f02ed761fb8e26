"""Definitions 4.8 to 4.12 of the dissertation, and its initial and final nodes."""

from fractions import Fraction

import pytest
from support.results import analysed, arcs
from support.xmi import Xmi

from sysml2etpn.units import Range


def net(xmi, folder, encoding="two-point"):
    return analysed(xmi, folder, encoding=encoding).subject.translation.net


def us(low, high):
    return Range(Fraction(low, 10**6), Fraction(high, 10**6))


def nj(low, high):
    return Range(Fraction(low, 10**9), Fraction(high, 10**9))


def test_4_8_action_with_costs(tmp_path):
    made = net(Xmi().activity("init > A > final").costs(A=[(20, 35), (18, 70)]), tmp_path)
    assert arcs(made) == {
        "t_in_A": ({"staIni_A"}, {"in_A"}),
        "t_in_W_A": ({"in_A"}, {"W_A"}),
        "t_in_B_A": ({"in_A"}, {"B_A"}),
        "t_ex_W_A": ({"W_A"}, {"out_A"}),
        "t_ex_B_A": ({"B_A"}, {"out_A"}),
        "t_end_A": ({"out_A"}, {"endSta_A"}),
    }
    costs = {t.name: (t.time, t.energy) for t in made.transitions if not t.is_immediate}
    assert costs == {"t_ex_W_A": (us(35, 35), nj(70, 70)), "t_ex_B_A": (us(20, 20), nj(18, 18))}
    assert {place.name: place.tokens for place in made.places if place.tokens} == {"staIni_A": 1}


def test_4_8_as_an_interval(tmp_path):
    made = net(Xmi().activity("init > A > final").costs(A=[(20, 35), (18, 70)]), tmp_path, "interval")
    assert arcs(made)["t_ex_A"] == ({"in_A"}, {"out_A"})
    assert [(t.time, t.energy) for t in made.transitions if not t.is_immediate] == [(us(20, 35), nj(18, 70))]


@pytest.mark.parametrize("encoding", ["two-point", "interval"])
def test_4_9_action_without_costs(tmp_path, encoding):
    made = net(Xmi().activity("init > A > B > final"), tmp_path, encoding)
    assert arcs(made)["t_ex_A"] == ({"in_A"}, {"out_A"})
    assert arcs(made)["t_A_B"] == ({"out_A"}, {"in_B"})
    assert all(transition.is_immediate for transition in made.transitions)


@pytest.mark.parametrize("encoding", ["two-point", "interval"])
def test_4_10_fork_and_4_11_join(tmp_path, encoding):
    made = arcs(net(Xmi().activity("init > A > fork > B > join > D > final; fork > C > join"), tmp_path, encoding))
    assert made["t_fork_B_C"] == ({"out_A"}, {"br_B", "br_C"})
    assert (made["t_in_B"], made["t_in_C"]) == (({"br_B"}, {"in_B"}), ({"br_C"}, {"in_C"}))
    assert made["t_join_B_C"] == ({"out_B", "out_C"}, {"join_B_C"})
    assert made["t_in_D"] == ({"join_B_C"}, {"in_D"})


@pytest.mark.parametrize("encoding", ["two-point", "interval"])
def test_4_12_decision(tmp_path, encoding):
    made = arcs(net(Xmi().activity("init > A > dec > B > final; dec > C > final"), tmp_path, encoding))
    assert made["t_in_deci"] == ({"out_A"}, {"deci_B_C"})
    assert (made["t_in_B"], made["t_in_C"]) == (({"deci_B_C"}, {"in_B"}), ({"deci_B_C"}, {"in_C"}))
