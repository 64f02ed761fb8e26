"""A signal X that the model sends. Each lane that reacts to it has an inbox; the outermost one's is `signal_X`.

    inbox_X, out_A -> (the transition)      if the active state, or one around it, takes X
    inbox_X -> t_discard_X                  if none does; a state that defers X leaves it where it is
    inbox_X -> t_pass_X -> inbox_X of each region      while an orthogonal state is active

A signal waits while its lane is in a transition or in work that cannot be cut, and while it passes through a state
that completes at once.
"""

from __future__ import annotations

from collections.abc import Iterator

from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import RuleTransition, stem
from sysml2etpn.rules.machine import triggers
from sysml2etpn.rules.machine.chart import Area, Chart, Node


def add_inboxes(chart: Chart, lane: Area) -> None:
    ctx = chart.ctx
    for signal in dict.fromkeys(e for node in lane.descendants() for e in triggers.events_of(node) if e in ctx.sent):
        ctx.race(f"'{signal}' is sent and received in the model")
        owner = lane.owner
        lane.inbox[signal] = chart.flag(f"inbox_{stem(signal)}", owner) if owner else ctx.shared_place("signal", signal)


def heard(leaf: Node, *, passes: bool = False) -> Iterator[tuple[str, DraftPlace, bool]]:
    """The signals that a leaf does not keep for later, each with its inbox and whether it may be discarded."""
    for signal, inbox in leaf.region.lane().inbox.items():
        found = triggers.reaction(leaf.chain(), signal)
        if found.ways:
            may_fail = not found.is_settled and all(map(triggers.may_fail, found.ways))
            yield signal, inbox, may_fail or found.is_absorbed
        elif found.is_absorbed or not (found.is_deferred or passes):
            yield signal, inbox, True


def discard(chart: Chart, leaf: Node, signal: str, inbox: DraftPlace, at: DraftPlace) -> RuleTransition:
    transition = leaf.ctx.transition(f"t_discard_{stem(signal)}", [inbox], [], leaf.element, Role.HELPER)
    transition.reads[at] = 1
    chart.add(transition)
    return transition


def dispatch(chart: Chart, state: Node) -> None:
    """What an orthogonal state does with the signals that neither it nor a state around it takes."""
    if state.open is None:
        return
    discarded = {signal for signal, _, may_discard in heard(state) if may_discard}
    for signal, inbox in state.region.lane().inbox.items():
        lanes = [region for region in state.regions if signal in region.inbox]
        claimed, free = state.claims.get(signal, (None, []))
        if lanes:
            outputs = [lane.inbox[signal] for lane in lanes]
            passing = state.ctx.transition(f"t_pass_{stem(signal)}", [inbox], outputs, state.element, Role.HELPER)
            passing.reads = dict.fromkeys(filter(None, (state.open, claimed)), 1)
            chart.add(passing)
            _tidy(chart, state, signal, inbox, lanes)
        if signal in discarded and (free or not lanes):
            unheard = discard(chart, state, signal, inbox, state.open)
            unheard.reads.update(dict.fromkeys(free, 1))
            unheard.priority = -1  # if the state completes at this instant, the next one gets the signal


def _tidy(chart: Chart, state: Node, signal: str, outer: DraftPlace, lanes: list[Area]) -> None:
    """Empties the regions' inboxes once the state is left. One copy of a deferred signal goes back out."""
    deferring = (
        lane for lane in lanes for n in lane.descendants() if any(t.event == signal for t in n.vertex.deferred)
    )
    keeper = next(deferring, None)
    for lane in lanes:
        outputs = [outer] if lane is keeper else []
        name = f"t_tidy_{stem(signal)}"
        transition = state.ctx.transition(name, [lane.inbox[signal]], outputs, state.element, Role.HELPER)
        transition.inhibitors = dict.fromkeys(filter(None, (state.open, state.leaving)), 1)
        chart.add(transition)
