"""Ending every flow in a scope S: an activity final, a terminate, a timeout or an interrupt.

    source -> t_stop_X -> stopping_S, leaving_X
    p -> t_cut_p                                 for each place p of S, while stopping_S is marked
    stopping_S -> t_stopped_S -> stopped_S       once every place of S is empty
    stopped_S, leaving_X -> t_left_X -> target

`stopping_S` inhibits every transition of S. A place or transition belongs to the scope of the context that
made it, and to the scopes around that. All of this takes no time, but it brings read and inhibitor arcs and
defeats most reductions: use it only where another flow really can be under way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from sysml2etpn.model.common import Element
from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import Context, RulePlace, RuleTransition, Scope, stem
from sysml2etpn.units import ZERO, Range


def stop(
    ctx: Context,
    scope: Scope,
    element: Element,
    source: DraftPlace,
    target: DraftPlace,
    *,
    is_interrupt: bool,
    is_quiet: bool = False,
) -> Fragment:
    """A token in `source`, inside the scope, ends all the scope's flows and then goes on in `target`, outside.

    An interrupt is a way out of the loops in the scope. A final node that another flow reaches is not.
    A quiet stop only ends the waiting for events, so nothing is assumed about steps that it cuts short.
    """
    outside, name = ctx.within(scope.parent), stem(element.label)
    fragment = Fragment()
    if scope.stopping is None or scope.stopped is None:
        own = stem(scope.element.label)
        scope.stopping = outside.place(f"stopping_{own}", scope.element, PlaceKind.MEMORY)
        scope.stopped = outside.place(f"stopped_{own}", scope.element, PlaceKind.MEMORY)
        done = outside.transition(f"t_stopped_{own}", [scope.stopping], [scope.stopped], scope.element, Role.HELPER)
        fragment.add(when_empty(scope, done))
    leaving = outside.place(f"leaving_{name}", element)
    if is_interrupt:
        scope.ways_out.append(leaving)
    ctx.race(f"'{ctx.label(element)}' ends other flows")
    if not is_quiet:
        ctx.assume(assumptions.CUT_SHORT, ctx.label(element))
    fragment.add(
        ctx.transition(f"t_stop_{name}", [source], [leaving, scope.stopping], element),
        outside.transition(f"t_left_{name}", [leaving, scope.stopped], [target], element, Role.HELPER),
    )
    return fragment


def when_empty(scope: Scope, transition: DraftTransition) -> DraftTransition:
    """Lets a transition fire only while the scope has no token but those that the transition takes."""
    scope.awaited_by.append(transition)
    return transition


def when_idle(scope: Scope, transition: DraftTransition) -> DraftTransition:
    """Lets a transition fire only when the scope has tokens in END places at most, and nothing can be made of them."""
    scope.idle_for.append(transition)
    transition.priority = -1
    return transition


def unless_timing(scope: Scope, transition: DraftTransition) -> DraftTransition:
    """Lets a transition fire only while no step or timer in the scope is running, or waiting for a resource."""
    scope.timeless_for.append(transition)
    return transition


def scopes_of(node: DraftPlace | DraftTransition) -> Iterator[Scope]:
    scope = node.scope if isinstance(node, RulePlace | RuleTransition) else None
    while scope is not None:
        yield scope
        scope = scope.parent


def enforce(fragment: Fragment, crowded: set[str]) -> None:
    """Adds the cuts and the inhibitor arcs, now that every scope has all its places."""
    members: dict[Scope, list[DraftPlace]] = defaultdict(list)
    for place in fragment.places():
        for scope in scopes_of(place):
            members[scope].append(place)
    timing = {t.inputs[0] for t in fragment.transitions if t.inputs and (not t.time.is_zero or t.priority < 0)}
    for scope, places in members.items():
        for transition in scope.timeless_for:
            transition.inhibitors.update({place: 1 for place in places if place in timing})
        for transition in scope.awaited_by:
            transition.inhibitors.update({place: 1 + transition.inputs.count(place) for place in places})
        for transition in scope.idle_for:
            transition.inhibitors.update({place: 1 for place in places if place.kind is not PlaceKind.END})
        if scope.stopping is not None:
            fragment.add(*(cut for place in places for cut in _cuts(scope, scope.stopping, place, crowded)))
    for transition in fragment.transitions:
        transition.inhibitors.update({s.stopping: 1 for s in scopes_of(transition) if s.stopping is not None})


def _cuts(scope: Scope, stopping: DraftPlace, place: DraftPlace, crowded: set[str]) -> list[DraftTransition]:
    assert isinstance(place, RulePlace)
    cut = RuleTransition(f"t_cut_{place.name}", [place], list(place.holds), reads={stopping: 1}, scope=scope.parent)
    if place.running is None:
        cut.origin = replace(place.origin or Origin(place.name), role=Role.HELPER)
    else:
        cut.origin = replace(place.running.origin or Origin(place.name), role=Role.CUT)
        cut.energy = Range(ZERO, place.running.energy.high)
    if cut.energy.is_zero or cut.origin.label not in crowded or place.holds:
        return [cut]
    # A step serves one token at a time, so those that queue behind it have cost nothing yet.
    cut.inhibitors[place] = 2
    drop = RuleTransition(f"t_drop_{place.name}", [place, place], [place], reads={stopping: 1}, scope=scope.parent)
    drop.origin = replace(cut.origin, role=Role.HELPER)
    return [cut, drop]
