"""A time event T on a transition out of a state A.

With no work in A, the timer competes for the token itself:

    out_A -> t_after_T [delay] -> (the transition)

Otherwise it runs beside the work, from A's entry:

    in_A -> t_enter_A -> timer_T -> t_after_T [delay] -> due_T
    out_A, due_T -> (the transition)

Once a timer is due, nothing inside A starts a transition and no timer there expires, so timeouts are served in the
order in which they came. Whichever way A is left, its timers are cleared.
"""

from __future__ import annotations

from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import stem
from sysml2etpn.rules.machine import triggers, work
from sysml2etpn.rules.machine.chart import Cause, Chart, Node, Timer
from sysml2etpn.rules.waiting import timer


def add_timers(chart: Chart, state: Node) -> None:
    """To be called for the states around it first."""
    ways = {way: triggers.may_fail(way) for way in state.ways if way.cause is Cause.TIMEOUT}
    if not ways or not (work.takes_time(state) or any(ways.values())):
        return
    ctx = state.ctx
    ctx.race(f"a timer runs beside '{ctx.label(state.element)}'")
    for way, may_fail in ways.items():
        element, name = way.trigger.element, stem(way.trigger.element.label)
        own = way.arrow.ctx.within(ctx.scope)
        running, due = (own.place(f"{word}_{name}", element, PlaceKind.MEMORY) for word in ("timer", "due"))
        is_outlived = may_fail or triggers.is_local(way.arrow)
        state.timers[way] = Timer(running, due, chart.still(f"spent_{name}", element, own) if is_outlived else None)
    final = [each.due for way, each in state.timers.items() if not triggers.is_local(way.arrow)]
    for way, each in state.timers.items():
        for outcome in (each.due, each.spent) if ways[way] else (each.due,):
            assert outcome is not None
            expiry = timer(way.arrow.ctx.within(ctx.scope), way.trigger, each.running, outcome)
            expiry.inhibitors = dict.fromkeys([*urgent(state), *(due for due in final if due is not each.due)], 1)
            chart.add(expiry)


def urgent(node: Node) -> list[DraftPlace]:
    """The places that say that a state around the node is about to be left."""
    around = node.lineage()[1:]
    return [*dues(around), *(state.leaving for state in around if state.leaving is not None)]


def dues(states: list[Node]) -> list[DraftPlace]:
    return [each.due for state in states for each in state.timers.values() if each.is_urgent]


def clear(chart: Chart, state: Node, after: DraftPlace) -> DraftPlace:
    """The place from which a token gets to `after`, and the state's timers are gone."""
    for each in state.timers.values():
        before = state.place("clear")
        for place in filter(None, (each.running, each.due, each.spent)):
            name = f"t_clear_{place.name}"
            chart.add(state.ctx.transition(name, [before, place], [after], state.element, Role.HELPER))
        after = before
    return after
