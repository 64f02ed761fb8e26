"""Nets that no engine could explore whole, against arithmetic. Few classes show that they were folded."""

from functools import partial

import pytest
from support import oracle
from support.diagrams import Chart, Step
from support.reduction import LIMITS, check_witness, values
from support.structured_nets import Builder
from support.tangled_diagrams import fragment, net_of

from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.analysis.solve import find_figures, find_properties
from sysml2etpn.net.etpn import PlaceKind

WIDTH = 30
ENDS_WELL = {"deadlock_free", "home_state", "bounded", "safe"}


class Sketch(Builder):
    def costs(self, time, energy=(0, 0)):
        return partial(self.work, time=time, energy=energy)

    def branch(self, extra=0):
        """3 to 7 ticks, plus `extra`. Its quick arm takes 11 to 14 units of energy, and its slow arm 2 to 4."""
        arms = partial(self.choice, blocks=[self.costs((1, 1), (10, 12)), self.costs((3, 4), (1, 2))])
        return partial(self.series, blocks=[self.costs((2 + extra, 3 + extra), (1, 2)), arms])

    def wide(self, *more):
        """5 to 9 ticks. In the best case only the first branch, which is 2 longer, has to take its quick arm."""
        return partial(self.fork, blocks=[self.branch(2), *[self.branch()] * (WIDTH - 1), *more])

    def apart(self, source, blocks):
        """A fork with no join."""
        self.move([source], firsts := [self.place() for _ in blocks])
        for block, first in zip(blocks, firsts, strict=True):
            block(first)


WIDE = {
    "bcet": 5,
    "wcet": 9,
    "ecbc": 11 + 2 * (WIDTH - 1),
    "ecwc": 4 + 14 * (WIDTH - 1),
    "energy_min": 2 * WIDTH,
    "energy_max": 14 * WIDTH,
}


def measured(net, most_classes=100):
    found = find_figures(net, LIMITS)
    assert found.classes <= most_classes
    if not net.loops:
        for name in FIGURES:
            check_witness(net, name, getattr(found, name))
    return values(found)


def holding(net):
    found = find_properties(net, LIMITS)
    assert found.liveness == "L1"
    assert not found.diagnostics
    return {name for name in PROPERTIES if getattr(found, name).holds}


def test_a_wide_fork():
    sketch = Sketch()
    net = sketch.net(sketch.wide())
    assert measured(net) == WIDE
    assert holding(net) == ENDS_WELL


def test_a_million_passes_are_shown_once():
    sketch = Sketch()
    net = sketch.net(partial(sketch.loop, passes=[(sketch.wide(), 1000, 10**6)]))
    passes = {name: 1000 if name in ("bcet", "ecbc", "energy_min") else 10**6 for name in FIGURES}
    assert measured(net) == {name: value * passes[name] for name, value in WIDE.items()}
    worst = find_figures(net, LIMITS).ecwc
    assert {firing.count for firing in worst.witness.firings} == {1, 10**6}
    check_witness(net, "ecwc", worst)


def test_passes_in_a_fork_trade_time_against_energy():
    sketch = Sketch()
    loop = partial(sketch.loop, passes=[(sketch.branch(), 100, 100)])
    net = sketch.net(partial(sketch.fork, blocks=[loop, sketch.costs((351, 351))]))
    assert measured(net)["ecbc"] == 25 * 2 + 75 * 11  # each slow pass uses 2 of the 51 ticks to spare


def test_an_endless_loop_around_a_wide_fork():
    sketch = Sketch()
    net = sketch.net(lambda source, _: sketch.loop(source, None, [(sketch.wide(), 0, None)]))
    assert measured(net) == WIDE
    assert not find_properties(net, LIMITS).reversible.holds
    assert find_properties(net, LIMITS).home_state.holds


@pytest.mark.parametrize("is_exact", [False, True])
def test_endless_loops_side_by_side(is_exact):
    sketch = Sketch()

    def endless(period):
        lap = partial(sketch.series, blocks=[sketch.costs((1, 1)), sketch.costs((period, period + (not is_exact)))])
        return partial(sketch.loop, target=None, passes=[(lap, 0, None)])

    net = sketch.net(lambda source, _: sketch.apart(source, [endless(period) for period in range(1, WIDTH)]))
    assert measured(net)["bcet"] == WIDTH
    assert holding(net) == ENDS_WELL


def test_an_unbounded_loop_in_a_wide_fork_is_named():
    sketch = Sketch()
    retry = partial(sketch.loop, passes=[(partial(sketch.work, time=(1, 2), energy=(3, 3), label="Retry"), 0, None)])
    found = find_figures(sketch.net(sketch.wide(retry)), LIMITS)
    assert values(found) == WIDE | dict.fromkeys(("wcet", "ecwc", "energy_max"), oracle.UNBOUNDED)
    assert "through 'Retry': one pass takes up to 2 ticks and up to 3 energy units" in found.wcet.explanation
    cycle = found.wcet.witness.firings[found.wcet.witness.cycle :]
    assert "Retry" in [firing.transition.origin.label for firing in cycle]


