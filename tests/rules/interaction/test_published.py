"""Definitions 4.13 to 4.16 of the dissertation, in both encodings."""

import pytest
from support.interactions import mapped
from support.results import arcs

from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.rules.options import Encoding, RuleOptions

pytestmark = pytest.mark.parametrize("encoding", [Encoding.TWO_POINT, Encoding.INTERVAL])

M1, M2 = "M1 20..35 50..100", "M2 3..4 5..6"


def costed(name, target, encoding):
    if encoding is Encoding.INTERVAL:
        return {f"t_ex_{name}": ({f"in_{name}"}, {target})}
    choose = {f"t_in_{side}_{name}": ({f"in_{name}"}, {f"{side}_{name}"}) for side in "WB"}
    return choose | {f"t_ex_{side}_{name}": ({f"{side}_{name}"}, {target}) for side in "WB"}


def check(text, encoding, lifelines, expected):
    net = mapped(text, RuleOptions(encoding)).net
    assert arcs(net) == expected
    assert {p.name: p.tokens for p in net.places if p.tokens} == {f"start_{name}": 1 for name in lifelines}
    assert {p.name for p in net.places if p.kind is PlaceKind.END} == {f"end_{name}" for name in lifelines}
    values = {t.name: (t.time.low, t.time.high, t.energy.low, t.energy.high) for t in net.transitions}
    first = {name: value for name, value in values.items() if any(value) and not name.endswith("M2")}
    two_point = {"t_ex_B_M1": (20, 20, 50, 50), "t_ex_W_M1": (35, 35, 100, 100)}
    assert first == ({"t_ex_M1": (20, 35, 50, 100)} if encoding is Encoding.INTERVAL else two_point)


def test_lifelines_and_messages(encoding):
    expected = {
        "t_s_M1": ({"start_A"}, {"in_M1", "D_1"}),
        **costed("M1", "out_M1", encoding),
        "t_r_M1": ({"out_M1", "start_B"}, {"D_3"}),
        "t_s_M2": ({"D_1"}, {"end_A", "D_2"}),
        "t_r_M2": ({"D_2", "D_3"}, {"end_B"}),
    }
    check(f"A -> B {M1}; A -> B M2", encoding, "AB", expected)


def test_self_message(encoding):
    expected = {
        "t_s_M1": ({"start_A"}, {"in_M1", "D_1"}),
        **costed("M1", "out_M1", encoding),
        "t_r_M1": ({"out_M1", "D_1"}, {"end_A"}),
    }
    check(f"A -> A {M1}", encoding, "A", expected)


def test_alternatives(encoding):
    expected = {
        "t_s_alt": ({"start_A"}, {"end_A", "alt_M1_M2"}),
        "t_in_M1": ({"alt_M1_M2"}, {"in_M1"}),
        "t_in_M2": ({"alt_M1_M2"}, {"in_M2"}),
        **costed("M1", "out_alt", encoding),
        **costed("M2", "out_alt", encoding),
        "t_r_alt": ({"out_alt", "start_B"}, {"end_B"}),
    }
    check(f"alt F {{ A -> B {M1} | A -> B {M2} }}", encoding, "AB", expected)


def test_parallel(encoding):
    expected = {
        "t_s_par": ({"start_A"}, {"end_A", "start_par"}),
        "t_in_par": ({"start_par"}, {"in_M1", "in_M2"}),
        **costed("M1", "out_par_M1", encoding),
        **costed("M2", "out_par_M2", encoding),
        "t_syn_par": ({"out_par_M1", "out_par_M2"}, {"out_par"}),
        "t_r_par": ({"out_par", "start_B"}, {"end_B"}),
    }
    check(f"par F {{ A -> B {M1} | A -> B {M2} }}", encoding, "AB", expected)
