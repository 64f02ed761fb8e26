"""The automata: one for each transition, and one that tells how the run has stopped."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from sysml2etpn.formats.plain import priority_levels
from sysml2etpn.formats.uppaal.declarations import rank_waits
from sysml2etpn.formats.uppaal.names import Names, described
from sysml2etpn.formats.uppaal.templates import Automaton, Edge, Location, starts_enabled
from sysml2etpn.net.etpn import Net

RUN = "Run"


def automata(names: Names) -> Iterator[Automaton]:
    net = names.net
    rivals: dict[int, list[str]] = defaultdict(list)
    for rank, level in enumerate(priority_levels(net)[1:]):
        for index in level:
            rivals[index].append(rank_waits(rank))
    for higher, lower in net.outranks:
        rivals[lower].append(names.enabled(higher))
    yield _run(net)
    for index in range(len(net.transitions)):
        yield _transition(names, index, rivals[index])


def _transition(names: Names, index: int, rivals: list[str]) -> Automaton:
    """A firing changes the marking in one step, so no query sees the intermediate one. A second step tells the rest."""
    transition, enabled, clock = names.net.transitions[index], names.enabled(index), names.clock(index)
    time, reset = transition.time, f"{clock} = 0" if clock else ""
    guards, invariant = [f"!{rival}" for rival in rivals], ""
    if clock and (time.low or transition.eft_open):
        guards.append(f"{clock} {'>' if transition.eft_open else '>='} {names.ticks(time.low)}")
    if clock and time.high is not None:
        invariant = f"{clock} {'<' if transition.lft_open else '<='} {names.ticks(time.high)}"
    right = max(240, 100 + 8 * len(enabled))
    locations = (
        Location("Disabled", (0, 0)),
        Location("Enabled", (right, 0), invariant, "urgent" * transition.is_immediate),
        Location("Firing", (right, 240), kind="committed"),
    )
    edges = (
        Edge("Disabled", "Enabled", (50, -90), enabled, "fired?", reset, ((50, -30), (right - 50, -30))),
        Edge("Enabled", "Disabled", (50, 34), f"!{enabled}", "fired?", "", ((right - 50, 30), (50, 30))),
        Edge(
            "Enabled",
            "Firing",
            (right + 48, 60),
            " && ".join(guards),
            "",
            names.fire(index),
            ((right + 40, 50), (right + 40, 190)),
        ),
        Edge("Firing", "Enabled", (40, 110), enabled, "fired!", reset, ((right - 40, 190), (right - 40, 80))),
        Edge("Firing", "Disabled", (20, 246), f"!{enabled}", "fired!", "", ((0, 240),)),
    )
    initial = "Enabled" if starts_enabled(names.net, transition) else "Disabled"
    return Automaton(names.automaton(index), described(transition), initial, locations, edges)


def _run(net: Net) -> Automaton:
    stops = {"Ended": "is_end()", "Stuck": "!is_end() && !overrun()", "Overrun": "overrun()"}
    locations, edges = [Location("Running", (0, 0))], []
    for row, (stop, test) in enumerate(stops.items()):
        y = 90 * row
        locations.append(Location(stop, (360, y), kind="urgent"))
        edges.append(Edge("Running", stop, (50, y - 40), f"dead() && {test}", "fired?", nails=((0, y),) * bool(y)))
    initial = "Running"
    if not any(starts_enabled(net, transition) for transition in net.transitions):
        initial = "Ended" if net.is_end([at for at, place in enumerate(net.places) if place.tokens]) else "Stuck"
    return Automaton(RUN, "Once nothing can fire, time stops.", initial, locations, edges)
