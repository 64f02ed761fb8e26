"""Definitions 4.1 to 4.7 of the dissertation, and its initial and final states."""

import pytest
from support.machines import Machine, between
from support.results import arcs

both_encodings = pytest.mark.parametrize("encoding", ["two-point", "interval"])


def costed(encoding, name, source, target):
    if encoding == "interval":
        return {f"t_ex_{name}": ({source}, {target})}
    return {
        f"t_in_W_{name}": ({source}, {f"W_{name}"}),
        f"t_in_B_{name}": ({source}, {f"B_{name}"}),
        f"t_ex_W_{name}": ({f"W_{name}"}, {target}),
        f"t_ex_B_{name}": ({f"B_{name}"}, {target}),
    }


def costs_in(net):
    return {t.name: (t.time, t.energy) for t in net.transitions if not (t.is_immediate and t.energy.is_zero)}


def expected_costs(encoding, name, time, energy):
    if encoding == "interval":
        return {f"t_ex_{name}": (between(time), between(energy))}
    return {f"t_ex_{arm}_{name}": (between(time[end]), between(energy[end])) for end, arm in enumerate("BW")}


@both_encodings
def test_4_1_state_with_costs_between_initial_and_final(encoding):
    net = Machine("init > A > final").costs(A=[(20, 35), (18, 70)]).run(encoding).net
    assert arcs(net) == {
        "t_in_A": ({"staIni_A"}, {"in_A"}),
        **costed(encoding, "A", "in_A", "out_A"),
        "t_end_A": ({"out_A"}, {"endSta_A"}),
    }
    assert costs_in(net) == expected_costs(encoding, "A", (20, 35), (18, 70))
    assert {place.name: place.tokens for place in net.places if place.tokens} == {"staIni_A": 1}


@both_encodings
def test_4_1_covers_behaviors_and_internal_transitions(encoding):
    plain = Machine("init > A > final").costs(A=(5, 45))
    busy = Machine("init > A > final; A -internal, coin, /change-> A").costs(A=(5, 45))
    busy.tag("A_entry").tag("A_do").tag("A_exit")
    assert arcs(busy.run(encoding).net) == arcs(plain.run(encoding).net)


@both_encodings
def test_4_2_state_without_costs(encoding):
    net = Machine("init > A > final").run(encoding).net
    assert arcs(net)["t_ex_A"] == ({"in_A"}, {"out_A"})
    assert not costs_in(net)


@both_encodings
def test_4_3_transition_with_costs(encoding):
    net = Machine("init > A -t1:, go-> B").costs(t1=[(10, 40), (30, 50)]).run(encoding).net
    assert {name: ends for name, ends in arcs(net).items() if "t1" in name} == costed(encoding, "t1", "out_A", "in_B")
    assert costs_in(net) == expected_costs(encoding, "t1", (10, 40), (30, 50))


@both_encodings
def test_4_4_transitions_without_costs(encoding):
    net = Machine("init > A -t1:, go, [ready], /act-> B > C").run(encoding).net
    assert arcs(net)["t_ex_t1"] == ({"out_A"}, {"in_B"})
    assert arcs(net)["t_B_C"] == ({"out_B"}, {"in_C"})
    assert not costs_in(net)


@both_encodings
def test_4_5_self_transition(encoding):
    result = Machine("init > A -sel1:-> A > final").costs(sel1=[(10, 30), (1, 2)]).run(encoding)
    assert arcs(result.net) == {
        "t_in_A": ({"staIni_A"}, {"in_A"}),
        "t_ex_A": ({"in_A"}, {"out_A"}),
        "t_A_sel1": ({"out_A"}, {"in_sel1"}),
        **costed(encoding, "sel1", "in_sel1", "out_sel1"),
        "t_sel1_A": ({"out_sel1"}, {"in_A"}),
        "t_end_A": ({"out_A"}, {"endSta_A"}),
    }
    assert (result.times, result.energies) == ((0, 30), (0, 2))


@both_encodings
def test_4_6_sequential_composite_state(encoding):
    net = Machine("init > A -t1:-> B -t3:-> E", B="init > C -t2:-> D").costs(C=[(2, 3), (4, 5)]).run(encoding).net
    assert arcs(net) == {
        "t_in_A": ({"staIni_A"}, {"in_A"}),
        "t_ex_A": ({"in_A"}, {"out_A"}),
        "t_ex_t1": ({"out_A"}, {"in_C"}),
        **costed(encoding, "C", "in_C", "out_C"),
        "t_ex_t2": ({"out_C"}, {"in_D"}),
        "t_ex_D": ({"in_D"}, {"out_D"}),
        "t_ex_t3": ({"out_D"}, {"in_E"}),
        "t_ex_E": ({"in_E"}, {"out_E"}),
    }


@both_encodings
@pytest.mark.parametrize(
    "machine",
    [
        Machine("init > A > B > E", B=["init > C", "init > D"]),
        Machine("init > A > fork > @C > join > E; B; fork > @D > join", B=["C", "D"]),
    ],
    ids=["regions", "fork and join"],
)
def test_4_7_concurrent_states(encoding, machine):
    assert arcs(machine.costs(C=[(2, 3), (4, 5)]).run(encoding).net) == {
        "t_in_A": ({"staIni_A"}, {"in_A"}),
        "t_ex_A": ({"in_A"}, {"out_A"}),
        "t_in_par_C_D": ({"out_A"}, {"in_C", "in_D"}),
        **costed(encoding, "C", "in_C", "out_C"),
        "t_ex_D": ({"in_D"}, {"out_D"}),
        "t_sin_C_D": ({"out_C", "out_D"}, {"in_E"}),
        "t_ex_E": ({"in_E"}, {"out_E"}),
    }


def test_a_final_state_ends_a_composite_state():
    net = Machine("init > B -t3:-> E", B="init > D > final").run().net
    assert arcs(net)["t_end_D"] == ({"out_D"}, {"endSta_D"})
    assert arcs(net)["t_ex_t3"] == ({"endSta_D"}, {"in_E"})