def test_a_loop_that_takes_no_time_in_a_wide_fork_is_named():
    sketch = Sketch()
    spin = partial(sketch.loop, passes=[(partial(sketch.work, time=(0, 0), label="Spin"), 0, None)])
    (diagnostic,) = find_properties(sketch.net(sketch.wide(spin)), LIMITS).diagnostics
    assert diagnostic.code == "zero-time-loop"
    assert "'Spin'" in diagnostic.message


@pytest.mark.parametrize("shares_an_end", [False, True])
def test_branches_that_end_by_themselves(shares_an_end):
    sketch = Sketch()

    def whole(source, _):
        ends = [sketch.place()] * WIDTH if shares_an_end else [sketch.place() for _ in range(WIDTH)]
        sketch.apart(source, [partial(sketch.branch(0 if at else 2), target=end) for at, end in enumerate(ends)])
        for end in dict.fromkeys(ends):
            sketch.move([end], [])

    net = sketch.net(whole)
    assert measured(net) == WIDE
    assert holding(net) == ENDS_WELL - ({"safe"} if shares_an_end else set())


def test_a_branch_that_may_not_reach_the_join_is_a_deadlock():
    sketch = Sketch()

    def unsure(source, target):
        sketch.move([source], [target])
        sketch.move([source], [])

    net = sketch.net(sketch.wide(*[unsure] * WIDTH))
    assert measured(net) == WIDE
    verdict = find_properties(net, LIMITS).deadlock_free
    assert verdict.holds is False
    assert not oracle.enabled(net, oracle.replay(net, verdict.witness))


def test_a_race_in_a_wide_fork_leaves_the_other_branches_folded():
    sketch = Sketch()
    bus = sketch.place(PlaceKind.MEMORY, 1)
    user = partial(sketch.holding, resource=bus, block=sketch.costs((3, 3)))
    net = sketch.net(sketch.wide(user, user))
    # The two users take 6 ticks, which is still too soon for the first branch's slow arm.
    assert measured(net, 500) == WIDE | {"bcet": 6}
    assert holding(net) == ENDS_WELL


def test_wide_forks_before_and_after_a_timeout():
    sketch = Sketch()
    race = partial(sketch.first_of, blocks=[sketch.costs((1, 9), (5, 5)), sketch.costs((4, 4))])
    net = sketch.net(partial(sketch.series, blocks=[sketch.wide(), race, sketch.wide()]))
    middle = {"bcet": 1, "wcet": 4, "ecbc": 5, "ecwc": 5, "energy_min": 0, "energy_max": 5}
    assert measured(net, 500) == {name: 2 * WIDE[name] + middle[name] for name in FIGURES}
    assert holding(net) == ENDS_WELL


def test_length_and_depth_meet_no_recursion_limit():
    sketch = Sketch()

    def nested(source, target):
        for _ in range(1200):
            sketch.move([source], [aside := sketch.place(), source := sketch.place()])
            sketch.branch()(aside, done := sketch.place())
            sketch.move([done, inner := sketch.place()], [target])
            sketch.work(source, source := sketch.place(), (1, 1))
            target = inner
        sketch.move([source], [target])

    net = sketch.net(nested)
    found = values(find_figures(net, LIMITS))
    assert (found["bcet"], found["wcet"]) == (1199 + 3, 1199 + 7)
    assert holding(net) == ENDS_WELL


def test_a_long_exchange_with_choices_and_a_loop():
    """A token goes round a ring of lifelines, and each hop also sends a note that nobody waits for."""
    lifelines = [f"L{number}" for number in range(8)]
    chart = Chart([*lifelines, "Log"])

    def hop(number, time=(2, 3)):
        sender, receiver = lifelines[number % 8], lifelines[(number + 1) % 8]
        note = chart.message(sender, "Log", "asynchCall", Step((1, 1), (1, 1)))
        return note + chart.message(sender, receiver, "asynchCall", Step(time, (1, 1)))

    def either(number):
        return fragment(chart, "alt", chart.lifelines, [hop(number), hop(number, (1, 5))])

    parts = [either(number) if number % 20 == 10 else hop(number) for number in range(200)]
    parts.append(fragment(chart, "loop", chart.lifelines, ["".join(map(hop, range(8)))], (1, 1000)))
    found = measured(net_of(chart.finish("".join(parts))))
    assert found["bcet"] * 10**6 == 190 * 2 + 10 * 1 + 8 * 2
    assert found["wcet"] * 10**6 == 190 * 3 + 10 * 5 + 8000 * 3
