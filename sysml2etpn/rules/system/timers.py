"""A member's timers. They run beside the machine and no arc ties them to a variable, so no change restarts one.

(entry of A) -> timer_T -> t_after_T [delay] -> due_T -> (a transition, or a guard that fails) -> spent_T
"""

from __future__ import annotations

from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import stem
from sysml2etpn.rules.machine import triggers
from sysml2etpn.rules.machine.chart import Cause, Chart, Node, Timer, Way
from sysml2etpn.rules.system.ways import Ways
from sysml2etpn.rules.system.wiring import Wiring
from sysml2etpn.rules.waiting import timer


def add_timers(chart: Chart, state: Node, ways: Ways, wiring: Wiring) -> None:
    """One for each of its delays. To be called for the states around it first."""
    timeouts = {way.event: way for way in reversed(state.ways) if way.cause is Cause.TIMEOUT}
    for way in reversed(timeouts.values()):
        ctx, element = way.arrow.ctx.within(state.ctx.scope), way.trigger.element
        places = tuple(
            ctx.place(f"{word}_{stem(element.label)}", element, PlaceKind.MEMORY) for word in ("timer", "due", "spent")
        )
        state.timers[way] = Timer(places[0], places[1], places[2], is_urgent=False)
        wiring.timers.update(dict.fromkeys(places, places))
    # Once a timeout is due that is sure to leave a state, later ones in that state no longer count.
    ending = [due for around in state.lineage() for due in final_dues(around, ways)]
    ending += [around.leaving for around in state.lineage()[1:] if around.leaving]
    for way, each in state.timers.items():
        expiry = timer(way.arrow.ctx.within(state.ctx.scope), way.trigger, each.running, each.due)
        expiry.inhibitors = {place: 1 for place in ending if place is not each.due}
        chart.add(expiry)


def final_dues(state: Node, ways: Ways) -> list[DraftPlace]:
    def is_final(way: Way) -> bool:
        return way.arrow not in state.internal and not triggers.is_local(way.arrow) and ways.guard(way.arrow) == 1

    return [
        each.due
        for first, each in state.timers.items()
        if all(is_final(way) for way in state.ways if way.event == first.event)
    ]


def after_expiry(way: Way, each: Timer) -> DraftPlace:
    """`every 5 ms` on a transition that stays in the state starts the timer again."""
    assert each.spent is not None
    return each.running if way.trigger.expression.lower().lstrip().startswith("every") else each.spent
