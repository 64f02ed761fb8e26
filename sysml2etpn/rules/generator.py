"""An arrival pattern on X, which releases a flow again and again.

    start_X -> t_phase_X [phase] -> due_X -> t_release_X -> (the flow), next_X
    next_X -> t_again_X -> period_X -> t_period_X [gap] -> due_X

With a jitter, the flow gets its token through `late_X -> t_jitter_X [0,jitter]`, so the periods do not drift.
"""

from __future__ import annotations

import math
from dataclasses import replace

from sysml2etpn.diagnostics import error
from sysml2etpn.model.common import Arrival, Element
from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, Edge, RulePlace, RuleTransition, stem
from sysml2etpn.units import ZERO, Dimension, Range, show, show_range

MOST_LATE = 64
_ARRIVAL = " arrival"


def generator_of(released: Element) -> Element:
    """It has an origin of its own, so that waiting for a release is no part of the element that is released."""
    return replace(released, id=released.id + _ARRIVAL, label=f"arrival at {released.label}")


def is_generator(origin: Origin | None) -> bool:
    return origin is not None and origin.id.endswith(_ARRIVAL)


def generator(ctx: Context, arrival: Arrival, targets: list[DraftPlace]) -> Fragment:
    """Each release puts a token in each of the targets."""
    assert arrival.gap is not None
    name = stem(arrival.element.label)
    element = generator_of(arrival.element)

    def place(word: str, kind: PlaceKind = PlaceKind.FLOW, tokens: int = 0) -> DraftPlace:
        return ctx.place(f"{word}_{name}", element, kind, tokens)

    def move(word: str, source: DraftPlace, outputs: list[DraftPlace], time: Range | None = None) -> RuleTransition:
        role = Role.CONTROL if time is None else Role.WAIT
        fragment.add(transition := ctx.transition(f"t_{word}_{name}", [source], outputs, element, role))
        transition.time = time or transition.time
        return transition

    fragment = Fragment()
    due, following, period = place("due"), place("next"), place("period")
    first = move("phase", place("start", tokens=1), [due], arrival.phase or Range(ZERO, arrival.gap.high))
    later = move("period", period, [due], arrival.gap)
    first.time_distribution = later.time_distribution = arrival.distribution
    later.edge = Edge(element, ctx.origin(element), is_settled=True)  # no loop bound is meant for it
    again = move("again", following, [period])
    if arrival.occurrences is not None:
        again.inputs.append(left := place("left", PlaceKind.MEMORY, arrival.occurrences - 1))
        move("last", following, []).inhibitors[left] = 1

    # A transition times one token at a time, so releases that can be late together take turns among several.
    lanes = math.ceil(arrival.jitter / arrival.gap.low) if arrival.jitter else 0
    if lanes > MOST_LATE:
        cause = f"The jitter of the pattern on '{arrival.element.label}' spans more than {MOST_LATE} periods."
        ctx.report(error("bad-pattern", arrival.element, cause, "Check the units of the period and the jitter."))
        return fragment
    if not lanes:
        move("release", due, [*targets, following])
    origin = ctx.origin(element)
    turns = [RulePlace(f"turn_{name}", origin, PlaceKind.MEMORY, int(lane == 0)) for lane in range(lanes)]
    for lane in range(lanes):
        release = move("release", due, [late := place("late"), following])
        move("jitter", late, targets, Range(ZERO, arrival.jitter))
        if lanes > 1:
            release.inputs.append(turns[lane])
            release.outputs.append(turns[(lane + 1) % lanes])
    return fragment


def describe(arrival: Arrival) -> str:
    assert arrival.gap is not None
    gap = f"every {show_range(arrival.gap, Dimension.TIME)}"
    if arrival.distribution is not None:
        gap = f"at random, every {show(arrival.distribution.parameters[0], Dimension.TIME)} on average"
    details = [
        gap,
        "with any offset" if arrival.phase is None else f"first at {show_range(arrival.phase, Dimension.TIME)}",
        arrival.jitter and f"up to {show(arrival.jitter, Dimension.TIME)} late",
        arrival.occurrences and f"{arrival.occurrences} times",
    ]
    return f"({', '.join(detail for detail in details if isinstance(detail, str))})"
