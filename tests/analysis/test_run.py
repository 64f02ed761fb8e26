"""Laps and loop bounds, against arithmetic. The reductions are off, so the counters themselves are measured."""

from dataclasses import replace
from functools import partial

import pytest
from support import oracle
from support.random_nets import net_of, step
from support.reduction import LIMITS, values
from support.structured_nets import Builder

from sysml2etpn.analysis.classes import count_classes
from sysml2etpn.analysis.run import one_run, one_run_with_sources
from sysml2etpn.analysis.solve import find_figures
from sysml2etpn.net.etpn import Loop, Origin, PlaceKind, Role


def times(net):
    found = values(find_figures(net, LIMITS, reduce=False))
    assert found == oracle.figures(one_run(net)) == values(find_figures(net, LIMITS))
    return found["bcet"], found["wcet"]


def with_loop(net, body, back, exits="", **more):
    """The body's first place is its head."""
    places = [[place.name for place in net.places].index(name) for name in body.split()]
    names = [transition.name for transition in net.transitions]
    back, exits = (tuple(map(names.index, some.split())) for some in (back, exits))
    return replace(net, loops=(*net.loops, Loop(Origin("L"), places[0], frozenset(places), back, exits=exits, **more)))


def takes(builder, time):
    return partial(builder.work, time=(time, time))


def loop_of(least, most):
    builder = Builder()
    return builder.net(partial(builder.loop, passes=[(takes(builder, 3), least, most)]))


@pytest.mark.parametrize(
    ("least", "most", "expected"),
    [
        (0, 0, (0, 0)),
        (0, 4, (0, 12)),
        (2, 5, (6, 15)),
        (3, 3, (9, 9)),
        (2, None, (6, "unbounded")),
        (3, 2, (None, None)),
    ],
)
def test_a_loop_keeps_its_bounds(least, most, expected):
    assert times(loop_of(least, most)) == expected


def test_the_net_is_plain_and_what_is_added_is_bookkeeping():
    net = loop_of(2, 5)
    run = one_run(net)
    assert not run.loops
    assert not any(t.reads or t.inhibitors or t.priority for t in run.transitions)
    added = (*run.places[len(net.places) :], *run.transitions[len(one_run_with_sources(net)[1]) :])
    assert {node.origin.role for node in added} == {Role.HELPER}
    names = [node.name for node in (*run.places, *run.transitions)]
    assert len(set(names)) == len(names)


def test_an_inner_loop_is_counted_anew_at_each_entry():
    builder = Builder()
    inner = partial(builder.loop, passes=[(takes(builder, 1), 2, 3)])
    assert times(builder.net(partial(builder.loop, passes=[(inner, 1, 4)]))) == (2, 12)


def test_edges_back_to_one_head_are_counted_apart():
    builder = Builder()
    passes = [(takes(builder, 1), 0, 2), (takes(builder, 10), 1, 3)]
    assert times(builder.net(partial(builder.loop, passes=passes))) == (10, 32)


def test_a_break_need_not_wait_for_the_least_number_of_passes():
    builder = Builder()
    net = builder.net(lambda source, target: builder.loop(source, target, [(takes(builder, 1), 3, 3)], leave=target))
    assert times(net)[0] == 1


def test_loops_in_a_row_do_not_multiply_the_states():
    def classes(count):
        builder = Builder()
        loop = partial(builder.loop, passes=[(takes(builder, 1), 0, 3)])
        return count_classes(one_run(builder.net(partial(builder.series, blocks=[loop] * count))), LIMITS).classes

    assert classes(16) <= 4 * classes(8)


def test_an_exhausted_edge_back_still_wins_its_race():
    net = net_of("a", step("back", "a", "a", (1, 1)), step("out", "a", "end", (5, 5)), ends="end")
    assert times(with_loop(net, "a", "back", most=2)) == (None, None)


def test_a_broken_bound_is_no_run_even_if_the_flow_is_cut_later():
    builder = Builder()
    loop = partial(builder.loop, passes=[(takes(builder, 2), 0, 1)])
    assert times(builder.net(partial(builder.first_of, blocks=[loop, takes(builder, 9)]))) == (0, 2)


def test_a_timeout_inside_a_loop_does_not_reset_its_counter():
    builder = Builder()
    attempt = partial(builder.first_of, blocks=[partial(builder.work, time=(1, 9)), takes(builder, 4)])
    assert times(builder.net(partial(builder.loop, passes=[(attempt, 1, 3)]))) == (1, 12)


def test_a_loop_that_is_cut_is_counted_anew():
    builder = Builder()
    inner = partial(builder.loop, passes=[(takes(builder, 2), 2, 2)])
    attempt = partial(builder.first_of, blocks=[inner, takes(builder, 3)])
    assert times(builder.net(partial(builder.loop, passes=[(attempt, 2, 2)]))) == (6, 6)


@pytest.mark.parametrize("is_cut", [False, True])
def test_leaving_many_loops_at_once_takes_few_transitions(is_cut):
    builder = Builder()
    loop = partial(builder.loop, passes=[(takes(builder, 1), 0, 1)] * 12)
    net = builder.net(partial(builder.first_of, blocks=[loop, takes(builder, 2)]) if is_cut else loop)
    assert len(one_run(net).transitions) < 12 * len(net.transitions)


def two_ways_in():
    steps = (step("a", "s", "A"), step("b", "s", "B"), step("ab", "A", "B", (1, 1)), step("ba", "B", "A", (4, 4)))
    net = with_loop(net_of("s", *steps, ends="end"), "A B", "ba", is_endless=True)
    return with_loop(net, "B A", "ab", is_endless=True)


def test_a_lap_closes_at_the_head_that_the_flow_came_in_by():
    assert times(two_ways_in()) == (5, 5)


def test_laps_can_be_left_uncut():
    assert all(place.kind is not PlaceKind.LAP for place in one_run(two_ways_in(), cut_laps=False).places)


def two_flows(delay):
    builder = Builder()

    def whole(source, target):
        builder.move([source], [meet := builder.place(), late := builder.place()])
        builder.work(late, meet, (delay, delay))
        builder.loop(meet, target, [(takes(builder, 2), 2, 2)])

    return builder.net(whole)


@pytest.mark.parametrize("reduce", [False, True])
def test_two_flows_in_one_bounded_loop_get_no_figure(reduce):
    found = find_figures(two_flows(1), LIMITS, reduce)
    assert found.wcet.is_undecided
    assert [diagnostic.code for diagnostic in found.diagnostics] == ["crowded-loop"]


def test_flows_that_take_turns_in_a_bounded_loop_are_each_counted():
    assert times(two_flows(7)) == (11, 11)
