"""The net of random communicating machines reaches just the states that an independent interpreter does."""

import pytest
from support.random_systems import QUEUE_SIZE, VARIABLES, as_design, random_system
from support.system_interpreter import reachable

from sysml2etpn.analysis.exploration import explore
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.api.mapping import subjects
from sysml2etpn.api.options import View
from sysml2etpn.net.etpn import PlaceKind

MOST_STATES = 800


def seen_in_net(opened):
    (subject,), _ = subjects(opened.source, opened.options, View.QUERIES)
    assert subject.translation, subject.diagnostics
    net = subject.translation.net
    integers = IntegerNet(net)
    with Limits(timeout=60).running() as limits:
        found = explore(integers, integers.markings(), limits, "test")
    assert found.stop is None
    places = {o.name: o.places[0][0] for o in net.observables if o.places}
    states = {
        p: f"{name[0]}.{name.rpartition('.')[2]}" for name, p in places.items() if name[:2] in ("p.", "q.", "r.", "t.")
    }
    views, has_fault = set(), False
    for node in {marking: node for node, marking in enumerate(found.explorer.graph.marking.values())}.values():
        tokens = found.tokens(node)
        if any(net.places[place].kind is PlaceKind.FAULT for place in tokens):
            has_fault = True
        elif net.transient.isdisjoint(tokens):
            values = tuple(tokens.get(places.get(name), 0) for name in VARIABLES)
            views.add((frozenset(states[place] for place in tokens if place in states), values))
    return views, has_fault


def small_systems(seeds):
    for seed in seeds:
        machines = random_system(seed)
        if (expected := reachable(machines, MOST_STATES)) is not None:
            yield seed, machines, expected


@pytest.mark.parametrize("seeds", [range(20), [*range(20, 36), 166, 354]])
def test_the_same_states_and_faults_are_reached(seeds, tmp_path):
    compared = 0
    for seed, machines, expected in small_systems(seeds):
        assert seen_in_net(as_design(machines).open(tmp_path, queue_size=QUEUE_SIZE)) == expected, seed
        compared += 1
    assert compared >= 8
