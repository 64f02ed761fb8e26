"""Cuts the members' fragments into steps, which no other step interrupts. See `wiring` for the priorities.

    (a transition that starts a step) -> stepping -> (its last transition, or t_settle)
    (work that takes time) -> ended_A -> t_resume_A -> (the rest, as a step of its own)

Work can end at any moment, even in the middle of another member's step, so it only marks a place.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment
from sysml2etpn.rules.context import RulePlace, RuleTransition
from sysml2etpn.rules.system.wiring import Priority, Wiring


def stepwise(fragment: Fragment) -> Fragment:
    """Each move of an activity or an interaction is a step of its own."""
    for transition in fragment.transitions:
        if transition.priority == 0:
            transition.priority = Priority.START
    return fragment


def goes_on(transition: DraftTransition) -> bool:
    """Whether it is a later part of a step."""
    return transition.time.is_zero and (transition.priority == 0 or transition.priority > Priority.SETTLE)


def takes_time(transition: DraftTransition) -> bool:
    cost = transition.cost if isinstance(transition, RuleTransition) else None
    return not transition.time.is_zero or bool(cost and (cost.resources or (cost.time and not cost.time.is_zero)))


def flows(places: Iterable[DraftPlace]) -> list[DraftPlace]:
    return [place for place in places if place.kind is not PlaceKind.MEMORY]


def rank(fragment: Fragment, wiring: Wiring, turns: set[DraftPlace]) -> None:
    """For a settled fragment: gives the transitions that the shared rules have made their priorities."""
    rests, turns = ({place.fused() for place in places} for places in (wiring.rests, turns))
    for transition in fragment.transitions:
        if transition.priority == 0 and not rests.isdisjoint(flows(transition.inputs)):
            transition.priority = Priority.START
        elif transition.priority == 0 and not turns.isdisjoint(transition.inputs) and not takes_time(transition):
            transition.priority = Priority.REGION


def add_tallies(fragment: Fragment, wiring: Wiring) -> None:
    tallies = {place.fused(): tally for tally, places in wiring.tallies.items() for place in places}
    for transition in fragment.transitions if tallies else ():
        taken, given = (
            [tallies[p] for p in places if p in tallies] for places in (transition.inputs, transition.outputs)
        )
        transition.inputs += taken
        transition.outputs += given


def add_resumes(fragment: Fragment, wiring: Wiring) -> None:
    hasty = {place for transition in fragment.transitions if goes_on(transition) for place in transition.inputs}
    for work in list(fragment.transitions):
        assert isinstance(work, RuleTransition)
        if (
            not takes_time(work)
            or wiring.stepping in work.inhibitors
            or not wiring.timers.keys().isdisjoint(work.inputs)
        ):
            continue
        if hasty.isdisjoint(flows(work.outputs)) and (flows(work.outputs) or work.priority == Priority.START):
            continue
        origin = replace(work.origin or Origin(work.name), role=Role.HELPER)
        ended = RulePlace(f"ended_{work.stem or work.name}", origin, scope=work.scope)
        resume = RuleTransition(f"t_resume_{ended.name[6:]}", [ended], work.outputs, origin, priority=Priority.START)
        resume.scope, resume.edge, work.outputs = work.scope, work.edge, [ended]
        fragment.add(resume)


def enclose(fragment: Fragment, wiring: Wiring) -> None:
    """For the net with its steps spelled out: keeps `stepping` marked from the start of each step to its end."""
    by_actor: dict[str, list[DraftTransition]] = defaultdict(list)
    for transition in fragment.transitions:
        if transition.priority < Priority.SHIFT:
            by_actor[transition.origin.actor if transition.origin else ""].append(transition)
    for transitions in by_actor.values():
        later = {transition for transition in transitions if goes_on(transition)}
        hasty = {place for transition in later for place in flows(transition.inputs)}
        # With one token on its way at a time, the step is over when that token comes to rest.
        is_single = all(len(flows(t.inputs)) == 1 for t in later) and not any(
            getattr(t, "scope", None) or sum(p in hasty for p in t.outputs) > 1 for t in transitions
        )
        for transition in transitions:
            is_over = is_single and hasty.isdisjoint(transition.outputs)
            if transition in later:
                transition.inputs += [wiring.stepping] * is_over
            elif not is_over and (transition.time.is_zero or wiring.stepping in transition.inhibitors):
                transition.outputs.append(wiring.stepping)
    origin = Origin("the end of a step", Role.HELPER)
    fragment.add(DraftTransition("t_settle", [wiring.stepping], [], origin, priority=Priority.SETTLE))
    for transition in fragment.transitions:
        transition.priority = int(transition.priority or Priority.FLOW) if transition.time.is_zero else 0
